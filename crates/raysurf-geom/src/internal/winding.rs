//! Whether a point is inside a surface, by its generalised winding number (Jacobson, Kavan and
//! Sorkine-Hornung, 2013): the solid angle that the triangles cover, as a share of the whole sphere.
//!
//! Imagine a vertical strip that hangs down from each open edge. The strips close the surface, and
//! the winding number of that closed surface is the signed count of the triangles above the point,
//! a [`WindingCount`]. The open surface's winding number is this count less the strips' share of
//! the sphere, which [`EdgeSolidAngle`] adds up.

use crate::Location;
use crate::internal::parity::{tie_break, turn};
use crate::internal::{Exact, Middle};
use core::f64::consts::TAU;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// The signed count of the triangles that the ray straight up from a point crosses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WindingCount {
    /// The triangles that face up, less those that face down.
    pub crossings: i32,
    /// The point's location.
    pub location: Location,
}

impl WindingCount {
    /// Locates a point as on a closed surface, where the crossings are the whole winding number.
    #[inline(always)]
    pub fn new(crossings: i32, is_on_surface: bool) -> Self {
        let off_surface = if crossings != 0 { Location::Inside } else { Location::Outside };
        Self { crossings, location: if is_on_surface { Location::Surface } else { off_surface } }
    }

    /// Packs the count into a query's answer. The lowest byte is the location's number, and the
    /// next 23 bits are the crossings, which only a point inside millions of shells at once could
    /// overflow.
    #[inline(always)]
    pub fn to_word(self) -> u32 {
        ((self.crossings << 9) as u32 >> 1) | self.location as u32
    }

    /// Undoes [`to_word`](Self::to_word).
    #[inline(always)]
    pub fn from_word(word: u32) -> Self {
        Self { crossings: (word << 1) as i32 >> 9, location: Location::from_number(word & 0xff) }
    }

    /// Combines a point's counts for two separate sets of triangles.
    #[inline(always)]
    #[must_use]
    pub fn combine(self, other: Self) -> Self {
        let is_on_surface =
            self.location == Location::Surface || other.location == Location::Surface;
        Self::new(self.crossings + other.crossings, is_on_surface)
    }
}

/// A point whose winding number is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint<'a> {
    /// The point, rounded.
    pub point: DVec3,
    /// The point itself, if f64 does not hold it, and the most by which a coordinate of `point` errs.
    pub exact: Option<(&'a Middle, f64)>,
}

impl Viewpoint<'_> {
    /// The most by which a coordinate of `point` errs.
    #[inline(always)]
    pub fn error(&self) -> f64 {
        self.exact.map_or(0.0, |(_, error)| error)
    }
}

/// The solid angle that open edges add to a point's winding number, as a share of the sphere.
///
/// Each edge adds the argument of a complex number. The numbers are multiplied and whole turns are
/// counted, so that only the total needs an arc tangent.
#[derive(Clone, Copy, Debug)]
pub struct EdgeSolidAngle<'a> {
    viewpoint: Viewpoint<'a>,
    product: DVec2,
    turns: i32,
}

/// An edge's complex number is computed exactly once its relative error may exceed this.
const MAX_RELATIVE_ERROR: f64 = 1e-6;

impl<'a> EdgeSolidAngle<'a> {
    /// Starts without edges.
    pub fn new(viewpoint: Viewpoint<'a>) -> Self {
        Self { viewpoint, product: DVec2::X, turns: 0 }
    }

    /// Adds the three edges of a triangle. They sum to the triangle's winding number less its
    /// crossing.
    #[inline]
    pub fn add_triangle(&mut self, corners: [DVec3; 3]) {
        match self.triangle_factor(corners) {
            Some((factor, crossing)) => {
                self.multiply(factor);
                self.turns -= crossing;
            }
            None => self.add_edges(corners),
        }
        self.product /= self.product.abs().max_element();
    }

    /// The sum so far.
    #[inline]
    pub fn total(&self) -> f64 {
        let is_empty = self.product == DVec2::X;
        let angle = if is_empty { 0.0 } else { libm::atan2(self.product.y, self.product.x) };
        f64::from(self.turns) + angle / TAU
    }

    /// Returns a complex number whose argument is half the triangle's solid angle (Van Oosterom and
    /// Strackee, 1983), and the triangle's crossing. It is `None` if the viewpoint is close to the
    /// triangle's plane, or its ray is close to the line of an edge.
    #[inline(always)]
    fn triangle_factor(&self, [a, b, c]: [DVec3; 3]) -> Option<(DVec2, i32)> {
        let point = self.viewpoint.point;
        let (a, b, c) = (a - point, b - point, c - point);
        let scale = a.abs().max(b.abs()).max(c.abs()).max_element().recip();
        let (a, b, c) = (a * scale, b * scale, c * scale);
        let turns =
            DVec3::new(b.xy().perp_dot(c.xy()), c.xy().perp_dot(a.xy()), a.xy().perp_dot(b.xy()));
        let volume = turns.dot(DVec3::new(a.z, b.z, c.z));
        let length = |offset: DVec3| libm::sqrt(offset.length_squared());
        let (to_a, to_b, to_c) = (length(a), length(b), length(c));
        let along = to_a * to_b * to_c + a.dot(b) * to_c + b.dot(c) * to_a + c.dot(a) * to_b;
        // Each of these is a sum of products of numbers up to 1, and errs by this at most.
        let error = 1e-14 + 64.0 * self.viewpoint.error() * scale;
        let is_clear = (turns.abs().min_element().min(volume.abs()) > error)
            & (MAX_RELATIVE_ERROR * volume.abs().max(along.abs()) > error);
        let faces_up = turns.min_element().min(volume) > 0.0;
        let faces_down = turns.max_element().max(volume) < 0.0;
        is_clear.then_some((DVec2::new(along, volume), i32::from(faces_up) - i32::from(faces_down)))
    }

