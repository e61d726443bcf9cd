//! An exact inside test that is independent of raysurf's.

use super::meshes::Mesh;
use raysurf::glam::{DVec2, DVec3, Vec3Swizzles};
use robust::{Coord, Coord3D, orient2d, orient3d};

/// The number of columns along x and along y.
const SIDE: usize = 256;

/// A closed mesh, with its triangles sorted into vertical columns.
pub struct Solid<'a> {
    mesh: &'a Mesh,
    low: DVec2,
    scale: DVec2,
    columns: Vec<Vec<usize>>,
}

impl<'a> Solid<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let [low, high] = mesh.bounds().map(DVec3::xy);
        let columns = vec![Vec::new(); SIDE * SIDE];
        let mut solid = Self { mesh, low, scale: SIDE as f64 / (high - low), columns };
        for triangle in 0..mesh.triangles.len() {
            let [a, b, c] = mesh.corners(triangle).map(DVec3::from);
            let (from, to) = (solid.column(a.min(b).min(c)), solid.column(a.max(b).max(c)));
            for y in from[1]..=to[1] {
                for x in from[0]..=to[0] {
                    solid.columns[y * SIDE + x].push(triangle);
                }
            }
        }
        solid
    }

    /// The column that holds `point`. It is monotonic despite rounding, so a triangle is in the
    /// column of every point below it.
    fn column(&self, point: DVec3) -> [usize; 2] {
        ((point.xy() - self.low) * self.scale).to_array().map(|at| (at as usize).min(SIDE - 1))
    }

    /// Whether an odd number of triangles lies above `point`. Gives `None` for a point on the
    /// surface, or in line with an edge.
    pub fn contains(&self, point: [f64; 3]) -> Option<bool> {
        let flat = |[x, y, _]: [f64; 3]| Coord { x, y };
        let [x, y] = self.column(point.into());
        let mut inside = false;
        for &triangle in &self.columns[y * SIDE + x] {
            let [a, b, c] = self.mesh.corners(triangle);
            let turns =
                [[a, b], [b, c], [c, a]].map(|[p, q]| orient2d(flat(p), flat(q), flat(point)));
            if turns.iter().any(|&turn| turn > 0.0) && turns.iter().any(|&turn| turn < 0.0) {
                continue;
            }
            let side = side_of([a, b, c], point);
            if turns.contains(&0.0) || side == 0.0 {
                return None;
            }
            inside ^= (side > 0.0) == (turns[0] > 0.0);
        }
        Some(inside)
    }
}

/// Positive if the corners run clockwise as seen from `point`, and zero only in their plane.
pub fn side_of([a, b, c]: [[f64; 3]; 3], point: [f64; 3]) -> f64 {
    let [a, b, c, point] = [a, b, c, point].map(|[x, y, z]| Coord3D { x, y, z });
    orient3d(a, b, c, point)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_the_sides_of_a_tetrahedron_apart() {
        let vertices = vec![[0.0; 3], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 4.0]];
        let mesh = Mesh { vertices, triangles: vec![[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]] };
        let solid = Solid::new(&mesh);
        assert_eq!(solid.contains([1.0, 1.0, 2f64.next_down()]), Some(true));
        assert_eq!(solid.contains([1.0, 1.0, 2.0]), None);
        assert_eq!(solid.contains([1.0, 1.0, 2f64.next_up()]), Some(false));
        assert_eq!(solid.contains([1.0, 1.0, -1.0]), Some(false));
        assert_eq!(solid.contains([2.0, 2.0, -1.0]), None);
        assert_eq!(solid.contains([9.0, -3.0, 1.0]), Some(false));
    }
}
