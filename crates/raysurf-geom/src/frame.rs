use crate::lanes::max_abs;
use crate::{Lanes, ROUNDOFF_32, power_of_two};
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

/// Every vertex has local coordinates below 2^20.
const SCENE_EXPONENT: i32 = 20;
/// Keeps the products and quotients in [`Frame::clip`] clear of underflow.
const MAX_SCALE_EXPONENT: i32 = 900;
/// Far segments are cut to this distance from the origin: twice the scene, as a margin for error.
const CLIP_RADIUS: f64 = power_of_two(SCENE_EXPONENT + 1);
/// No probe has a larger coordinate, so nothing that is computed from one overflows.
const PROBE_LIMIT: f32 = power_of_two(SCENE_EXPONENT + 3) as f32;
/// From further away than this, f64 cannot place a segment within the scene.
const HORIZON: f64 = power_of_two(SCENE_EXPONENT + 45);
/// The least slack. It outweighs every underflow, and the floors that keep divisors from zero.
const LEAST_SLACK: f32 = power_of_two(-24) as f32;

/// The local coordinates in which the f32 tests work: the caller's, moved to an origin in the
/// scene and scaled by a power of two.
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
/// It stands for a stretch of the true segment that has all of its hits, and its parameter runs
/// from 0 to 1 along that stretch. With `u` = 2⁻²⁴ and maximum norms, the stretch starts within
/// `u·|origin| + slack` of `origin`, and its direction is within `1.01·u·|direction|` of
/// `direction`.
#[derive(Clone, Copy, Debug)]
pub struct Probe<L = f32> {
    /// Where the stretch starts.
    pub origin: [L; 3],
    /// From its start to its end.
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
        ((point - self.origin) * self.scale).as_vec3()
    }

    /// The probe for a segment, or `None` for one that cannot meet the scene.
    #[inline]
    pub fn probe(&self, [start, end]: [DVec3; 2]) -> Option<Probe> {
        let probe = self.unclipped([start, end]);
        if probe.is_near() { Some(probe) } else { self.clip(start, end) }
    }

    /// [`probe`](Self::probe) without its branch, for vectorised loops. The result is a valid probe
    /// only if it [`is_near`](Probe::is_near).
    #[inline(always)]
    pub fn unclipped(&self, [start, end]: [DVec3; 2]) -> Probe {
        Probe {
            origin: self.point(start).to_array(),
            direction: ((end - start) * self.scale).as_vec3().to_array(),
            slack: LEAST_SLACK,
        }
    }

    /// The same frame in f32, if that holds it exactly.
    pub fn to_f32(&self) -> Option<Frame32> {
        let (origin, scale) = (self.origin.as_vec3(), self.scale as f32);
        let is_exact = origin.as_dvec3() == self.origin && f64::from(scale) == self.scale;
        is_exact.then_some(Frame32 { origin, scale })
    }

    /// Cuts a segment that reaches far beyond the scene, since its length would blunt every test.
    #[cold]
    fn clip(&self, start: DVec3, end: DVec3) -> Option<Probe> {
        let radius = CLIP_RADIUS / self.scale;
        let (from, to, direction) = (start - self.origin, end - self.origin, end - start);
        if from.min(to).max_element() > radius || from.max(to).min_element() < -radius {
            return None;
        }
        let moving = direction.cmpne(DVec3::ZERO).bitmask().count_ones();
        if moving <= 1 {
            // Along an axis the cut adds no error, however far the ends are.
            let cut = |local: DVec3| local.clamp(DVec3::splat(-radius), DVec3::splat(radius));
            let (low, high) = (cut(from), cut(to));
            // A stretch that reaches the scene from a cut end is half a radius long, so the
            // roundings of its ends are as good as relative to its direction.
            return self.finish(low, high - low, radius);
        }
        let distance = from.abs().max_element();
        if distance * self.scale > HORIZON {
            // Anywhere in the scene: every box is entered and every pair is unsure.
            return Some(Probe { origin: [0.0; 3], direction: [0.0; 3], slack: PROBE_LIMIT });
        }
        let length = direction.abs();
        let (position, speed) = match length.max_element() {
            longest if longest == length.x => (from.x, direction.x),
            longest if longest == length.y => (from.y, direction.y),
            _ => (from.z, direction.z),
        };
        // Within the horizon these err by 2^-6 of the scene at most, which the margin absorbs.
        let (a, b) = ((-radius - position) / speed, (radius - position) / speed);
        let (enter, exit) = (a.min(b).clamp(0.0, 1.0), a.max(b).clamp(0.0, 1.0));
        self.finish(from + direction * enter, direction * (exit - enter), distance + radius)
    }

    /// Rounds a stretch whose start took at most five f64 roundings of numbers up to `size`.
    fn finish(&self, start: DVec3, direction: DVec3, size: f64) -> Option<Probe> {
        let probe = Probe {
            origin: (start * self.scale).as_vec3().to_array(),
            direction: (direction * self.scale).as_vec3().to_array(),
            slack: (size * self.scale * power_of_two(-50)) as f32 + LEAST_SLACK,
        };
        // The stretch is no longer than two radii, so from further out it cannot reach the scene.
        probe.is_near().then_some(probe)
    }
}

impl Frame32 {
    /// As [`Frame::unclipped`]. Here too each number is rounded once.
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
    /// How far boxes must be widened to allow for all rounding. [`Slabs`](crate::Slabs) derives it.
    #[inline(always)]
    pub(crate) fn padding(&self) -> L {
        let size = max_abs(self.origin) + max_abs(self.direction);
        size.mul_add(size.splat(8.0 * ROUNDOFF_32), self.slack + self.slack)
    }

    /// Whether the probe is close enough to the scene to need no clipping.
    #[inline(always)]
    pub fn is_near(&self) -> L::Mask {
        max_abs(self.origin).max(max_abs(self.direction)).less(self.slack.splat(PROBE_LIMIT))
    }
}
