//! The surfaces and segments that are measured.

pub mod aimed;
pub mod awkward;
pub mod cells;
pub(crate) mod inside;
pub mod meshes;
mod ordered;
mod scattered;
mod stand_ins;
pub(crate) mod wireframes;

pub use crate::options::WorkloadKind;

use crate::options::Options;
use anyhow::Result;
use fastrand::Rng;
use meshes::{HeightField, Mesh};
use raysurf::geom::internal::{Aabb, morton};
use raysurf::glam::{DVec3, Vec3};
use raysurf::{Segments, Surface, SurfaceBuilder};

/// A start and an end.
pub type Segment<T = f32> = [[T; 3]; 2];

/// The numbers of a workload in one precision.
pub struct Coordinates<T> {
    /// The surface's vertices.
    pub vertices: Vec<[T; 3]>,
    /// The batch.
    pub segments: Vec<Segment<T>>,
}

impl Coordinates<f64> {
    fn map<T>(&self, convert: impl Fn(DVec3) -> [T; 3]) -> Coordinates<T> {
        let convert = |point: [f64; 3]| convert(point.into());
        Coordinates {
            vertices: self.vertices.iter().copied().map(convert).collect(),
            segments: self.segments.iter().map(|ends| ends.map(convert)).collect(),
        }
    }
}

/// A surface and a batch of segments.
pub struct Workload {
    /// The surface's triangles.
    pub triangles: Vec<[u32; 3]>,
    /// What the peers get, and raysurf too unless there is `in_f64`.
    pub in_f32: Coordinates<f32>,
    /// The original of a workload that f32 cannot hold.
    pub in_f64: Option<Coordinates<f64>>,
    /// Which segments hit, where their construction tells.
    pub known_hits: Option<Vec<bool>>,
}

impl Workload {
    /// Makes a workload of its usual size, or of the size that the options give.
    pub fn new(kind: WorkloadKind, options: &Options) -> Result<Self> {
        let usual = if matches!(
            kind,
            WorkloadKind::Bunny
                | WorkloadKind::Terrain
                | WorkloadKind::Bounce
                | WorkloadKind::Pipes
        ) {
            200_000
        } else {
            1_000_000
        };
        Self::sized(kind, options, options.segments_or(usual))
    }

    /// Makes a workload as [`new`](Self::new) does, but with `count` segments.
    pub fn sized(kind: WorkloadKind, options: &Options, count: usize) -> Result<Self> {
        let seed = options.seed;
        Ok(match kind {
            WorkloadKind::Paper => Self::paper(options.triangles, count, seed),
            WorkloadKind::Bunny => Self::chords(meshes::bunny()?, count, seed),
            WorkloadKind::Terrain => Self::chords(meshes::terrain()?.mesh(), count, seed),
            WorkloadKind::Gridded => Self::gridded(&meshes::terrain()?, count, seed),
            WorkloadKind::Map => Self::map(options.triangles, count, seed),
            WorkloadKind::Camera => Self::camera(meshes::bunny()?, 2.0, count),
            WorkloadKind::FarCamera => Self::camera(meshes::bunny()?, 10.0, count),
            WorkloadKind::Decimal => Self::raster(0.3, count),
            WorkloadKind::Whole => Self::raster(10.0, count),
            WorkloadKind::MapGrid => Self::raster_on_map(0.3, count),
            WorkloadKind::Sorted => Self::paper(options.triangles, count, seed).sorted(),
            WorkloadKind::Bounce => Self::bounce(meshes::bunny()?, count, seed),
            WorkloadKind::Pipes => Self::chords(scattered::pipes(seed), count, seed),
        })
    }

    /// Rounds a mesh and segments to f32.
    pub fn rounded(mesh: Mesh, segments: Vec<Segment<f64>>, known_hits: Option<Vec<bool>>) -> Self {
        let in_f32 = Coordinates { vertices: mesh.vertices, segments }.map(|p| p.as_vec3().into());
        Self { triangles: mesh.triangles, in_f32, in_f64: None, known_hits }
    }

    /// The workload of `raysurf synth`.
    pub fn paper(triangles: u32, count: usize, seed: u64) -> Self {
        let (mesh, segments, hits) = synthesise(triangles, count, seed);
        Self::rounded(mesh, segments, Some(hits))
    }

    fn map(triangles: u32, count: usize, seed: u64) -> Self {
        let (mesh, segments, hits) = synthesise(triangles, count, seed);
        Self::on_map(mesh, segments, hits)
    }

    /// Moves a mesh and segments to map coordinates. The peers get them in f32, from their centre.
    fn on_map(mesh: Mesh, segments: Vec<Segment<f64>>, hits: Vec<bool>) -> Self {
        const ORIGIN: DVec3 = DVec3::new(500_000.0, 7_000_000.0, 0.0);

        let [low, high] = mesh.bounds();
        let centre = ORIGIN + low.midpoint(high);
        let moved = Coordinates { vertices: mesh.vertices, segments }.map(|p| (p + ORIGIN).into());
        let in_f32 = moved.map(|point| (point - centre).as_vec3().into());
        Self { triangles: mesh.triangles, in_f32, in_f64: Some(moved), known_hits: Some(hits) }
    }

