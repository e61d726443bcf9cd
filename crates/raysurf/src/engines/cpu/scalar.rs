//! The trees that the CPU shares with the GPU: the geometry crate's code, one segment at a time.

use super::keepers::Keeper;
use super::packet::Packet;
use crate::mesh::Mesh;
use crate::trees::FlatTree;
use raysurf_geom::lbvh::MAX_DEPTH;
use raysurf_geom::walk::{BvhWalk, KdWalk, ListWalk, Stack, search};

pub(super) fn traverse(tree: &FlatTree, mesh: &Mesh, packet: &Packet, keeper: &mut impl Keeper) {
    fn load<T: Copy>(items: &[T]) -> impl Fn(u32) -> T {
        |index| items[index as usize]
    }
    let coordinates =
        |triangle, axis: u32| mesh.local_corners(triangle).map(|corner| corner[axis as usize]);
    for member in 0..packet.len() {
        let Some(probe) = &mesh.frame.probe(packet.segment(member)) else { continue };
        let mut reach = 1.0;
        let take = |crossing| {
            keeper.offer(mesh, packet, member, crossing, &mut reach);
            reach
        };
        let outcome = match tree {
            FlatTree::Bvh(tree) => {
                let stack = &mut Stack::<MAX_DEPTH>::new();
                search(
                    probe,
                    BvhWalk::new(probe, tree.root, load(&tree.nodes), stack),
                    coordinates,
                    take,
                )
            }
            FlatTree::Kd(tree) => {
                let walk = KdWalk::new(
                    probe,
                    load(&tree.nodes),
                    load(&tree.cells),
                    load(&tree.references),
                );
                search(probe, walk, coordinates, take)
            }
            FlatTree::List(boxes) => search(
                probe,
                ListWalk::new(probe, boxes.len() as u32, load(boxes)),
                coordinates,
                take,
            ),
        };
        outcome.expect("no BVH is as deep as MAX_DEPTH");
    }
}
