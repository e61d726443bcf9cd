use crate::internal::frame::LEAST_SLACK;
use crate::internal::lanes::max_abs;
use crate::internal::{Frame, Lanes, ROUNDOFF_32, Roots, power_of_two};
use glam::DVec3;

/// Larger coordinates are clamped to this one, so that their squares stay within f32.
const FURTHEST: f64 = power_of_two(59);
/// This factor keeps the triangle test's products of four lengths within f32.
const SHRINK: f32 = power_of_two(-20) as f32;

/// A point in local coordinates, prepared for the f32 tests of its distance from boxes and triangles.
#[derive(Clone, Copy, Debug)]
pub struct Ball<L = f32> {
    centre: [L; 3],
    /// The part of a distance's error that is the same for every box and triangle.
    slack: L,
    /// This is added to upper bounds. It is infinite for a point that was clamped, and otherwise 0.
    excess: L,
}

/// Bounds on a triangle's distance, in local units.
#[derive(Clone, Copy)]
pub struct DistanceBounds<L: Lanes> {
    /// The distance is at least this.
    pub lower: L,
    /// The distance is at most this.
    pub upper: L,
    /// The triangle certainly has an area. A triangle without area is ignored, so it must not shrink
    /// the search.
    pub has_area: L::Mask,
}

/// The f32 tests that a search around a point needs. Their unit may be any that grows with the distance.
pub trait DistanceTest<L: Lanes>: Copy {
    /// A measure of a box's distance, to be compared with a [`limit`](Self::limit). It is not
    /// negative.
    fn to_box(&self, low: [L; 3], high: [L; 3]) -> L;
    /// A box whose measure is above this has no triangle within `reach`.
    fn limit(&self, reach: L) -> L;
    /// Bounds the distance of a triangle, given as its corners' x, then their y, then their z.
    fn to_triangle(&self, corners: [[L; 3]; 3]) -> DistanceBounds<L>;
}

impl<L: Roots> DistanceTest<L> for Ball<L> {
    #[inline(always)]
    fn to_box(&self, low: [L; 3], high: [L; 3]) -> L {
        Ball::to_box(self, low, high)
    }

    #[inline(always)]
    fn limit(&self, reach: L) -> L {
        Ball::limit(self, reach)
    }

    #[inline(always)]
    fn to_triangle(&self, corners: [[L; 3]; 3]) -> DistanceBounds<L> {
        Ball::to_triangle(self, corners)
    }
}

impl Ball {
    /// Prepares `point`.
    #[inline(always)]
    pub fn new(frame: &Frame, point: DVec3) -> Self {
        let local = frame.unrounded(point);
        let centre = local.clamp(DVec3::splat(-FURTHEST), DVec3::splat(FURTHEST));
        let excess = if centre == local { 0.0 } else { f32::INFINITY };
        let centre = centre.as_vec3().to_array();
        // With M = |centre|, an offset r to a corner errs by 2u|r| + 2uM on each axis, as in `Shear`.
        Self { centre, slack: max_abs(centre) * (4.0 * ROUNDOFF_32) + LEAST_SLACK, excess }
    }

    /// Copies the ball into the lanes that `splat` makes of an f32.
    #[inline(always)]
    pub fn widen<L>(&self, splat: impl Fn(f32) -> L) -> Ball<L> {
        let [x, y, z] = self.centre;
        let centre = [splat(x), splat(y), splat(z)];
        Ball { centre, slack: splat(self.slack), excess: splat(self.excess) }
    }
}

impl<L: Lanes> Ball<L> {
    /// The square of a box's distance, to be compared with a [`limit`](Self::limit).
    #[inline(always)]
    pub fn to_box(&self, low: [L; 3], high: [L; 3]) -> L {
        let zero = self.slack.splat(0.0);
        let [x, y, z] = self.centre;
        let x = (low[0] - x).max(x - high[0]).max(zero);
        let y = (low[1] - y).max(y - high[1]).max(zero);
        let z = (low[2] - z).max(z - high[2]).max(zero);
        x.mul_add(x, y.mul_add(y, z * z))
    }

    /// A box that is further than this has no triangle within `reach`.
    #[inline(always)]
    pub fn limit(&self, reach: L) -> L {
        // The offsets' errors add 3.5u of the distance, and the squares' roundings 3u.
        let padded = reach.mul_add(reach.splat(1.0 + 16.0 * ROUNDOFF_32), self.slack);
        padded * padded
    }
}

