use crate::internal::compensated::product_error;
use crate::internal::lanes::max_abs;
use crate::internal::{Lanes, ROUNDOFF_32, ROUNDOFF_64, power_of_two};
use bytemuck::{Pod, Zeroable};
use glam::{BVec3, DVec3, Vec3};

/// Every vertex has local coordinates below 2^34, so a product of three stays within f32.
pub(crate) const SCENE_EXPONENT: i32 = 34;
/// This limit on the scale keeps whatever underflows in f64 far below the least slack.
const MAX_SCALE_EXPONENT: i32 = 900;
/// Far segments are clipped to this distance from the origin. It is twice the scene's radius, as a
/// margin for error.
const CLIP_RADIUS: f64 = power_of_two(SCENE_EXPONENT + 1);
/// No probe has a larger coordinate, so nothing that is computed from one overflows.
const PROBE_LIMIT: f32 = power_of_two(SCENE_EXPONENT + 3) as f32;
/// The least slack. It outweighs every underflow, and the floors that keep divisors from zero.
pub(crate) const LEAST_SLACK: f32 = power_of_two(-40) as f32;
/// A probe that may be anywhere in the scene: every box is entered and every pair is unsure.
const ANYWHERE: Probe = Probe { origin: [0.0; 3], direction: [0.0; 3], slack: PROBE_LIMIT };

/// The local coordinates in which the f32 tests work: the caller's, moved to an origin in or
/// near the scene and scaled by a power of two.
///
/// The move keeps the digits of map coordinates, and the scale keeps tiny and huge scenes within
/// the range of f32.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Frame {
    origin: DVec3,
    scale: f64,
}

/// A [`Frame`] for f32 segments on processors whose f64 is slow.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Frame32 {
    origin: Vec3,
    scale: f32,
}

/// A segment in local coordinates, rounded to f32.
///
/// The probe stands for a stretch of the true segment that has all of the segment's hits, and its
/// parameter runs from 0 to 1 along that stretch. With `u` = 2⁻²⁴ and maximum norms, the stretch
/// starts within `u·|origin| + slack` of `origin`, and its direction is within `1.01·u·|direction|`
/// of `direction`.
#[derive(Clone, Copy, Debug)]
pub struct Probe<L = f32> {
    /// Where the stretch starts.
    pub origin: [L; 3],
    /// The vector from the stretch's start to its end.
    pub direction: [L; 3],
    /// The error of `origin` beyond its own rounding.
    pub slack: L,
}

impl Frame {
    /// A frame for a scene that lies between `min` and `max`. The tests are sharpest near `origin`.
    pub fn new(origin: DVec3, min: DVec3, max: DVec3) -> Self {
        let radius = (max - origin).max(origin - min).max_element();
        let radius_exponent = ((radius.to_bits() >> 52) & 0x7ff) as i32 - 1022;
        let scale = power_of_two((SCENE_EXPONENT - radius_exponent).min(MAX_SCALE_EXPONENT));
        Self { origin, scale }
    }

    /// The local coordinates of `point`. A tree's boxes are those of its vertices as given here.
    #[inline(always)]
    pub fn point(&self, point: DVec3) -> Vec3 {
        self.unrounded(point).as_vec3()
    }

    /// The caller's coordinates of a local `point`.
    pub fn restore(&self, point: Vec3) -> DVec3 {
        point.as_dvec3() / self.scale + self.origin
    }

    /// The probe for a segment, or `None` for one that cannot meet the scene.
    #[inline]
    pub fn probe(&self, [start, end]: [DVec3; 2]) -> Option<Probe> {
        let probe = self.unclipped([start, end]);
        if probe.is_near() { Some(probe) } else { self.clip(start, end) }
    }

    /// The probe for a stretch whose ends are within `error` of the segment's, on each axis.
    ///
    /// Each point of the stretch is then that close to the segment's point with the same parameter.
    /// The first stage proves its verdict for every segment that is moved by the slack, so the
    /// verdict holds for the stretch.
    pub fn rough_probe(&self, segment: [DVec3; 2], error: f64) -> Option<Probe> {
        let slack = self.slack(error);
        if f64::from(slack) > CLIP_RADIUS / 8.0 {
            return Some(ANYWHERE);
        }
        self.probe(segment).map(|probe| Probe { slack: probe.slack + slack, ..probe })
    }

    /// What to add to the slack of an [`unclipped`](Self::unclipped) probe to make it a
    /// [`rough_probe`](Self::rough_probe).
    pub fn slack(&self, error: f64) -> f32 {
        // With this much slack every pair is unsure already, so more would change nothing.
        self.length(error).min(4.0 * PROBE_LIMIT)
    }

