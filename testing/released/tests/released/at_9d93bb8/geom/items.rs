//! Every new public item.

use std::cmp::Ordering;
use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;

use bytemuck::Pod;
use raysurf_geom::axial::Shadow;
use raysurf_geom::cluster::{Cluster, Course, Passage, Tour};
use raysurf_geom::glam::{BVec3, DVec2, DVec3, Vec3};
use raysurf_geom::level::{self, Pruner};
use raysurf_geom::measure::{self, Measures};
use raysurf_geom::moller_trumbore::Determinants;
use raysurf_geom::nearest::{self, Ball, Contest, DistanceBounds, Foot, Nearest, Shortlist};
use raysurf_geom::parity::{self, Location};
use raysurf_geom::query::{self, All, Any, Contains, Count, First, Keeps, Query, Reports, Winding};
use raysurf_geom::query::{Crossing, LastResort, Referee};
use raysurf_geom::walk::{self, Fork, KdNode, Stack, StackFull};
use raysurf_geom::winding::{Curtains, Tally, Viewpoint};
use raysurf_geom::{Aabb, BvhNode, Child, Frame, Lanes, Link, Probe, Shear, Support, TreeFault};
use raysurf_geom::{Bvh, Exact, Hit, InputError, Middle, Ray, Roots, Side, tree};

type Segment = [DVec3; 2];
type Triangle = [DVec3; 3];

