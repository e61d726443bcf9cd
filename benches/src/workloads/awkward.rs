//! Ordinary inputs that are hard on a ray tracer, each beside a plain twin.

use super::Segment;
use super::meshes::{HeightField, Mesh};
use fastrand::Rng;
use raysurf::Tree;
use raysurf::glam::{DVec3, Vec3Swizzles};

const MAP: DVec3 = DVec3::new(431_207.19, 6_912_044.73, 655.3);

/// What is asked of a case's segments.
#[derive(Clone, Copy)]
pub enum Question {
    /// Their first hits.
    First,
    /// The first hits of the rays along them.
    FirstOfRays,
    /// Their numbers of hits.
    Count,
    /// Where their starts are.
    Contains,
}

/// A surface and its batch.
#[derive(Clone)]
pub struct Case {
    /// The surface.
    pub mesh: Mesh,
    /// The batch.
    pub segments: Vec<Segment<f64>>,
}

/// One kind of awkward input, with its plain twin.
pub struct Twins {
    /// Its name in the report.
    pub name: &'static str,
    /// What both cases are asked.
    pub question: Question,
    /// The tree that both get.
    pub tree: Tree,
    /// The plain case, and then the awkward one.
    pub cases: [Case; 2],
}

/// Makes every kind, with `count` rows in each batch.
pub fn all_twins(count: usize, seed: u64) -> Vec<Twins> {
    use Question::{Contains, Count, First, FirstOfRays};
    let generator = &mut Generator { rng: Rng::with_seed(seed), count };
    let twins = |name, question, cases| Twins { name, question, tree: Tree::Auto, cases };
    let no_data = MAP.with_z(-1e9);
    vec![
        twins("rays, a vertex at zero", FirstOfRays, generator.stray_vertex(DVec3::ZERO)),
        twins("points, a no-data height", Contains, generator.stray_vertex(no_data)),
        Twins {
            tree: Tree::Lbvh,
            ..twins("lbvh, a no-data height", First, generator.stray_vertex(no_data))
        },
        twins("pits 1,000 km apart", First, generator.distant_pits()),
        twins("a small object on wide ground", First, generator.wide_ground()),
        twins("segments in a floor", Count, generator.floor()),
        twins("points on a wall", Contains, generator.wall()),
        twins("a floor of two solids", Count, generator.shared_floor()),
        twins("collars at vertices", First, generator.collars(true)),
        twins("collars draped on faces", First, generator.collars(false)),
        twins("a thin stack of sheets", First, generator.stack()),
        twins("short segments on slivers", First, generator.slivers()),
    ]
}

struct Generator {
    rng: Rng,
    count: usize,
}

impl Generator {
    fn rows(&mut self, mut row: impl FnMut(&mut Rng) -> [DVec3; 2]) -> Vec<Segment<f64>> {
        (0..self.count).map(|_| row(&mut self.rng).map(Into::into)).collect()
    }

    /// Steep segments of about `length`, whose middles are on `mesh`.
    fn holes(&mut self, mesh: Mesh, length: f64) -> Case {
        let segments = self.rows(|rng| {
            let (middle, half) = (on_a_face(&mesh, rng), steep(rng) * length / 2.0);
            [middle - half, middle + half]
        });
        Case { mesh, segments }
    }

    fn stray_vertex(&mut self, stray: DVec3) -> [Case; 2] {
        let plain = self.holes(placed(hills(300, 0.07), |point| point + MAP), 1.4);
        let mut awkward = plain.clone();
        awkward.mesh.vertices[0] = stray.into();
        [plain, awkward]
    }

    fn distant_pits(&mut self) -> [Case; 2] {
        let pit = |at: DVec3| placed(hills(100, 0.1), |point| point + MAP + at);
        [1e2, 1e6].map(|gap| {
            self.holes(joined([pit(DVec3::ZERO), pit(DVec3::new(0.8, 0.6, 0.0) * gap)]), 2.0)
        })
    }

    fn wide_ground(&mut self) -> [Case; 2] {
        let mesh = hills(200, 0.005);
        let segments = self.rows(|rng| {
            let (target, direction) = (on_a_face(&mesh, rng), steep(rng));
            [target - direction * 1e5, target + direction * 0.05]
        });
        let ground = placed(flat(2, 2e5), |point| point - DVec3::new(1e5, 1e5, 5.0));
        [mesh.clone(), joined([mesh, ground])].map(|mesh| Case { mesh, segments: segments.clone() })
    }