    /// The most that rounding can move a coordinate of a segment that needs no clipping.
    pub fn near_rounding(&self) -> f64 {
        (self.origin.abs().max_element() + 4.0 * f64::from(PROBE_LIMIT) / self.scale) * ROUNDOFF_64
    }

    /// Converts a length to local units, and rounds it up.
    #[inline(always)]
    pub fn length(&self, length: f64) -> f32 {
        (length * self.scale * (1.0 + 4.0 * f64::from(ROUNDOFF_32))) as f32
    }

    /// Converts a length from local units to the caller's.
    #[inline(always)]
    pub fn restore_length(&self, length: f32) -> f64 {
        f64::from(length) / self.scale
    }

    /// The local coordinates of `point`, before they are rounded to f32.
    #[inline(always)]
    pub(crate) fn unrounded(&self, point: DVec3) -> DVec3 {
        (point - self.origin) * self.scale
    }

    /// Works like [`probe`](Self::probe) without its branch, for vectorised loops. The result is a
    /// valid probe only if it [`is_near`](Probe::is_near).
    #[inline(always)]
    pub fn unclipped(&self, [start, end]: [DVec3; 2]) -> Probe {
        Probe {
            origin: self.point(start).to_array(),
            direction: ((end - start) * self.scale).as_vec3().to_array(),
            slack: LEAST_SLACK,
        }
    }

    /// The same frame in f32, if f32 holds it exactly.
    pub fn to_f32(&self) -> Option<Frame32> {
        let origin = self.origin.as_vec3();
        let scale = self.scale as f32;
        let is_exact = origin.as_dvec3() == self.origin && f64::from(scale) == self.scale;
        is_exact.then_some(Frame32 { origin, scale })
    }

    /// Works like [`probe`](Self::probe) without a branch, for a segment that needs clipping, and tells
    /// whether the result is valid. It is valid if the segment passes near the scene, unless it starts
    /// tens of thousands of times as far away as the scene is wide.
    #[inline(always)]
    pub fn quick_clip(&self, segment: [DVec3; 2]) -> (Probe, bool) {
        let stretch = Stretch::new(self, segment);
        let (origin, size) = stretch.origin_by_start();
        let probe = stretch.probe(origin, size);
        (probe, !stretch.is_beside & stretch.is_sharp(size) & probe.is_near())
    }

    /// Clips a segment that reaches far beyond the scene, since its length would loosen every error
    /// bound.
    #[inline(always)]
    fn clip(&self, start: DVec3, end: DVec3) -> Option<Probe> {
        let stretch = Stretch::new(self, [start, end]);
        if stretch.is_beside {
            return None;
        }
        let (mut origin, mut size) = stretch.origin_by_start();
        if !stretch.is_sharp(size) {
            // A far start is an anchor that loses every digit. The line's point at 0 on the axis is
            // not.
            let (crossing, error) = zero_crossing(start, end, stretch.axis);
            let by_crossing =
                stretch.follow(crossing - self.origin, error + self.origin.abs().max_element());
            if by_crossing.1 < size {
                (origin, size) = by_crossing;
            }
        }
        if stretch.slack(size) > CLIP_RADIUS / 4.0 {
            return Some(ANYWHERE);
        }
        let probe = stretch.probe(origin, size);
        // The stretch is no longer than two radii, so from further out it cannot reach the scene.
        probe.is_near().then_some(probe)
    }
}

/// The part of a far segment that lies within [`CLIP_RADIUS`] on the axis that changes most. Its
/// points are relative to the frame's origin, but not scaled.
struct Stretch {
    /// Whether the segment certainly passes beside the scene. The other fields are then of no use.
    is_beside: bool,
    /// The segment's start.
    from: DVec3,
    axis: BVec3,
    /// The stretch starts and ends at these coordinates on the axis.
    enter: f64,
    exit: f64,
    /// The segment's direction, for a step of 1 along the axis.
    slope: DVec3,
    radius: f64,
    scale: f64,
}

impl Stretch {
    #[inline(always)]
    fn new(&Frame { origin, scale }: &Frame, [start, end]: [DVec3; 2]) -> Self {
        let radius = CLIP_RADIUS / scale;
        let (from, to, direction) = (start - origin, end - origin, end - start);
        // This holds for every far segment without length, whose slope is not a number.
        let is_beside =
            (from.min(to).max_element() > radius) | (from.max(to).min_element() < -radius);
        let axis = direction.abs().cmpeq(DVec3::splat(direction.abs().max_element()));
        let axis = BVec3::new(axis.x, axis.y & !axis.x, axis.z & !axis.x & !axis.y);
        let cut = |point: DVec3| along(axis, point).max(-radius).min(radius);
        let slope = direction / along(axis, direction);
        Self { is_beside, from, axis, enter: cut(from), exit: cut(to), slope, radius, scale }
    }

