//! The trees that the CPU shares with the GPU: the geometry crate's code, one segment at a time.

use super::keepers::Keeper;
use super::packet::Packet;
use crate::mesh::Mesh;
use crate::trees::FlatTree;
use glam::DVec3;
use raysurf_geom::Link;
use raysurf_geom::lbvh::MAX_DEPTH;
use raysurf_geom::nearest::{Ball, Contest};
use raysurf_geom::query::Crossing;
use raysurf_geom::walk::{BvhWalk, Fork, KdWalk, ListWalk, Stack, search, search_around};

pub(super) fn traverse(tree: &FlatTree, mesh: &Mesh, packet: &Packet, keeper: &mut impl Keeper) {
    for member in 0..packet.len() {
        let Some(probe) = &packet.probe(&mesh.frame, member) else { continue };
        let mut reach = 1.0;
        let take = |crossing: Crossing| {
            if !packet.skips(member, crossing.triangle) {
                keeper.offer(mesh, packet, member, crossing, &mut reach);
            }
            reach
        };
        let outcome = match tree {
            FlatTree::Bvh(tree) => {
                let stack = &mut Stack::<MAX_DEPTH>::new();
                search(
                    probe,
                    BvhWalk::new(probe, tree.root, load(&tree.nodes), stack),
                    coordinates(mesh),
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
                search(probe, walk, coordinates(mesh), take)
            }
            FlatTree::List(boxes) => search(
                probe,
                ListWalk::new(probe, boxes.len() as u32, load(boxes)),
                coordinates(mesh),
                take,
            ),
        };
        outcome.expect("no BVH is as deep as MAX_DEPTH");
    }
}

/// Has the triangles that may be the nearest to `ball` enter `contest`.
pub(super) fn surround(
    tree: &FlatTree,
    mesh: &Mesh,
    ball: (Ball, f32),
    contest: &mut Contest<impl Fn(u32) -> [DVec3; 3], true>,
) {
    let root = if let FlatTree::Bvh(tree) = tree { tree.root } else { Link::node(0) };
    let open = |index: u32| match tree {
        FlatTree::Bvh(tree) => Fork::of_bvh(tree.nodes[index as usize]),
        FlatTree::Kd(tree) => Fork::of_kd(tree.nodes[index as usize], load(&tree.cells)),
        FlatTree::List(boxes) => Fork::References(0, boxes.len() as u32),
    };
    let reference =
        |index| if let FlatTree::Kd(tree) = tree { tree.references[index as usize] } else { index };
    search_around(
        ball,
        (root, &mut Stack::<MAX_DEPTH>::new()),
        open,
        reference,
        coordinates(mesh),
        contest,
    )
    .expect("no tree is as deep as MAX_DEPTH");
}

fn load<T: Copy>(items: &[T]) -> impl Fn(u32) -> T {
    |index| items[index as usize]
}

fn coordinates(mesh: &Mesh) -> impl Fn(u32, u32) -> [f32; 3] {
    |triangle, axis| mesh.local_corners(triangle).map(|corner| corner[axis as usize])
}