    fn floor(&mut self) -> [Case; 2] {
        let mesh = placed(flat(100, 1.0), |point| point + MAP);
        [0.5, 0.0].map(|rise| {
            let end = |rng: &mut Rng, z| on_a_face(&mesh, rng).with_z(MAP.z + z);
            let segments = self.rows(|rng| [end(rng, rise), end(rng, -rise)]);
            Case { mesh: mesh.clone(), segments }
        })
    }

    fn wall(&mut self) -> [Case; 2] {
        let mesh = placed(flat(100, 1.0), DVec3::zxy);
        [0.5, 0.0].map(|x| {
            let segments = self.rows(|rng| [on_a_face(&mesh, rng).with_x(x); 2]);
            Case { mesh: mesh.clone(), segments }
        })
    }

    /// In the awkward case, the second solid's squares are cut along their other diagonals.
    fn shared_floor(&mut self) -> [Case; 2] {
        let mirrored = placed(flat(60, 1.0), |point| point.with_x(59.0 - point.x));
        [flat(60, 1.0), mirrored].map(|twin| {
            self.holes(placed(joined([flat(60, 1.0), twin]), |point| point + MAP), 12.0)
        })
    }

    fn collars(&mut self, at_vertices: bool) -> [Case; 2] {
        let mesh = hills(100, 1.0);
        [false, true].map(|is_awkward| {
            let segments = self.rows(|rng| {
                let step = steep(rng) * 20.0;
                let collar = match (is_awkward, at_vertices) {
                    (false, _) => on_a_face(&mesh, rng) - step / 10.0,
                    (true, false) => on_a_face(&mesh, rng),
                    (true, true) => mesh.vertices[rng.usize(..mesh.vertices.len())].into(),
                };
                [collar, collar + step]
            });
            Case { mesh: mesh.clone(), segments }
        })
    }

    fn stack(&mut self) -> [Case; 2] {
        [200.0, 20.0].map(|height| {
            let sheet = |number: u32| {
                let z = height * f64::from(number) / 1000.0;
                placed(hills(8, 14.0), move |point| point.with_z(z + point.z * 1e-4))
            };
            let segments = self.rows(|rng| {
                let start = DVec3::new(20.0 + 60.0 * rng.f64(), 20.0 + 60.0 * rng.f64(), -1.0);
                [start, start + DVec3::new(3.0, 2.0, height + 2.0)]
            });
            Case { mesh: joined((0..1000).map(sheet)), segments }
        })
    }

    /// Each triangle is 500 times as long as it is wide.
    fn slivers(&mut self) -> [Case; 2] {
        let heights = (0..1000).map(|node| f64::from(node / 2).cos() + f64::from(node % 2) * 3.0);
        let mesh =
            HeightField { nodes: [2, 500], cell: [1000.0, 2.0], heights: heights.collect() }.mesh();
        [100.0, 1.0].map(|length| self.holes(mesh.clone(), length))
    }
}

fn sheet(nodes: u32, step: f64, height: impl Fn(f64, f64) -> f64) -> Mesh {
    let at = |node: u32| step * height((node % nodes).into(), (node / nodes).into());
    HeightField {
        nodes: [nodes; 2],
        cell: [step; 2],
        heights: (0..nodes * nodes).map(at).collect(),
    }
    .mesh()
}

fn hills(nodes: u32, step: f64) -> Mesh {
    sheet(nodes, step, |x, y| 7.0 * (x / 19.0).cos() * (y / 27.0).sin() + (x / 2.9 - y / 3.7).cos())
}

fn flat(nodes: u32, step: f64) -> Mesh {
    sheet(nodes, step, |_, _| 0.0)
}

fn placed(mut mesh: Mesh, place: impl Fn(DVec3) -> DVec3) -> Mesh {
    mesh.vertices.iter_mut().for_each(|vertex| *vertex = place((*vertex).into()).into());
    mesh
}

fn joined(meshes: impl IntoIterator<Item = Mesh>) -> Mesh {
    let mut all = Mesh::default();
    for mesh in meshes {
        let offset = all.vertices.len() as u32;
        all.triangles.extend(mesh.triangles.iter().map(|face| face.map(|index| index + offset)));
        all.vertices.extend(mesh.vertices);
    }
    all
}

fn on_a_face(mesh: &Mesh, rng: &mut Rng) -> DVec3 {
    let [a, b, c] = mesh.corners(rng.usize(..mesh.triangles.len())).map(DVec3::from);
    a.lerp(b.lerp(c, rng.f64()), rng.f64().sqrt())
}

/// A direction downwards, and up to 35° from straight down.
fn steep(rng: &mut Rng) -> DVec3 {
    DVec3::new(rng.f64() - 0.5, rng.f64() - 0.5, -1.0)
}
