//! The geometry crate's walks, over arrays in device memory.

use crate::gpu;
use crate::gpu_f32::GpuF32;
use glam::BVec3;
use raysurf_abi::{Array, PackedTriangle, Scene, TreeKind};
use raysurf_geom::internal::axis_aligned::Pruner;
use raysurf_geom::internal::walk::{BvhWalk, KdNode, KdWalk, ListWalk, StackFull, Walk};
use raysurf_geom::internal::{Aabb, BvhNode, Link, Probe};

/// The stack holds 47 branches that wait for a visit, which only crafted surfaces exceed.
pub type Stack = raysurf_geom::internal::walk::Stack<48>;

/// What a walk starts with.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    pub probe: &'a Probe<GpuF32>,
    /// The root of a BVH.
    pub root: Link,
    /// The segment does not move along these axes.
    pub constant_axes: BVec3,
}

/// A kind of tree as a type, so that a kernel is compiled for just that kind.
pub trait SceneTree {
    /// Tells whether a walk can give a triangle twice.
    fn repeats(_: &Scene) -> bool {
        false
    }
    unsafe fn walk(scene: &Scene, start: Start, stack: &mut Stack) -> impl Walk;
}

pub struct Bvh;
/// Whichever tree the scene has. One kernel for all keeps the PTX short.
pub struct AnyTree;

impl SceneTree for Bvh {
    #[inline(always)]
    unsafe fn walk(
        scene: &Scene,
        Start { probe, root, constant_axes }: Start,
        stack: &mut Stack,
    ) -> impl Walk {
        let (nodes, pruner) = (scene.nodes, Pruner::new(probe, constant_axes));
        BvhWalk::new(probe, root, move |index| pruner.prune(bvh_node(nodes, index)), stack)
    }
}

impl SceneTree for AnyTree {
    fn repeats(scene: &Scene) -> bool {
        scene.tree == TreeKind::Kd
    }

    #[inline(always)]
    unsafe fn walk(
        scene: &Scene,
        start @ Start { probe, .. }: Start,
        stack: &mut Stack,
    ) -> impl Walk {
        OneOf {
            tree: scene.tree,
            kd: (scene.tree == TreeKind::Kd).then(|| kd_walk(scene, probe)),
            list: list_walk(scene, probe),
            bvh: Bvh::walk(scene, start, stack),
        }
    }
}

struct OneOf<B, K, L> {
    tree: TreeKind,
    bvh: B,
    kd: Option<K>,
    list: L,
}

impl<B: Walk, K: Walk, L: Walk> Walk for OneOf<B, K, L> {
    #[inline(always)]
    fn next_triangle(&mut self, reach: f32) -> Result<Option<u32>, StackFull> {
        match &mut self.kd {
            Some(kd) => kd.next_triangle(reach),
            None if self.tree == TreeKind::Bvh => self.bvh.next_triangle(reach),
            None => self.list.next_triangle(reach),
        }
    }
}

#[inline(always)]
unsafe fn kd_walk(scene: &Scene, probe: &Probe<GpuF32>) -> impl Walk {
    // This walk may be put in an `Option`. If it borrowed the scene, the compiler would then copy
    // the whole job to every thread's stack.
    let Scene { kd_nodes, boxes, references, .. } = *scene;
    let node = move |index| kd_node(kd_nodes, index);
    KdWalk::new(probe, node, move |index| bounds(boxes, index), move |index| references.get(index))
}

#[inline(always)]
unsafe fn list_walk(scene: &Scene, probe: &Probe<GpuF32>) -> impl Walk {
    ListWalk::new(probe, scene.count, |index| bounds(scene.boxes, index))
}

#[inline(always)]
pub unsafe fn bvh_node(nodes: Array<BvhNode>, index: u32) -> BvhNode {
    bytemuck::cast(gpu::load_line(nodes.at(index).cast()))
}

#[inline(always)]
pub unsafe fn kd_node(nodes: Array<KdNode>, index: u32) -> KdNode {
    bytemuck::cast(gpu::load_vector(nodes.at(index).cast()))
}

/// A triangle's three local coordinates on one axis.
#[inline(always)]
pub unsafe fn coordinates(packed: Array<PackedTriangle>, triangle: u32, axis: u32) -> [GpuF32; 3] {
    let [a, b, c, _] = gpu::load_vector(packed.at(triangle).cast::<[f32; 4]>().add(axis as usize));
    [GpuF32(a), GpuF32(b), GpuF32(c)]
}

/// This box is aligned so that it takes three loads.
#[repr(C, align(8))]
struct AlignedBox(Aabb);

#[inline(always)]
pub unsafe fn bounds(boxes: Array<Aabb>, index: u32) -> Aabb {
    boxes.cast::<AlignedBox>().get(index).0
}