impl<L: Roots> Ball<L> {
    /// Bounds the distance of a triangle, given as its corners' x, then their y, then their z.
    ///
    /// Any point of the triangle gives an upper bound, and the plane square to it that has the
    /// triangle behind it a lower one. So both hold however badly the nearest point is guessed.
    #[inline(always)]
    pub fn to_triangle(&self, [xs, ys, zs]: [[L; 3]; 3]) -> DistanceBounds<L> {
        let number = |value: f32| self.slack.splat(value);
        let shrink = number(SHRINK);
        let [x, y, z] = self.centre;
        let (x, y, z) = (x * shrink, y * shrink, z * shrink);
        let a = [xs[0].mul_sub(shrink, x), ys[0].mul_sub(shrink, y), zs[0].mul_sub(shrink, z)];
        let b = [xs[1].mul_sub(shrink, x), ys[1].mul_sub(shrink, y), zs[1].mul_sub(shrink, z)];
        let c = [xs[2].mul_sub(shrink, x), ys[2].mul_sub(shrink, y), zs[2].mul_sub(shrink, z)];
        let ab = [b[0] - a[0], b[1] - a[1], b[2] - a[2]];
        let ac = [c[0] - a[0], c[1] - a[1], c[2] - a[2]];

        let [u, v] = guess_weights(a, ab, ac);
        let guess = [
            u.mul_add(ab[0], v.mul_add(ac[0], a[0])),
            u.mul_add(ab[1], v.mul_add(ac[1], a[1])),
            u.mul_add(ab[2], v.mul_add(ac[2], a[2])),
        ];
        let length = dot(guess, guess).sqrt();
        let behind = dot(guess, a) + dot(guess, ab).min(dot(guess, ac)).min(number(0.0));

        // With R the largest component of an offset, the offsets err by 3.5uR + 3.5uM in length. The
        // edges and the guess add 14uR at most, and the length or the quotient 13uR.
        let sides = max_abs(ab) + max_abs(ac);
        let error = (max_abs(a) + sides).mul_add(number(32.0 * ROUNDOFF_32), self.slack * shrink);
        let normal = [
            ab[1].mul_sub(ac[2], ab[2] * ac[1]),
            ab[2].mul_sub(ac[0], ab[0] * ac[2]),
            ab[0].mul_sub(ac[1], ab[1] * ac[0]),
        ];
        let grow = number(1.0 / SHRINK);
        DistanceBounds {
            lower: (behind / length.max(error) - error) * grow,
            upper: (length + error).mul_add(grow, self.excess),
            // An edge errs by `error` at most on each axis.
            has_area: (error * number(3.0) * (sides + error)).less(max_abs(normal)),
        }
    }
}

/// The weights of the second and third corner at the point nearest to the origin, by the regions of
/// Ericson (2005). However they are rounded, they belong to some point of the triangle.
#[inline(always)]
fn guess_weights<L: Lanes>(a: [L; 3], ab: [L; 3], ac: [L; 3]) -> [L; 2] {
    let (zero, one) = (a[0].splat(0.0), a[0].splat(1.0));
    let (ab_ab, ab_ac, ac_ac) = (dot(ab, ab), dot(ab, ac), dot(ac, ac));
    let (along_ab, along_ac) = (zero - dot(a, ab), zero - dot(a, ac));
    let whole = ab_ab.mul_sub(ac_ac, ab_ac * ab_ac);
    let u = ac_ac.mul_sub(along_ab, ab_ac * along_ac);
    let v = ab_ab.mul_sub(along_ac, ab_ac * along_ab);

    let (past_ab, past_ac, past_bc) = (v.less(zero), u.less(zero), whole.less(u + v));
    let on_ab = past_ab & (!past_ac | zero.less(along_ab)) & (!past_bc | along_ab.less(ab_ab));
    let on_ac = past_ac & (!past_bc | along_ac.less(ac_ac));
    let along_bc = (along_ac - along_ab) + (ab_ab - ab_ac);
    let bc_bc = (ab_ab - ab_ac) + (ac_ac - ab_ac);
    let regions = [on_ab, on_ac, past_bc];
    let u = choose(regions, [along_ab, zero, bc_bc - along_bc], u);
    let v = choose(regions, [zero, along_ac, along_bc], v);
    let whole = choose(regions, [ab_ab, ac_ac, bc_bc], whole);

    let share = one / whole.max(one.splat(power_of_two(-120) as f32));
    let u = (u * share).max(zero).min(one);
    [u, (v * share).max(zero).min(one - u)]
}

/// Returns the value for the first mask that holds.
#[inline(always)]
fn choose<L: Lanes>(masks: [L::Mask; 3], values: [L; 3], otherwise: L) -> L {
    let last = L::select(masks[2], values[2], otherwise);
    L::select(masks[0], values[0], L::select(masks[1], values[1], last))
}

#[inline(always)]
fn dot<L: Lanes>(a: [L; 3], b: [L; 3]) -> L {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}
