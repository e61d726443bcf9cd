//! Tests of `Bvh` at its limits. The `raysurf` crate's suite compares its answers with an oracle.

use raysurf_geom::{Bvh, BvhNode, InputError, Location};

const CORNERS: [[f64; 3]; 3] = [[0.0; 3], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];

#[test]
fn bad_input_is_named() {
    let mut memory = [BvhNode::EMPTY; 2];
    let mut error =
        |vertices: &[_], triangles: &[_]| Bvh::build(vertices, triangles, &mut memory).err();
    assert_eq!(error(&CORNERS, &[[0, 1, 2], [0, 3, 1]]), Some(InputError::Index(1)));
    assert_eq!(error(&[[0.0, 2e18, 0.0]], &[]), Some(InputError::Coordinate(2e18)));
    assert_eq!(error(&CORNERS, &[[0, 1, 2]; 3]), Some(InputError::Memory(3)));
    let bvh = Bvh::build(&CORNERS, &[[0, 1, 2]], &mut memory).unwrap();
    let far = [0.0, f64::INFINITY, 0.0];
    assert_eq!(bvh.count([0.0; 3], far), Err(InputError::Coordinate(f64::INFINITY)));
    assert!(
        matches!(bvh.contains([f64::NAN; 3]), Err(InputError::Coordinate(value)) if value.is_nan())
    );
}

#[test]
fn no_triangles_need_no_memory() {
    let bvh = Bvh::build(&[], &[], &mut []).unwrap();
    assert_eq!(bvh.any([0.0; 3], [1.0; 3]), Ok(false));
    assert_eq!(bvh.contains([0.0; 3]), Ok(Location::Outside));
}

#[test]
fn the_widest_range_of_coordinates_fits_the_integers() {
    let (huge, tiny) = (1e18, f64::from_bits(1));
    let sheet = |z: f64| [[-huge, -huge, z], [huge, -huge, z], [tiny, huge, z]];
    let vertices = [sheet(3.0 * tiny), sheet(tiny), sheet(3.0 * tiny)].concat();
    let mut memory = [BvhNode::EMPTY; Bvh::nodes_needed(3)];
    let bvh = Bvh::build(&vertices, &[[0, 1, 2], [3, 4, 5], [6, 7, 8]], &mut memory).unwrap();
    let hits = bvh.all([tiny, huge / 4.0, -huge], [huge / 8.0, tiny, huge]).unwrap();
    assert!(hits.map(|hit| (hit.triangle, hit.t)).eq([(1, 0.5), (0, 0.5)]));
}
