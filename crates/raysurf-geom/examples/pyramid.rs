//! Builds a tree over a pyramid's four faces and sends a segment through it.

use raysurf_geom::glam::{DVec3, dvec3};
use raysurf_geom::moller_trumbore::Determinants;
use raysurf_geom::walk::{BvhWalk, Stack, StackFull, Walk};
use raysurf_geom::{Aabb, BvhNode, Child, Frame, Signs, Verdict, lbvh, morton};

fn main() -> Result<(), StackFull> {
    let base = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y)| dvec3(x, y, 0.0));
    let faces = [0, 1, 2, 3].map(|side| [base[side], base[(side + 1) % 4], DVec3::Z]);

    // Sort the faces along a Z-curve, and build the tree from the bottom up.
    let frame = Frame::new(DVec3::ZERO, DVec3::NEG_ONE, DVec3::ONE);
    let boxes = faces.map(|face| Aabb::around(face.map(|corner| frame.point(corner))));
    let scene = boxes.into_iter().fold(Aabb::EMPTY, Aabb::union);
    let mut sorted =
        [0, 1, 2, 3].map(|face| (morton::encode(boxes[face].centre(), scene), face as u32));
    sorted.sort_unstable();
    let mut nodes: [BvhNode; 3] = bytemuck::Zeroable::zeroed();
    let root = lbvh::build(&sorted, |face| Child::leaf(face, boxes[face as usize]), &mut nodes);

    let segment = [dvec3(-2.0, 0.1, 0.5), dvec3(2.0, 0.1, 0.5)];
    let probe = frame.probe(segment).expect("the segment is near the pyramid");
    let (mut stack, mut hits) = (Stack::<8>::new(), 0);
    let mut walk = BvhWalk::new(&probe, root, |index| nodes[index as usize], &mut stack);
    while let Some(face) = walk.next_triangle(1.0)? {
        let corners = faces[face as usize];
        if let Verdict::Hit(_) = Signs::new(segment, corners).verdict() {
            let t = Determinants::new(segment, corners).position().value;
            println!("face {face} is met at t = {t}");
            hits += 1;
        }
    }
    assert_eq!(hits, 2);
    Ok(())
}
