//! How closely a tree's leaves follow each other along each axis.
//!
//! A segment no longer than a leaf usually enters only a few. Across a stack of thin sheets, such
//! as coal seams, it enters hundreds, and should take the nearest first.

use super::{Node, root_bounds};
use glam::{BVec3, DVec3, Vec3, Vec3Swizzles};
use raysurf_geom::internal::Aabb;

/// With fewer leaves behind each other, stopping early saves nothing.
const LEAST_LAYERS: f64 = 4.0;
/// Leaves that lie side by side overlap a little.
const ONE_LAYER: f64 = 1.5;

/// For each axis, how many leaves a segment along it enters within `leaf_size`, but at least 1. It is
/// 0 instead if the leaves lie side by side, as a terrain's do from above.
pub(super) fn crowding(nodes: &[Node], leaf_size: f32) -> Vec3 {
    let sides = |Aabb { min, max }: Aabb| (max - min).as_dvec3();
    let faces = |sides: DVec3| sides.yzx() * sides.zxy();
    let mut leaf_faces = DVec3::ZERO;
    for node in nodes {
        for lane in node.used_lanes().filter(|&lane| node.links[lane].is_leaf()) {
            leaf_faces += faces(sides(node.bounds(lane)));
        }
    }
    let extent = sides(root_bounds(nodes).unwrap_or(Aabb::EMPTY));
    // A line along an axis meets a box with a chance in proportion to the box's face.
    let layers = leaf_faces / faces(extent);
    let crowding = (layers * f64::from(leaf_size) / extent).as_vec3();
    // A flat or empty tree gives NaN or infinity.
    let is_stacked = layers.cmpgt(DVec3::splat(LEAST_LAYERS)) & crowding.is_finite_mask();
    // From the side, a slope's leaves do not hide each other either, but a line passes by many.
    let is_front = BVec3::from(std::array::from_fn(|axis| axis == leaf_faces.max_position()));
    let is_one_layer = is_front & layers.cmpgt(DVec3::ZERO) & layers.cmplt(DVec3::splat(ONE_LAYER));
    Vec3::select(
        is_one_layer,
        Vec3::ZERO,
        Vec3::select(is_stacked, crowding, Vec3::ONE).max(Vec3::ONE),
    )
}

#[cfg(test)]
mod tests {
    use super::super::WideTree;
    use super::*;
    use crate::mesh::Mesh;
    use crate::workers::Workers;

    /// The crowding of horizontal sheets of 10 × 10, each of which fills one leaf.
    fn of_stack(sheets: u32, gap: f32) -> Vec3 {
        let corners = |z| [[0.0, 0.0, z], [10.0, 0.0, z], [0.0, 10.0, z]];
        let vertices: Vec<_> = (0..sheets).flat_map(|sheet| corners(sheet as f32 * gap)).collect();
        let triangles: Vec<_> =
            (0..8 * sheets).map(|at| [0, 1, 2].map(|k| at / 8 * 3 + k)).collect();
        let mesh = Mesh::new((&vertices).into(), &triangles).unwrap();
        WideTree::new(crate::trees::Framed::whole(&mesh), &Workers::new(1).unwrap()).crowding
    }

    #[test]
    fn only_the_axis_across_many_close_sheets_is_crowded() {
        assert!(of_stack(101, 0.1).abs_diff_eq(Vec3::new(1.0, 1.0, 101.0), 0.01));
        for (sheets, gap) in [(0, 0.1), (3, 0.1), (101, 20.0), (101, 0.0)] {
            assert_eq!(of_stack(sheets, gap), Vec3::ONE, "{sheets} sheets, {gap} apart");
        }
    }

    #[test]
    fn one_sheet_hides_nothing_from_above() {
        assert_eq!(of_stack(1, 0.1), Vec3::new(1.0, 1.0, 0.0));
    }
}