implements!(Bvh<'static>, Course, Passage, Pruner, Ball, Ball<()>, Fork => Copy + Debug);
implements!(Viewpoint<'static>, Curtains<'static> => Copy + Debug);
implements!(Hit, Measures, Nearest, Middle, Ray => Copy + Debug + PartialEq);
implements!(Shadow, Foot, Keeps, Reports, Tally => Copy + Debug + Eq);
implements!(All, Any, Contains, Count, First, Winding => Copy + Debug + Query);
implements!(InputError => Copy + PartialEq + Error);
implements!(Side => Copy + Debug + Eq + Hash);
implements!(Cluster => Pod + Debug + PartialEq);
implements!(Tour => Copy + Debug + Default);
implements!(Exact => Copy + Debug + Default + LastResort);
implements!(Contest<(), true>, Shortlist => Debug);
implements!(DistanceBounds<f32> => Copy);
implements!(f32 => Roots);

const _: (All, Any, Contains, Count, First, Winding) = (All, Any, Contains, Count, First, Winding);
const _: (BvhNode, Crossing, Exact) = (BvhNode::EMPTY, Crossing::anywhere(0), Exact);
const _: ([Location; 3], Location) = (Location::ALL, Location::from_number(0u32));
const _: (f64, &str) = (Side::of_divisor(true).sign(), Side::Back.name());
const _: () = assert!(query::STOP == -1f32 && Bvh::nodes_needed(4) == 4usize);
const _: () = assert!(measure::POINT_ACCURACY <= 1e-7f64 && measure::NORMAL_ACCURACY <= 1e-9f64);
const _: () = assert!(nearest::DISTANCE_ACCURACY <= 1e-9f64);
const _: () = assert!(Side::Front as i32 == 1 && Side::Back as i32 == -1);
const _: () = assert!(size_of::<Side>() == 4 && size_of::<Cluster>() == 88);
const _: (usize, u32) = (tree::lbvh::MAX_DEPTH, tree::morton::BITS);
const _: fn(Segment, Triangle) -> Measures = measure::hit;

/// The module `tree` has the items of the root.
fn _tree<C: Fn(u32) -> u64, L: Fn(u32) -> Child, B: Fn(u32) -> Aabb>(
    all: (tree::Aabb, tree::BvhNode, tree::Child, tree::Link, tree::TreeFault),
    nodes: &mut (impl tree::lbvh::Nodes + ?Sized),
) -> &mut (impl raysurf_geom::lbvh::Nodes + ?Sized) {
    types! {
        all => (Aabb, BvhNode, Child, Link, TreeFault);
        tree::lbvh::climb => fn(u32, Child, u32, C, &mut [BvhNode]) -> Option<Link>;
        tree::lbvh::build => fn(&[(u64, u32)], L, &mut [BvhNode]) -> Link;
        tree::validate => fn(Link, &[BvhNode], usize, B, &mut [bool]) -> Result<(), TreeFault>;
        tree::morton::interleave => fn([u32; 3]) -> u64;
        tree::morton::encode => fn(Vec3, Aabb) -> u64;
    }
    nodes
}

/// The hits outlive the `Bvh` that gave them.
fn _bvh<'a>(bvh: Bvh<'a>, hit: Hit) -> Result<impl Iterator<Item = Hit> + Send + 'a, InputError> {
    type Point = [f64; 3];
    types! {
        Bvh::build =>
            fn(&'a [Point], &'a [[u32; 3]], &'a mut [BvhNode]) -> Result<Bvh<'a>, InputError>;
        Bvh::any => fn(&Bvh<'a>, Point, Point) -> Result<bool, InputError>;
        Bvh::first => fn(&Bvh<'a>, Point, Point) -> Result<Option<Hit>, InputError>;
        Bvh::count => fn(&Bvh<'a>, Point, Point) -> Result<u32, InputError>;
        Bvh::contains => fn(&Bvh<'a>, Point) -> Result<Location, InputError>;
        Bvh::nearest => fn(&Bvh<'a>, Point) -> Result<Option<Nearest>, InputError>;
        (hit.triangle, [hit.t, hit.u, hit.v], hit.point, hit.side) => (u32, [f64; 3], Point, Side);
        [InputError::Coordinate(0f64), InputError::TooManyTriangles] => [InputError; 2];
        [InputError::Index, InputError::Memory] => [fn(usize) -> InputError; 2];
    }
    let (Side::Front | Side::Back) = hit.side;
    bvh.all([0f64; 3], [1f64; 3])
}

fn _rules<Q: Query, R: Referee, Once: FnOnce() -> R, Often: Fn() -> R, E: LastResort>() {
    types! {
        (Q::NAME, Q::KEEPS, Q::REPORTS) => (&'static str, Keeps, Reports);
        (Q::LOCATES, Q::DECISIVE) => (bool, Option<u32>);
        Q::COMBINE => Option<fn(u32, u32) -> u32>;
        Q::OF_DISTINCT => Option<fn(u32) -> u32>;
        Q::offer::<R> => fn(&mut Option<Crossing>, Crossing, Once) -> f32;
        Q::answer::<R> => fn(&mut [Crossing], Once) -> u32;
        query::decide::<Q, R> => fn(&mut [Crossing], Often) -> u32;
        [Keeps::Best, Keeps::Every] => [Keeps; 2];
        [Reports::Nothing, Reports::OneHit, Reports::EveryHit] => [Reports; 3];
        Crossing::confirm_lazily::<R> => fn(Crossing, Once) -> Option<Crossing>;
        R::facing => fn(&mut R, u32) -> i32;
        parity::facing => fn(Triangle, &mut E) -> Ordering;
    }
}

fn _clusters<Load: Fn(u32) -> Cluster>(frame: Frame, passage: Passage) {
    types! {
        Cluster { frame, bounds: [DVec3::ZERO; 2], root: Link::NONE, end: 0u32 } => Cluster;
        Cluster::is_group => fn(&Cluster) -> bool;
        Course::new => fn(Segment, f64) -> Course;
        Course::within => fn(&Course, &Cluster, f32) -> Option<[f64; 2]>;
        Course::passage => fn(&Course, &Cluster, [f64; 2]) -> Option<Passage>;
        passage.probe => Probe;
        Passage::whole => fn(Probe) -> Passage;
        Passage::on_segment => fn(&Passage, Crossing) -> Crossing;
        Passage::on_probe => fn(&Passage, f32) -> f32;
        Tour::next_of_one => fn(&mut Tour) -> bool;
        Tour::next => fn(&mut Tour, DVec3, f64, Load) -> Option<u32>;
        Frame::rough_probe => fn(&Frame, Segment, f64) -> Option<Probe>;
        [Frame::slack, Frame::length] => [fn(&Frame, f64) -> f32; 2];
        Frame::near_rounding => fn(&Frame) -> f64;
        Frame::restore_length => fn(&Frame, f32) -> f64;
    }
}

fn _axes<L: Lanes, One: Lanes + Into<f32>, const N: usize>() {
    types! {
        Shadow::new => fn(DVec2, [DVec2; 3]) -> Shadow;
        Shadow::is_missed => fn(Shadow) -> bool;
        Shadow::support => fn(Shadow) -> Option<Support>;
        Shadow::edge => fn(Shadow) -> Option<[usize; 2]>;
        Shadow::to_bits => fn(Shadow) -> u8;
        Shadow::from_bits => fn(u8) -> Shadow;
        Shear::along_axis => fn(&Probe<L>, usize) -> Shear<L>;
        level::axes::<N> => fn([DVec3; N]) -> BVec3;
        level::is_level_with::<N> => fn([DVec3; N], Triangle) -> bool;
        level::bounds => fn(&Frame, Triangle) -> Aabb;
        Pruner::new::<One> => fn(&Probe<One>, BVec3) -> Pruner;
        Pruner::prune => fn(&Pruner, BvhNode) -> BvhNode;
    }
}

fn _measures<Root: Fn(f64) -> f64, MulAdd: Fn(DVec3, f64, DVec3) -> DVec3>(it: Measures) {
    types! {
        ([it.t, it.u, it.v], it.point, it.side) => ([f64; 3], DVec3, Side);
        measure::quick_hit => fn(Segment, Triangle) -> (Measures, bool);
        measure::place_closely => fn(Segment, Triangle, &Determinants) -> Option<(f64, DVec3)>;
        measure::is_on_plane => fn(Triangle, DVec3) -> bool;
        measure::normal => fn(Triangle) -> DVec3;
        measure::quick_normal => fn(Triangle, Root) -> (DVec3, bool);
        measure::distance => fn(Segment, f64, Root) -> f64;
        measure::point => fn(Segment, Triangle, f64) -> DVec3;
        Determinants::side => fn(&Determinants) -> Side;
        Ray { origin: it.point, direction: it.point, range: [0f64; 2] } => Ray;
        Ray::stand_in => fn(&Ray, [DVec3; 2], MulAdd) -> Segment;
        Ray::support => fn(&Ray, Triangle) -> Option<Support>;
        Ray::order => fn(&Ray, Triangle, Triangle) -> Ordering;
        Ray::measure => fn(&Ray, Triangle) -> (Measures, f64);
        Ray::estimate => fn(&Ray, Triangle, Root) -> (Measures, f64, bool);
    }
}

fn _balls<T, Splat: Fn(f32) -> T, L: Lanes, R: Roots>(lane: L, has_area: L::Mask) {
    types! {
        Ball::new => fn(&Frame, DVec3) -> Ball<f32>;
        Ball::widen::<T> => fn(&Ball, Splat) -> Ball<T>;
        Ball::to_box => fn(&Ball<L>, [L; 3], [L; 3]) -> L;
        Ball::limit => fn(&Ball<L>, L) -> L;
        Ball::to_triangle => fn(&Ball<R>, [[R; 3]; 3]) -> DistanceBounds<R>;
        DistanceBounds { lower: lane, upper: lane, has_area } => DistanceBounds<L>;
        |root| root.abs().sqrt() => fn(R) -> R;
    }
}

fn _contests<C: Fn(u32) -> Triangle, const EXACT: bool>(foot: Foot, it: Nearest, list: &Shortlist) {
    types! {
        Contest::new => fn(DVec3, C) -> Contest<C, EXACT>;
        Contest::enter => fn(&mut Contest<C, EXACT>, u32) -> bool;
        Contest::best => fn(&Contest<C, EXACT>) -> Option<Foot>;
        Contest::is_unsure => fn(&Contest<C, EXACT>) -> bool;
        (foot.triangle, foot.support) => (u32, Support);
        Foot::measure => fn(Foot, DVec3, Triangle, f64) -> Option<Nearest>;
        (it.triangle, [it.distance, it.u, it.v], it.point) => (u32, [f64; 3], [f64; 3]);
        Shortlist::new => fn(f32) -> Shortlist;
        [Shortlist::restart, Shortlist::narrow] => [fn(&mut Shortlist, f32); 2];
        Shortlist::reach => fn(&Shortlist) -> f32;
        Shortlist::is_full => fn(&Shortlist) -> bool;
        Shortlist::push => fn(&mut Shortlist, u32, f32, f32);
        Shortlist::settle::<EXACT> => fn(&mut Shortlist, &mut Contest<C, EXACT>);
        list.triangles().next() => Option<u32>;
    }
}

fn _search_around<L: Roots<Mask = bool> + Into<f32>, const DEPTH: usize, const EXACT: bool>(
    ball: (Ball<L>, L),
    root: (Link, &mut Stack<DEPTH>),
    open: impl Fn(u32) -> Fork,
    reference: impl Fn(u32) -> u32,
    coordinates: impl Fn(u32, u32) -> [L; 3],
    contest: &mut Contest<impl Fn(u32) -> Triangle, EXACT>,
) -> Result<f32, StackFull> {
    walk::search_around::<L, DEPTH, EXACT>(ball, root, open, reference, coordinates, contest)
}

fn _forks<Cell: Fn(u32) -> Aabb>() {
    types! {
        Fork::Children => fn([(Link, Aabb); 2]) -> Fork;
        Fork::References => fn(u32, u32) -> Fork;
        Fork::of_bvh => fn(BvhNode) -> Fork;
        Fork::of_kd => fn(KdNode, Cell) -> Fork;
    }
}

fn _winding<'a>(tally: Tally, point: DVec3, middle: &'a Middle) {
    types! {
        (tally.crossings, tally.location) => (i32, Location);
        Tally::new => fn(i32, bool) -> Tally;
        Tally::to_word => fn(Tally) -> u32;
        Tally::from_word => fn(u32) -> Tally;
        Tally::combine => fn(Tally, Tally) -> Tally;
        Viewpoint { point, exact: Some((middle, 0f64)) } => Viewpoint<'a>;
        Viewpoint::error => fn(&Viewpoint<'a>) -> f64;
        Curtains::new => fn(Viewpoint<'a>) -> Curtains<'a>;
        Curtains::add_triangle => fn(&mut Curtains<'a>, Triangle);
        Curtains::total => fn(&Curtains<'a>) -> f64;
        Middle { segment: [point; 2], cuts: [Some([point; 3]); 2] } => Middle;
        Middle::at => fn(DVec3) -> Middle;
        Middle::locate_by => fn(&Middle, Triangle) -> Location;
    }
}