    /// The greatest magnitude of a vector on the two other axes.
    #[inline(always)]
    fn across(&self, vector: DVec3) -> f64 {
        DVec3::select(self.axis, DVec3::ZERO, vector.abs()).max_element()
    }

    /// Goes along the line from an anchor, whose coordinates err by 5u·size at most, to where the
    /// stretch starts. That rounds at most six more times, on numbers within the size that is returned.
    #[inline(always)]
    fn follow(&self, anchor: DVec3, size: f64) -> (DVec3, f64) {
        let step = self.slope * (self.enter - along(self.axis, anchor));
        let origin = DVec3::select(self.axis, DVec3::splat(self.enter), anchor + step);
        (origin, size + self.across(step) + self.radius)
    }

    /// Works like [`follow`](Self::follow), from the segment's start.
    #[inline(always)]
    fn origin_by_start(&self) -> (DVec3, f64) {
        self.follow(self.from, self.across(self.from))
    }

    /// The error in local units of an origin that [`follow`](Self::follow) has given with this size.
    #[inline(always)]
    fn slack(&self, size: f64) -> f64 {
        size * self.scale * (16.0 * ROUNDOFF_64)
    }

    /// Whether that error is so far below the rounding to f32 that no other anchor is worth trying.
    #[inline(always)]
    fn is_sharp(&self, size: f64) -> bool {
        self.slack(size) < CLIP_RADIUS * f64::from(ROUNDOFF_32) / 512.0
    }

    /// One end at least was cut, so a stretch that reaches the scene is half a radius long, and the
    /// rounding of its other end is as good as relative to its direction.
    #[inline(always)]
    fn probe(&self, origin: DVec3, size: f64) -> Probe {
        Probe {
            origin: (origin * self.scale).as_vec3().to_array(),
            direction: (self.slope * ((self.exit - self.enter) * self.scale)).as_vec3().to_array(),
            slack: self.slack(size) as f32 + LEAST_SLACK,
        }
    }
}

/// A vector's component on the one axis that is set.
#[inline(always)]
fn along(axis: BVec3, vector: DVec3) -> f64 {
    DVec3::select(axis, vector, DVec3::ZERO).element_sum()
}

/// Returns the point of a segment's line whose coordinate on `axis` is 0, and a size such that the
/// point errs by 4u·size at most. The two products nearly cancel, so their rounding errors are
/// added back.
#[inline(always)]
fn zero_crossing(start: DVec3, end: DVec3, axis: BVec3) -> (DVec3, f64) {
    let (from, to) = (along(axis, start), along(axis, end));
    let (left, right) = (start * to, end * from);
    let lost = |start: f64, end: f64| product_error(start, to) - product_error(end, from);
    let lost = DVec3::new(lost(start.x, end.x), lost(start.y, end.y), lost(start.z, end.z));
    let point = (left - right + lost) / (to - from);
    let residue = (left.abs() + right.abs()).max_element() * ROUNDOFF_64 + power_of_two(-1000);
    (point, point.abs().max_element() + residue / (to - from).abs())
}

impl Frame32 {
    /// Works like [`Frame::unclipped`]. Here too each number is rounded once.
    #[inline(always)]
    pub fn unclipped(&self, [start, end]: [Vec3; 2]) -> Probe {
        Probe {
            origin: ((start - self.origin) * self.scale).to_array(),
            direction: ((end - start) * self.scale).to_array(),
            slack: LEAST_SLACK,
        }
    }
}

impl<L: Lanes> Probe<L> {
    /// How far boxes must be widened to allow for all rounding. The derivation is in
    /// [`Slabs::new`](crate::internal::Slabs::new).
    #[inline(always)]
    pub fn padding(&self) -> L {
        let size = max_abs(self.origin) + max_abs(self.direction);
        size.mul_add(size.splat(8.0 * ROUNDOFF_32), self.slack + self.slack)
    }

    /// The lower and upper corners of a box that overlaps the box of every triangle that is met.
    #[inline(always)]
    pub fn bounds(&self) -> [[L; 3]; 2] {
        // The probe, the end, the triangle's box and the widening each err by
        // 1.01u·(|origin| + |direction|) at most, and the padding has eight of those.
        let padding = self.padding();
        let [x, y, z] = self.origin;
        let [dx, dy, dz] = self.direction;
        let (ex, ey, ez) = (x + dx, y + dy, z + dz);
        [
            [x.min(ex) - padding, y.min(ey) - padding, z.min(ez) - padding],
            [x.max(ex) + padding, y.max(ey) + padding, z.max(ez) + padding],
        ]
    }

    /// Whether the probe is close enough to the scene to need no clipping.
    #[inline(always)]
    pub fn is_near(&self) -> L::Mask {
        max_abs(self.origin).max(max_abs(self.direction)).less(self.slack.splat(PROBE_LIMIT))
    }
}
