//! Every public item that builds or walks a tree.

use std::error::Error;
use std::fmt::Debug;

use bytemuck::Pod;
use raysurf_geom::glam::Vec3;
use raysurf_geom::lbvh::{self, Nodes};
use raysurf_geom::query::Crossing;
use raysurf_geom::walk::{self, BvhWalk, KdNode, KdWalk, ListWalk, Stack, StackFull, Walk};
use raysurf_geom::{Aabb, BvhNode, Child, Lanes, Link, Probe, Slabs, TreeFault, morton, validate};

implements!(Aabb, Child, BvhNode, KdNode => Pod + Debug + PartialEq);
implements!(Link => Pod + Debug + Eq);
implements!(Slabs => Copy + Debug);
implements!(Stack<8> => Debug + Default);
implements!(StackFull, TreeFault => Copy + Eq + Error);
implements!(BvhWalk<'static, ()>, KdWalk<(), (), ()>, ListWalk<()> => Debug);

const _: Aabb = Aabb::EMPTY;
const _: [Link; 3] = [Link::NONE, Link::node(0), Link::leaf(0)];
const _: (bool, u32) = (Link::NONE.is_leaf(), Link::leaf(0).index());
const _: [usize; 2] = [Link::MAX_LEAVES, lbvh::MAX_DEPTH];
const _: u32 = morton::BITS;
const _: Stack<8> = Stack::new();
const _: StackFull = StackFull;
// A user may cast these to bytes.
const _: () = assert!(size_of::<Aabb>() == 24 && size_of::<Link>() == 4);
const _: () = assert!(size_of::<Child>() == 32 && size_of::<BvhNode>() == 64);
const _: () = assert!(size_of::<KdNode>() == 16);

fn _boxes<I: IntoIterator<Item = Vec3>, L: Lanes>(corner: Vec3, three: [L; 3]) {
    types! {
        Aabb { min: corner, max: corner } => Aabb;
        Aabb::around => fn(I) -> Aabb;
        Aabb::union => fn(Aabb, Aabb) -> Aabb;
        Aabb::encloses => fn(Aabb, Aabb) -> bool;
        Aabb::centre => fn(Aabb) -> Vec3;
        Aabb::half_area => fn(Aabb) -> f64;
        Slabs { inverse: three, enter: three, exit: three } => Slabs<L>;
        Slabs::new => fn(&Probe<L>) -> Slabs<L>;
        Slabs::overlap => fn(&Slabs<L>, [L; 3], [L; 3], L) -> (L, L);
        Slabs::overlap_box => fn(&Slabs<L>, Aabb, L) -> (L, L);
        morton::interleave => fn([u32; 3]) -> u64;
        morton::encode => fn(Vec3, Aabb) -> u64;
    }
}

fn _nodes(corner: Vec3, link: Link, child: Child, kd_node: KdNode) {
    types! {
        [Link::node, Link::leaf] => [fn(u32) -> Link; 2];
        Child { min: corner, link, max: corner, leaves: 1u32 } => Child;
        Child::leaf => fn(u32, Aabb) -> Child;
        Child::bounds => fn(&Child) -> Aabb;
        BvhNode { children: [child; 2] } => BvhNode;
        BvhNode::as_child => fn(&BvhNode, u32) -> Child;
        kd_node.plane => f32;
        [kd_node.parent, kd_node.first] => [u32; 2];
        KdNode::inner => fn(u32, u32, usize, f32) -> KdNode;
        KdNode::leaf => fn(u32, u32, u32) -> KdNode;
        KdNode::axis_or_count => fn(&KdNode) -> Result<usize, u32>;
    }
}

fn _building<Code, Leaf, Bounds, N>()
where
    Code: Fn(u32) -> u64,
    Leaf: Fn(u32) -> Child,
    Bounds: Fn(u32) -> Aabb,
    N: Nodes + ?Sized,
{
    types! {
        lbvh::climb => fn(u32, Child, u32, Code, &mut N) -> Option<Link>;
        lbvh::build => fn(&[(u64, u32)], Leaf, &mut [BvhNode]) -> Link;
        validate => fn(Link, &[BvhNode], usize, Bounds, &mut [bool]) -> Result<(), TreeFault>;
        [TreeFault::BrokenLink, TreeFault::LeakyBox, TreeFault::WrongLeaves] => [TreeFault; 3];
        [TreeFault::TooDeep, TreeFault::Irreproducible] => [TreeFault; 2];
    }
}

fn _walks<'a, L, Node, Kd, Bounds, Reference, const DEPTH: usize>()
where
    L: Lanes<Mask = bool>,
    Node: Fn(u32) -> BvhNode,
    Kd: Fn(u32) -> KdNode,
    Bounds: Fn(u32) -> Aabb,
    Reference: Fn(u32) -> u32,
    Stack<DEPTH>: 'a,
{
    type Next = Result<Option<u32>, StackFull>;
    types! {
        BvhWalk::new::<DEPTH> =>
            fn(&Probe<L>, Link, Node, &'a mut Stack<DEPTH>) -> BvhWalk<'a, Node, L>;
        KdWalk::new => fn(&Probe<L>, Kd, Bounds, Reference) -> KdWalk<Kd, Bounds, Reference, L>;
        ListWalk::new => fn(&Probe<L>, u32, Bounds) -> ListWalk<Bounds, L>;
        Walk::next_triangle => fn(&mut BvhWalk<'a, Node, L>, f32) -> Next;
        Walk::next_triangle => fn(&mut KdWalk<Kd, Bounds, Reference, L>, f32) -> Next;
        Walk::next_triangle => fn(&mut ListWalk<Bounds, L>, f32) -> Next;
    }
}

fn _search<L: Lanes<Mask = bool> + Into<f32>>(
    probe: &Probe<L>,
    walk: impl Walk,
    coordinates: impl Fn(u32, u32) -> [L; 3],
    take: impl FnMut(Crossing) -> f32,
) -> Result<(), StackFull> {
    walk::search::<L>(probe, walk, coordinates, take)
}

fn _trait_objects(_: &dyn Walk, _: &dyn Nodes) {}
