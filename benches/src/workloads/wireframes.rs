//! The meshes that are searched for crossings. All are manifolds, since CGAL takes no others.

use super::meshes::{self, HeightField, Mesh};
use anyhow::Result;
use fastrand::Rng;
use raysurf::glam::{DQuat, DVec3};
use std::f64::consts::TAU;

/// Makes each mesh, with its name.
pub(crate) fn all(seed: u64) -> Result<Vec<(&'static str, Mesh)>> {
    let paper = raysurf_synth::Workload::new(100_000, seed);
    let paper = Mesh { vertices: paper.vertices().to_vec(), triangles: paper.triangles().to_vec() };
    let flat =
        HeightField { nodes: [225; 2], cell: [5.0; 2], heights: vec![0.0; 225 * 225] }.mesh();
    let bunny = meshes::bunny()?;
    Ok(vec![
        ("bunny", bunny.clone()),
        ("terrain", meshes::terrain()?.mesh()),
        ("two bunnies that overlap", with_shifted_copy(bunny)),
        ("paper's terrain, tilted", tilted(paper.clone())),
        ("flat grid", flat.clone()),
        ("flat grid, tilted", tilted(flat)),
        ("thin folded vein", tilted(vein())),
        ("tube with fans for ends", tilted(tube(1000))),
        ("cracked at every edge", cracked(&paper, seed)),
    ])
}

/// Turns a mesh off the axes, and moves it to map coordinates.
fn tilted(mut mesh: Mesh) -> Mesh {
    let turn = DQuat::from_axis_angle(DVec3::new(3.0, 2.0, 1.0).normalize(), 0.7);
    for vertex in &mut mesh.vertices {
        *vertex = (turn * DVec3::from(*vertex) + DVec3::new(512_000.0, 7_431_000.0, 400.0)).into();
    }
    mesh
}

fn joined(mut first: Mesh, second: Mesh) -> Mesh {
    let offset = first.vertices.len() as u32;
    first.vertices.extend(second.vertices);
    first.triangles.extend(second.triangles.iter().map(|face| face.map(|index| index + offset)));
    first
}

fn with_shifted_copy(mesh: Mesh) -> Mesh {
    let [low, high] = mesh.bounds();
    let shift = |&vertex: &[f64; 3]| (DVec3::from(vertex) + 0.1 * (high - low)).into();
    let vertices = mesh.vertices.iter().map(shift).collect();
    joined(Mesh { vertices, triangles: mesh.triangles.clone() }, mesh)
}

/// Two walls that are closer together than their triangles are wide, and that cross in places.
fn vein() -> Mesh {
    const NODES: u32 = 160;
    let wall = |side: f64| {
        let height = |node: u32| {
            let [x, y] = [node % NODES, node / NODES].map(f64::from);
            let thickness = 1.8 + 2.0 * (x / 23.0).sin() * (y / 17.0).sin();
            40.0 * (x / 11.0).sin() * (y / 19.0).cos() + side * thickness / 2.0
        };
        let heights = (0..NODES * NODES).map(height).collect();
        HeightField { nodes: [NODES; 2], cell: [5.0; 2], heights }.mesh()
    };
    joined(wall(1.0), wall(-1.0))
}

/// A closed cylinder of long thin triangles.
fn tube(sides: u32) -> Mesh {
    let mut mesh = Mesh::default();
    let [bottom, top] = [2 * sides, 2 * sides + 1];
    for side in 0..sides {
        let (sin, cos) = (f64::from(side) * TAU / f64::from(sides)).sin_cos();
        mesh.vertices.extend([0.0, 100.0].map(|z| [10.0 * cos, 10.0 * sin, z]));
        let [a, b] = [2 * side, 2 * ((side + 1) % sides)];
        mesh.triangles.extend([
            [a, b, b + 1],
            [a, b + 1, a + 1],
            [bottom, b, a],
            [top, a + 1, b + 1],
        ]);
    }
    mesh.vertices.extend([[0.0; 3], [0.0, 0.0, 100.0]]);
    mesh
}

/// Draws each corner of each triangle a little towards its centre, so that no two are joined.
fn cracked(mesh: &Mesh, seed: u64) -> Mesh {
    let mut rng = Rng::with_seed(seed);
    let mut cracked = Mesh::default();
    for triangle in 0..mesh.triangles.len() {
        let corners = mesh.corners(triangle).map(DVec3::from);
        let centre = corners.iter().sum::<DVec3>() / 3.0;
        let mut draw_in = |corner: DVec3| corner.lerp(centre, 0.001 + 0.01 * rng.f64()).to_array();
        cracked.vertices.extend(corners.map(&mut draw_in));
        cracked.triangles.push([0, 1, 2].map(|corner| 3 * triangle as u32 + corner));
    }
    cracked
}
