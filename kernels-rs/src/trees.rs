//! The geometry crate's walks, over arrays in device memory.

use crate::gpu;
use crate::real::Real;
use glam::BVec3;
use raysurf_abi::{Array, BVH, KD, PackedTriangle, Scene};
use raysurf_geom::internal::axis_aligned::Pruner;
use raysurf_geom::internal::walk::{BvhWalk, KdNode, KdWalk, ListWalk, StackFull, Walk};
use raysurf_geom::internal::{Aabb, BvhNode, Link, Probe};

/// It holds 47 branches that wait for a visit, which only crafted surfaces exceed.
pub type Stack = raysurf_geom::internal::walk::Stack<48>;

/// A probe, a BVH's root, and the axes on which the segment is level.
pub type Start<'a> = (&'a Probe<Real>, Link, BVec3);

pub trait Layout {
    /// Whether a walk can give a triangle twice.
    fn repeats(_: &Scene) -> bool {
        false
    }
    unsafe fn walk(scene: &Scene, start: Start, stack: &mut Stack) -> impl Walk;
}

pub struct Bvh;
pub struct Kd;
pub struct List;
/// Whichever the scene has. One kernel for all keeps the bulky f64 stage from being repeated.
pub struct AnyLayout;

impl Layout for Bvh {
    #[inline(always)]
    unsafe fn walk(scene: &Scene, (probe, root, axes): Start, stack: &mut Stack) -> impl Walk {
        let (nodes, pruner) = (scene.nodes, Pruner::new(probe, axes));
        BvhWalk::new(probe, root, move |index| pruner.prune(bvh_node(nodes, index)), stack)
    }
}

impl Layout for Kd {
    fn repeats(_: &Scene) -> bool {
        true
    }

    #[inline(always)]
    unsafe fn walk(scene: &Scene, (probe, ..): Start, _: &mut Stack) -> impl Walk {
        kd_walk(scene, probe)
    }
}

impl Layout for List {
    #[inline(always)]
    unsafe fn walk(scene: &Scene, (probe, ..): Start, _: &mut Stack) -> impl Walk {
        list_walk(scene, probe)
    }
}

impl Layout for AnyLayout {
    fn repeats(scene: &Scene) -> bool {
        scene.layout == KD
    }

    #[inline(always)]
    unsafe fn walk(scene: &Scene, start @ (probe, ..): Start, stack: &mut Stack) -> impl Walk {
        OneOf {
            layout: scene.layout,
            kd: (scene.layout == KD).then(|| kd_walk(scene, probe)),
            list: list_walk(scene, probe),
            bvh: Bvh::walk(scene, start, stack),
        }
    }
}

struct OneOf<B, K, L> {
    layout: u32,
    bvh: B,
    kd: Option<K>,
    list: L,
}

impl<B: Walk, K: Walk, L: Walk> Walk for OneOf<B, K, L> {
    #[inline(always)]
    fn next_triangle(&mut self, reach: f32) -> Result<Option<u32>, StackFull> {
        match &mut self.kd {
            Some(kd) => kd.next_triangle(reach),
            None if self.layout == BVH => self.bvh.next_triangle(reach),
            None => self.list.next_triangle(reach),
        }
    }
}

#[inline(always)]
unsafe fn kd_walk(scene: &Scene, probe: &Probe<Real>) -> impl Walk {
    // This walk may be put in an `Option`. If it borrowed the scene, the compiler would then copy
    // the whole job to every thread's stack.
    let Scene { kd_nodes, boxes, references, .. } = *scene;
    let node = move |index| kd_node(kd_nodes, index);
    KdWalk::new(probe, node, move |index| bounds(boxes, index), move |index| references.get(index))
}

#[inline(always)]
unsafe fn list_walk(scene: &Scene, probe: &Probe<Real>) -> impl Walk {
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
pub unsafe fn coordinates(packed: Array<PackedTriangle>, triangle: u32, axis: u32) -> [Real; 3] {
    let [a, b, c, _] = gpu::load_vector(packed.at(triangle).cast::<[f32; 4]>().add(axis as usize));
    [Real(a), Real(b), Real(c)]
}

/// Aligned so that it takes three loads.
#[repr(C, align(8))]
struct AlignedBox(Aabb);

#[inline(always)]
pub unsafe fn bounds(boxes: Array<Aabb>, index: u32) -> Aabb {
    Array(boxes.0.cast::<AlignedBox>()).get(index).0
}
