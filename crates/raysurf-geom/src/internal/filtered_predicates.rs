use crate::internal::compensated::precise_height;
use crate::internal::crossing::{Crossing, LastResort, Predicates};
use crate::internal::moller_trumbore::Determinants;
use crate::internal::parity::{Location, locate_by};
use crate::internal::{Signs, Support, Verdict, axis_aligned};
use core::cmp::Ordering;
use glam::DVec3;

/// The predicates for a segment. They try f64 on the caller's coordinates, and ask the last resort
/// only if its error bounds leave the answer open.
#[derive(Debug)]
pub struct FilteredPredicates<C, R> {
    /// The segment's start and end.
    pub segment: [DVec3; 2],
    /// Gives a triangle's corners.
    pub corners: C,
    /// The third stage.
    pub last_resort: R,
}

impl<C: Fn(u32) -> [DVec3; 3], R: LastResort> Predicates for FilteredPredicates<C, R> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        let [p, q] = self.segment;
        let [a, b, c] = (self.corners)(triangle);
        // A segment in the triangle's plane is a miss, whatever the weights are.
        if axis_aligned::share_a_plane([p, q], [a, b, c]) {
            return None;
        }
        if let Some(support) = support_at_corner([p, q], [a, b, c]) {
            return Some(support);
        }
        let mut signs = Signs::new([p, q], [a, b, c]);
        if signs.verdict() == Verdict::Unsure {
            let Signs { weights: [wa, wb, wc], mut heights } = signs;
            #[expect(
                clippy::needless_range_loop,
                reason = "`iter_mut` ends on a null local pointer"
            )]
            for end in 0..2 {
                let point = if end == 0 { p } else { q };
                heights[end] = heights[end]
                    .or_else(|| precise_height([a, b, c], point, &mut self.last_resort));
            }
            if heights == [Some(Ordering::Equal); 2] {
                return None;
            }
            let mut exact =
                |sign: Option<Ordering>, points| sign.or_else(|| self.last_resort.volume(points));
            signs = Signs {
                weights: [
                    exact(wa, [p, c, b, q]),
                    exact(wb, [p, a, c, q]),
                    exact(wc, [p, b, a, q]),
                ],
                heights,
            };
        }
        match signs.verdict() {
            Verdict::Hit(support) => Some(support),
            Verdict::Miss | Verdict::Unsure => None,
        }
    }

    #[inline(always)]
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        // Coordinates are compared, not indices, so that an unwelded mesh gains as much.
        let corners = (self.corners)(hit.triangle);
        let [a, b, c] = (self.corners)(triangle);
        hit.support.is_some_and(|support| {
            let is_shared = |corner: usize| {
                !support.has(corner)
                    || corners[corner] == a
                    || corners[corner] == b
                    || corners[corner] == c
            };
            is_shared(0) && is_shared(1) && is_shared(2)
        })
    }

    #[inline(always)]
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        // A segment meets a triangle, or a plane, in one point at most.
        if self.lies_on(a, b.triangle) {
            return Ordering::Equal;
        }
        let (a, b) = ((self.corners)(a.triangle), (self.corners)(b.triangle));
        if axis_aligned::share_a_plane(a, b) {
            return Ordering::Equal;
        }
        let position = |triangle| Determinants::new(self.segment, triangle).position();
        (position(a) - position(b))
            .sign()
            .unwrap_or_else(|| self.last_resort.order(self.segment, a, b))
    }

    #[inline(always)]
    fn locate(&mut self, triangle: u32) -> Location {
        locate_by(self.segment[0], (self.corners)(triangle), &mut self.last_resort)
    }
}

/// Finds the hit of a segment that has one end on a corner and the other end clear of the plane.
#[inline(always)]
fn support_at_corner([p, q]: [DVec3; 2], [a, b, c]: [DVec3; 3]) -> Option<Support> {
    let corners_at = |end| u8::from(end == a) | u8::from(end == b) << 1 | u8::from(end == c) << 2;
    let (corners, other) = match corners_at(p) {
        0 => (corners_at(q), p),
        corners => (corners, q),
    };
    let is_clear = || Determinants::new([other; 2], [a, b, c]).heights()[0].sign().is_some();
    (corners != 0 && is_clear()).then(|| Support::of(corners))
}
