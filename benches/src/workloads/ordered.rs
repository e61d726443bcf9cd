//! Segments that come in order, as those of images and grids do.

use super::meshes::{HeightField, Mesh};
use super::{Segment, Workload};
use raysurf::glam::DVec3;

impl Workload {
    /// A square pinhole image that the mesh nearly fills, row by row. The camera is on none of its axes,
    /// and `distance` times its size away.
    pub fn camera(mesh: Mesh, distance: f64, count: usize) -> Self {
        let ([low, high], side) = (mesh.bounds(), count.isqrt());
        let (centre, size) = (low.midpoint(high), (high - low).max_element());
        let back = DVec3::new(0.4, 0.3, 1.0).normalize();
        let right = DVec3::Y.cross(back).normalize();
        let eye = centre + distance * size * back;
        let through = |pixel: usize| {
            let [x, y] =
                [pixel % side, pixel / side].map(|index| (index as f64 + 0.5) / side as f64 - 0.5);
            let target = centre + 1.1 * size * (x * right - y * back.cross(right));
            [eye, eye + 2.0 * (target - eye)].map(Into::into)
        };
        Self::rounded(mesh, (0..side * side).map(through).collect(), None)
    }

    /// Segments straight down through a terrain's nodes, the middles of its edges and its cells' centres,
    /// row by row. Each hit is on a corner or an edge, or within a rounding of one.
    pub fn raster(cell: f64, count: usize) -> Self {
        let (mesh, segments) = raster(cell, count);
        let known_hits = Some(vec![true; segments.len()]);
        Self::rounded(mesh, segments, known_hits)
    }

    /// The same in f64, at map coordinates.
    pub fn raster_on_map(cell: f64, count: usize) -> Self {
        let (mesh, segments) = raster(cell, count);
        let hits = vec![true; segments.len()];
        Self::on_map(mesh, segments, hits)
    }
}

fn raster(cell: f64, count: usize) -> (Mesh, Vec<Segment<f64>>) {
    let nodes = (count.isqrt() as u32).div_ceil(2).clamp(2, 400);
    let height = |node: u32| {
        let [x, y] = [node % nodes, node / nodes].map(f64::from);
        cell * (8.0 * (x / 23.0).sin() * (y / 31.0).cos() + (x / 3.1 + y / 4.3).sin())
    };
    let heights = (0..nodes * nodes).map(height).collect();
    let mesh = HeightField { nodes: [nodes; 2], cell: [cell; 2], heights }.mesh();
    let side = 2 * nodes - 1;
    let down = |place: u32| {
        let [x, y] = [place % side, place / side].map(|halves| f64::from(halves) / 2.0 * cell);
        [[x, y, 10.0 * cell], [x, y, -10.0 * cell]]
    };
    (mesh, (0..side * side).map(down).collect())
}
