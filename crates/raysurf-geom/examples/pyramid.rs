//! Builds a tree over a pyramid's four sides, and sends segments through an edge and the apex.

use raysurf_geom::{Bvh, BvhNode, InputError};

fn main() -> Result<(), InputError> {
    let vertices = [[-1., -1., 0.], [1., -1., 0.], [1., 1., 0.], [-1., 1., 0.], [0., 0., 1.]];
    let sides = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]];
    let mut memory = [BvhNode::EMPTY; Bvh::nodes_needed(4)];
    let pyramid = Bvh::build(&vertices, &sides, &mut memory)?;

    assert_eq!(pyramid.count([0., 0., 0.5], [2., 2., 0.5])?, 1);
    assert_eq!(pyramid.count([0.5, 0.5, 0.25], [0.5, 0.5, 2.])?, 1);
    assert_eq!(
        pyramid.first([0., 0., 3.], [0., 0., -1.])?.map(|hit| hit.point),
        Some([0., 0., 1.])
    );
    Ok(())
}