    #[inline(never)]
    fn add_edges(&mut self, [a, b, c]: [DVec3; 3]) {
        let error = self.viewpoint.error();
        let project = |corner: DVec3| Stereographic::new(corner - self.viewpoint.point, error);
        let (p, q, r) = (project(a), project(b), project(c));
        for (edge, projections) in [([a, b], [p, q]), ([b, c], [q, r]), ([c, a], [r, p])] {
            let factor = self.quick_factor(edge, projections);
            self.multiply(factor.unwrap_or_else(|| self.exact_factor(edge)));
        }
    }

    #[inline(always)]
    fn multiply(&mut self, factor: DVec2) {
        let product = self.product.rotate(factor);
        let old = self.product.y.is_sign_negative();
        let added = factor.y.is_sign_negative();
        let new = product.y.is_sign_negative();
        self.turns += i32::from(!old & !added & new) - i32::from(old & added & !new);
        self.product = product;
    }

    #[inline(always)]
    fn quick_factor(&self, [from, to]: [DVec3; 2], [a, b]: [Stereographic; 2]) -> Option<DVec2> {
        let factor = a.towards(b);
        let error = a.error + b.error;
        if error > MAX_RELATIVE_ERROR * factor.abs().max_element() {
            return None;
        }
        if factor.x > 0.0 || factor.y.abs() > 8.0 * error {
            return Some(factor);
        }
        // Across the edge's strip the angle jumps by a whole turn, exactly where the ray's crossing
        // changes. So the side must be decided exactly.
        self.viewpoint.exact.is_none().then(|| {
            let turn = turn(self.viewpoint.point.xy(), from.xy(), to.xy(), &mut Exact);
            on_side(factor, turn.then(tie_break(from, to)).is_gt())
        })
    }

    #[cold]
    fn exact_factor(&self, edge @ [from, to]: [DVec3; 2]) -> DVec2 {
        let Viewpoint { point, exact } = self.viewpoint;
        let directions =
            exact.map_or(Middle::at(point), |(&middle, _)| middle).edge_directions(edge);
        if directions.normal == DVec3::ZERO {
            // The edge points at the viewpoint, and so covers nothing.
            return DVec2::X;
        }
        let [a, b] = directions.ends.map(|direction| Stereographic::new(direction, 0.0));
        let mut factor = a.towards(b);
        if factor.abs().max_element() < MAX_RELATIVE_ERROR {
            // The ends are seen in opposite directions, so the edge passes very close. Only the angle
            // about it, from the vertical to the viewpoint, then matters.
            let along = (to - from) / (to - from).abs().max_element();
            let across =
                directions.normal.xy().perp_dot(along.xy()) / libm::sqrt(along.length_squared());
            factor = DVec2::new(across, directions.normal.z);
        }
        match factor.abs().max_element() {
            0.0 => DVec2::X,
            size => on_side(factor / size, directions.turn.is_gt()),
        }
    }
}

/// Gives `factor` the sign of an edge that turns left about the viewpoint, or else right.
#[inline(always)]
fn on_side(factor: DVec2, turns_left: bool) -> DVec2 {
    factor.with_y(if turns_left { -factor.y.abs() } else { factor.y.abs() })
}

/// A direction as its stereographic projection from straight up, which is `across / height`. It
/// keeps its digits even right beside that pole, where the strips' sides meet.
#[derive(Clone, Copy)]
struct Stereographic {
    across: DVec2,
    height: f64,
    /// A bound on the errors of `across` and `height`, the larger of which is about 1.
    error: f64,
}

impl Stereographic {
    /// Projects `offset`, each component of which errs by `error` at most.
    #[inline(always)]
    fn new(offset: DVec3, error: f64) -> Self {
        let breadth = offset.x.abs().max(offset.y.abs());
        let size = breadth.max(offset.z.abs());
        let scaled = offset / size;
        let length = libm::sqrt(scaled.length_squared());
        let bound = |room: f64| 1e-15 + if error > 0.0 { 4.0 * error / room } else { 0.0 };
        if size == 0.0 {
            Self { across: DVec2::ZERO, height: 0.0, error: f64::INFINITY }
        } else if offset.z <= 0.0 {
            Self { across: scaled.xy(), height: length - scaled.z, error: bound(size) }
        } else {
            // For a corner straight above, the viewpoint's step aside in x gives the direction.
            let across = if breadth > 0.0 { offset.xy() / breadth } else { DVec2::NEG_X };
            let height = across.dot(scaled.xy()) / (length + scaled.z);
            Self { across, height, error: bound(breadth) }
        }
    }

    /// Returns a complex number whose argument is half the solid angle between both directions and
    /// straight down (Van Oosterom and Strackee, 1983).
    #[inline(always)]
    fn towards(self, other: Self) -> DVec2 {
        let along = self.height * other.height + self.across.dot(other.across);
        DVec2::new(along, other.across.perp_dot(self.across))
    }
}
