//! Short programs and their results.

use bytemuck::Zeroable;
use raysurf_geom::glam::{DVec3, dvec3};
use raysurf_geom::moller_trumbore::{self, Determinants};
use raysurf_geom::parity::{self, Location};
use raysurf_geom::query::{self, Crossing, LaterStages};
use raysurf_geom::walk::{self, BvhWalk, KdNode, KdWalk, ListWalk, Stack, Walk};
use raysurf_geom::{Aabb, BvhNode, Child, Frame, Probe, Signs, Support, Verdict};
use raysurf_geom::{lbvh, morton, validate};

use super::implementors::{Countdown, FewBits, Layers, OwnNodes, Scalar};

/// Through faces 3 and 1 of the pyramid.
const ACROSS: [DVec3; 2] = [dvec3(-2., 0.25, 0.5), dvec3(2., 0.25, 0.5)];

/// One of a pyramid's four.
fn face(index: u32) -> [DVec3; 3] {
    let base = [(-1., -1.), (1., -1.), (1., 1.), (-1., 1.)].map(|(x, y)| dvec3(x, y, 0.));
    [base[index as usize], base[(index as usize + 1) % 4], DVec3::Z]
}

fn frame() -> Frame {
    Frame::new(DVec3::ZERO, DVec3::NEG_ONE, DVec3::ONE)
}

fn bounds(index: u32) -> Aabb {
    Aabb::around(face(index).map(|corner| frame().point(corner)))
}

fn faces_across(mut walk: impl Walk) -> Vec<u32> {
    let mut faces: Vec<_> = std::iter::from_fn(|| walk.next_triangle(1.).unwrap()).collect();
    faces.retain(|&index| Signs::new(ACROSS, face(index)).verdict() == Verdict::Hit(Support::FACE));
    faces.sort_unstable();
    faces
}

#[test]
fn trees_are_built_and_walked() {
    let scene = (0..4).map(bounds).fold(Aabb::EMPTY, Aabb::union);
    let mut sorted = [0, 1, 2, 3].map(|face| (morton::encode(bounds(face).centre(), scene), face));
    sorted.sort_unstable();
    let leaf = |face| Child::leaf(face, bounds(face));
    let mut nodes = [BvhNode::zeroed(); 3];
    let root = lbvh::build(&sorted, leaf, &mut nodes);
    assert_eq!(validate(root, &nodes, lbvh::MAX_DEPTH, bounds, &mut [false; 4]), Ok(()));

    let mut own = OwnNodes(vec![BvhNode::zeroed(); 3]);
    let code = |position: u32| sorted[position as usize].0;
    let climb = |at| lbvh::climb(at, leaf(sorted[at as usize].1), 4, code, &mut own);
    assert_eq!((0..4).filter_map(climb).collect::<Vec<_>>(), [root]);
    assert_eq!(own.0, nodes);

    let probe = frame().probe(ACROSS).unwrap();
    let mut stack = Stack::<8>::new();
    let bvh = BvhWalk::new(&probe, root, |index| nodes[index as usize], &mut stack);
    assert_eq!(faces_across(bvh), [1, 3]);
    let kd = KdWalk::new(&probe, |_| KdNode::leaf(u32::MAX, 0, 4), |_| scene, |face| face);
    assert_eq!(faces_across(kd), [1, 3]);
    assert_eq!(faces_across(ListWalk::new(&probe, 4, bounds)), [1, 3]);
}

#[test]
fn a_search_with_the_users_own_types_finds_the_distinct_hits() {
    let hits = |segment| {
        let Probe { origin, direction, slack } = frame().probe(segment).unwrap();
        let probe = Probe {
            origin: origin.map(Scalar),
            direction: direction.map(Scalar),
            slack: Scalar(slack),
        };
        let coordinates = |index, axis: u32| {
            face(index).map(|corner| Scalar(frame().point(corner)[axis as usize]))
        };
        let mut crossings = Vec::new();
        let take = |crossing| {
            crossings.push(crossing);
            1.
        };
        walk::search(&probe, Countdown(4), coordinates, take).unwrap();
        let mut referee = LaterStages { segment, corners: face, last_resort: FewBits };
        let count = query::settle(&mut crossings, true, &mut referee);
        crossings[..count].iter().map(|hit| hit.triangle).collect::<Vec<_>>()
    };
    assert_eq!(hits(ACROSS), [3, 1]);
    // Through two edges, each of which two faces share.
    assert_eq!(hits([dvec3(2., 2., 0.5), dvec3(-2., -2., 0.5)]), [1, 0]);
}

#[test]
fn the_users_referee_settles_what_is_in_doubt() {
    let mut crossings =
        [7, 2, 5].map(|triangle| Crossing { triangle, near: 0., far: 1., support: None });
    let mut best = None;
    crossings.iter().for_each(|crossing| crossing.compete(&mut best, &mut Layers));
    assert_eq!(best.map(|hit| hit.triangle), Some(2));
    assert_eq!(parity::locate(&mut crossings, &mut Layers), Location::Inside);
    assert_eq!(parity::locate(&mut crossings[1..], &mut Layers), Location::Outside);
}

#[test]
fn single_triangles_are_measured() {
    let expected = [0.625, 0.375, 0.5];
    assert_eq!(Determinants::new(ACROSS, face(1)).parameters(), (expected, true));
    let plain = moller_trumbore::plain(ACROSS.map(|p| p.as_vec3()), face(1).map(|p| p.as_vec3()));
    assert_eq!(plain, Some(expected.map(|value| value as f32)));
    assert!(parity::has_area(face(1), &mut FewBits));

    let locations =
        [0.75, 0.25, 0.5].map(|z| parity::locate_by(dvec3(0.5, 0., z), face(1), &mut FewBits));
    assert_eq!(locations.map(Location::name), ["outside", "inside", "surface"]);
    assert_eq!(locations.map(|location| location as u8), [0, 1, 2]);
}

#[test]
fn morton_codes_keep_their_bits() {
    assert_eq!(morton::BITS, 21);
    assert_eq!([[1, 0, 0], [0, 1, 0], [0, 0, 2]].map(morton::interleave), [1, 2, 32]);
}
