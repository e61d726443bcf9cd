//! Every public item that tests a segment or a point against triangles.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Not, Sub};

use bytemuck::Pod;
use raysurf_geom::glam::{DVec3, Vec3};
use raysurf_geom::moller_trumbore::{self, Bounded, Determinants};
use raysurf_geom::parity::{self, Location};
use raysurf_geom::query::{self, Crossing, LastResort, LaterStages, Referee};
use raysurf_geom::{
    Frame, Frame32, Lanes, MAX_MAGNITUDE, Probe, Projection, Shear, Signs, Span, Support, Verdict,
};

implements!(Frame, Frame32 => Pod + Debug + PartialEq);
implements!(Probe, Shear, Projection<f32>, Determinants, Crossing => Copy + Debug);
implements!(Span<f32> => Copy);
implements!(Bounded => Copy + Debug + Sub<Output = Bounded>);
implements!(Signs, Support, Verdict => Copy + Debug + Eq);
implements!(Location => Copy + Debug + Default + Eq + Hash);
implements!(LaterStages<(), ()> => Debug);
implements!(f32 => Lanes<Mask = bool>);

const _: [f64; 3] = [MAX_MAGNITUDE, Determinants::T_ACCURACY, Determinants::UV_ACCURACY];
const _: Support = Support::FACE;
const _: &str = Location::Inside.name();
const _: () = assert!(size_of::<Frame>() == 32 && size_of::<Frame32>() == 16);
const _: () = assert!(size_of::<Location>() == 1);

fn _lanes<L: Lanes>() {
    types! {
        L::rough_reciprocal => fn(L) -> L;
        L::opaque => fn(L) -> L;
        [Add::add, Sub::sub, Mul::mul, Div::div] => [fn(L, L) -> L; 4];
        [BitAnd::bitand, BitOr::bitor] => [fn(L::Mask, L::Mask) -> L::Mask; 2];
        Not::not => fn(L::Mask) -> L::Mask;
        |mask| *mask => fn(&L::Mask) -> L::Mask;
    }
}

fn _frames<L: Lanes>(lane: L) {
    types! {
        Frame::new => fn(DVec3, DVec3, DVec3) -> Frame;
        Frame::point => fn(&Frame, DVec3) -> Vec3;
        Frame::restore => fn(&Frame, Vec3) -> DVec3;
        Frame::probe => fn(&Frame, [DVec3; 2]) -> Option<Probe<f32>>;
        Frame::unclipped => fn(&Frame, [DVec3; 2]) -> Probe;
        Frame::to_f32 => fn(&Frame) -> Option<Frame32>;
        Frame32::unclipped => fn(&Frame32, [Vec3; 2]) -> Probe;
        Probe { origin: [lane; 3], direction: [lane; 3], slack: lane } => Probe<L>;
        Probe::bounds => fn(&Probe<L>) -> [[L; 3]; 2];
        Probe::is_near => fn(&Probe<L>) -> L::Mask;
    }
}

fn _shears<L: Lanes>(lane: L, mask: L::Mask) {
    let three = [lane; 3];
    types! {
        Shear { origin: three, slope: [lane; 2], inverse: lane, tolerance: lane } => Shear<L>;
        Shear::new => fn(&Probe<L>) -> (Shear<L>, L);
        Shear::project => fn(&Shear<L>, [[L; 3]; 3]) -> Projection<L>;
        Projection { weights: three, weight_error: lane, depths: three, error: lane, inverse: lane }
            => Projection<L>;
        Projection::is_beside => fn(&Projection<L>) -> L::Mask;
        Projection::span => fn(&Projection<L>) -> Span<L>;
        Span { near: lane, far: lane, miss: mask, hit: mask } => Span<L>;
    }
}

fn _determinants(number: f64, part: Bounded) {
    types! {
        moller_trumbore::plain => fn([Vec3; 2], [Vec3; 3]) -> Option<[f32; 3]>;
        Bounded { value: number, error: number } => Bounded;
        Bounded::sign => fn(Bounded) -> Option<Ordering>;
        Determinants { divisor: part, t: part, u: part, v: part } => Determinants;
        Determinants::new => fn([DVec3; 2], [DVec3; 3]) -> Determinants;
        Determinants::weights => fn(&Determinants) -> [Bounded; 3];
        Determinants::heights => fn(&Determinants) -> [Bounded; 2];
        Determinants::position => fn(&Determinants) -> Bounded;
        Determinants::is_accurate => fn(&Determinants) -> bool;
        Determinants::parameters => fn(&Determinants) -> ([f64; 3], bool);
    }
}

fn _signs(sign: Option<Ordering>, verdict: Verdict) -> Option<Support> {
    types! {
        Signs { weights: [sign; 3], heights: [sign; 2] } => Signs;
        Signs::new => fn([DVec3; 2], [DVec3; 3]) -> Signs;
        Signs::verdict => fn(&Signs) -> Verdict;
        Support::has => fn(Support, usize) -> bool;
    }
    match verdict {
        Verdict::Hit(support) => Some(support),
        Verdict::Miss | Verdict::Unsure => None,
    }
}

fn _crossings<L: Lanes<Mask = bool> + Into<f32>, R: Referee>(support: Option<Support>) {
    types! {
        Crossing { triangle: 0u32, near: 0f32, far: 1f32, support } => Crossing;
        Crossing::from_span::<L> => fn(u32, Span<L>) -> Option<Crossing>;
        Crossing::confirm => fn(Crossing, &mut R) -> Option<Crossing>;
        Crossing::compete => fn(Crossing, &mut Option<Crossing>, &mut R);
        query::settle => fn(&mut [Crossing], bool, &mut R) -> usize;
    }
}

fn _later_stages(
    corners: impl Fn(u32) -> [DVec3; 3],
    last_resort: impl LastResort,
) -> impl Referee {
    LaterStages { segment: [DVec3::ZERO; 2], corners, last_resort }
}

fn _parity<R: Referee, E: LastResort>(location: Location) {
    types! {
        Location::name => fn(Location) -> &'static str;
        Location::combine => fn(Location, Location) -> Location;
        parity::locate => fn(&mut [Crossing], &mut R) -> Location;
        parity::locate_by => fn(DVec3, [DVec3; 3], &mut E) -> Location;
        parity::has_area => fn([DVec3; 3], &mut E) -> bool;
    }
    let (Location::Outside | Location::Inside | Location::Surface) = location;
}

fn _trait_objects(_: &dyn Referee, _: &dyn LastResort) {}
