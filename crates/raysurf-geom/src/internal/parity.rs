//! Whether a point is inside a surface, by the parity of the triangles above it.
//!
//! The ray from the point goes straight up. To keep it off edges and corners it is moved by ε in x
//! and ε² in y, for an ε smaller than anything else (Edelsbrunner and Mücke, 1990).

pub use crate::Location;
use crate::internal::axial;
use crate::internal::compensated::precise_height;
use crate::internal::crossing::{Crossing, LastResort, Predicates, shell_sort};
use crate::internal::moller_trumbore::Determinants;
use core::cmp::Ordering::{self, Equal};
use glam::{DVec2, DVec3, Vec3Swizzles};

/// Locates a segment's start from all crossings of that segment. The segment must run straight up,
/// to the top of the surface at least. A triangle that is listed twice counts once.
#[inline(always)]
pub fn locate(crossings: &mut [Crossing], predicates: &mut impl Predicates) -> Location {
    let mut location = Location::Outside;
    locate_by_each(
        crossings,
        predicates,
        #[inline(always)]
        |_, _, by_triangle| location = location.combine(by_triangle),
    );
    location
}

/// Gives `take` each distinct triangle, with the start's location relative to that triangle alone.
#[inline(always)]
pub(crate) fn locate_by_each<R: Predicates>(
    crossings: &mut [Crossing],
    predicates: &mut R,
    mut take: impl FnMut(&mut R, u32, Location),
) {
    shell_sort(crossings, |a, b| a.triangle < b.triangle);
    let mut previous = u32::MAX;
    for &mut Crossing { triangle, support, .. } in crossings {
        if triangle != previous {
            // The first stage is only sure of a hit that is clear of the edges and of the start.
            let location =
                if support.is_some() { Location::Inside } else { predicates.locate(triangle) };
            take(predicates, triangle, location);
        }
        previous = triangle;
    }
}

/// The location of `point` relative to one triangle.
#[inline(always)]
pub fn locate_by(
    point: DVec3,
    [a, b, c]: [DVec3; 3],
    last_resort: &mut impl LastResort,
) -> Location {
    // No upward ray passes through a wall that is constant in x or y. The point can only be on the
    // wall, which a view from the side shows.
    let mut view = [point, a, b, c];
    let mut rotations = 0;
    let is_across_x = (a.x == b.x) & (a.x == c.x);
    if is_across_x | ((a.y == b.y) & (a.y == c.y)) {
        let side = |at: DVec3| if is_across_x { at.yzx() } else { at.xzy() };
        if side(point).z != side(a).z {
            return Location::Outside;
        }
        let corners = [side(a).xy(), side(b).xy(), side(c).xy()];
        if let Some(is_on) = axial::is_clearly_within(side(point).xy(), corners) {
            return if is_on { Location::Surface } else { Location::Outside };
        }
        if (point.cmplt(a.min(b).min(c)) | point.cmpgt(a.max(b).max(c))).any() {
            return Location::Outside;
        }
        view = [point.yzx(), a.yzx(), b.yzx(), c.yzx()];
        rotations = 1;
    }
    let (turns, facing) = loop {
        let [point, a, b, c] = [view[0].xy(), view[1].xy(), view[2].xy(), view[3].xy()];
        let turns = [
            turn(point, b, c, last_resort),
            turn(point, c, a, last_resort),
            turn(point, a, b, last_resort),
        ];
        match axial::facing([Some(turns[0]), Some(turns[1]), Some(turns[2])]) {
            // The triangle is seen edge on, and the point is in its plane. Another view shows
            // whether the point is on it. If no view does, the triangle has no area.
            Some(Equal) if rotations < 2 => {
                view = [view[0].yzx(), view[1].yzx(), view[2].yzx(), view[3].yzx()];
                rotations += 1;
            }
            None | Some(Equal) => return Location::Outside,
            Some(_) if rotations > 0 => return Location::Surface,
            Some(facing) => break (turns, facing),
        }
    };
    let height = axial::height(point.z, [a.z, b.z, c.z], facing)
        .or_else(|| Determinants::new([point; 2], [a, b, c]).heights()[0].sign())
        .or_else(|| precise_height([a, b, c], point, last_resort));
    let is_within = |turn: Ordering, from, to| turn.then(tie_break(from, to)) == facing;
    if height == Some(Equal) {
        Location::Surface
    } else if height != Some(facing)
        && is_within(turns[0], b, c)
        && is_within(turns[1], c, a)
        && is_within(turns[2], a, b)
    {
        Location::Inside
    } else {
        Location::Outside
    }
}

/// The sign of the turn for a point that is on the edge's line and is moved aside by (ε, ε²). That
/// is the sign of the turn's derivative in x, or else in y.
#[inline(always)]
pub(crate) fn tie_break(from: DVec3, to: DVec3) -> Ordering {
    turn_when_moved(compare(to.x, from.x), compare(to.y, from.y))
}

/// Works like [`tie_break`], given the signs of the edge's steps in x and y.
#[inline(always)]
pub(crate) fn turn_when_moved(step_x: Ordering, step_y: Ordering) -> Ordering {
    step_y.reverse().then(step_x)
}

/// The sign of the z of a triangle's normal.
pub fn facing([a, b, c]: [DVec3; 3], last_resort: &mut impl LastResort) -> Ordering {
    turn(a.xy(), b.xy(), c.xy(), last_resort)
}

/// Whether the corners are not on one line.
pub fn has_area([a, b, c]: [DVec3; 3], last_resort: &mut impl LastResort) -> bool {
    [DVec3::xy, DVec3::yz, DVec3::zx]
        .iter()
        .any(|view| turn(view(a), view(b), view(c), last_resort).is_ne())
}

#[inline(always)]
pub(crate) fn turn(
    point: DVec2,
    a: DVec2,
    b: DVec2,
    last_resort: &mut impl LastResort,
) -> Ordering {
    let exactly =
        || last_resort.volume([point.extend(0.0), a.extend(0.0), b.extend(0.0), point.extend(1.0)]);
    axial::turn(point, a, b).or_else(exactly).unwrap_or(Equal)
}

#[inline(always)]
fn compare(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b).unwrap_or(Equal)
}