    /// Segments between random points on two different faces of the bounding box.
    pub fn chords(mesh: Mesh, count: usize, seed: u64) -> Self {
        let bounds = mesh.bounds();
        let mut rng = Rng::with_seed(seed);
        let chord = || {
            let from = rng.u8(..6);
            [from, (from + rng.u8(1..6)) % 6].map(usize::from).map(|face| {
                let mut point = bounds[0] + (bounds[1] - bounds[0]) * in_unit_cube(&mut rng);
                point[face / 2] = bounds[face % 2][face / 2];
                point.into()
            })
        };
        Self::rounded(mesh, std::iter::repeat_with(chord).take(count).collect(), None)
    }

    /// Segments straight down through random nodes and cell centres, half of each. A centre lies on
    /// its cell's diagonal, so every hit is on a corner or an edge.
    pub fn gridded(grid: &HeightField, count: usize, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let place = || {
            let centred = u32::from(rng.bool());
            grid.nodes.map(|nodes| 2 * rng.u32(..nodes - centred) + centred)
        };
        Self::straight_down(grid, std::iter::repeat_with(place).take(count))
    }

    /// Segments through the same places, row by row: a row of nodes, then a row of centres, and
    /// again from the start if `count` is more than there are.
    pub fn gridded_in_rows(grid: &HeightField, count: usize) -> Self {
        let [columns, rows] = grid.nodes.map(|nodes| 2 * nodes - 1);
        let row = |y| (y % 2..columns).step_by(2).map(move |x| [x, y]);
        Self::straight_down(grid, (0..rows).flat_map(row).cycle().take(count))
    }

    /// Segments straight down through `places`, which are counted in half cells.
    fn straight_down(grid: &HeightField, places: impl Iterator<Item = [u32; 2]>) -> Self {
        let mesh = grid.mesh();
        let [low, high] = mesh.bounds();
        let drop = |place: [u32; 2]| {
            let [x, y] = [0, 1].map(|axis| f64::from(place[axis]) / 2.0 * grid.cell[axis]);
            [[x, y, high.z + 1.0], [x, y, low.z - 1.0]]
        };
        let segments: Vec<_> = places.map(drop).collect();
        let known_hits = Some(vec![true; segments.len()]);
        Self::rounded(mesh, segments, known_hits)
    }

    /// Sorts the segments into the Morton order of their midpoints, as `sort_rays` does.
    pub fn sorted(mut self) -> Self {
        let midpoint = |&[start, end]: &Segment| Vec3::from(start).midpoint(end.into());
        let midpoints: Vec<_> = self.in_f32.segments.iter().map(midpoint).collect();
        let bounds =
            midpoints.iter().map(|&min| Aabb { min, max: min }).fold(Aabb::EMPTY, Aabb::union);
        let mut order: Vec<_> = (0..midpoints.len()).collect();
        order.sort_by_cached_key(|&row| morton::encode(midpoints[row], bounds));
        fn reorder<T: Copy>(items: &mut Vec<T>, order: &[usize]) {
            *items = order.iter().map(|&row| items[row]).collect();
        }
        reorder(&mut self.in_f32.segments, &order);
        self.in_f64.iter_mut().for_each(|original| reorder(&mut original.segments, &order));
        self.known_hits.iter_mut().for_each(|hits| reorder(hits, &order));
        self
    }

    /// Has raysurf build the surface, from the vertices in their full precision.
    pub fn surface(&self, builder: &SurfaceBuilder) -> Result<Surface> {
        Ok(match &self.in_f64 {
            Some(original) => builder.build(&original.vertices, &self.triangles)?,
            None => builder.build(&self.in_f32.vertices, &self.triangles)?,
        })
    }

    /// The segments that raysurf gets, in their full precision.
    pub fn segments(&self) -> Segments<'_> {
        match &self.in_f64 {
            Some(original) => (&original.segments).into(),
            None => (&self.in_f32.segments).into(),
        }
    }

    /// One segment as raysurf gets it.
    pub(crate) fn segment(&self, row: usize) -> Segment<f64> {
        match &self.in_f64 {
            Some(original) => original.segments[row],
            None => self.in_f32.segments[row].map(|point| point.map(f64::from)),
        }
    }

    /// One vertex as raysurf gets it.
    pub(crate) fn vertex(&self, index: u32) -> [f64; 3] {
        match &self.in_f64 {
            Some(original) => original.vertices[index as usize],
            None => self.in_f32.vertices[index as usize].map(f64::from),
        }
    }

    /// Each triangle's corners, in f32.
    pub fn corners(&self) -> impl Iterator<Item = [[f32; 3]; 3]> {
        self.triangles.iter().map(|corners| corners.map(|at| self.in_f32.vertices[at as usize]))
    }
}

fn synthesise(triangles: u32, count: usize, seed: u64) -> (Mesh, Vec<Segment<f64>>, Vec<bool>) {
    let source = raysurf_synth::Workload::new(triangles, seed);
    let (segments, hits) =
        source.segments().take(count).map(|s| ([s.start, s.end], s.hits)).unzip();
    let mesh = Mesh { vertices: source.vertices().into(), triangles: source.triangles().into() };
    (mesh, segments, hits)
}

fn in_unit_cube(rng: &mut Rng) -> DVec3 {
    DVec3::new(rng.f64(), rng.f64(), rng.f64())
}
