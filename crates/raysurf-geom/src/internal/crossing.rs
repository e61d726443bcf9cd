//! From the triangles that the first stage lets through to a segment's distinct hits.
//!
//! The logic is the same everywhere. Only the [`Predicates`] differs: on a CPU it always decides, and
//! in a GPU kernel it may note that it could not, so that the segment is done again elsewhere.

use crate::internal::{Lanes, Span, Support};
use crate::location::Location;
use core::cmp::Ordering;
use glam::DVec3;

/// A triangle that a segment meets or may meet.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    /// The triangle's index.
    pub triangle: u32,
    /// A lower bound on the probe's parameter at the meeting point.
    pub near: f32,
    /// An upper bound on it.
    pub far: f32,
    /// Where on the triangle the point is, or `None` while the meeting is not confirmed.
    pub support: Option<Support>,
}

/// Decides, for one segment, what the first stage could not.
pub trait Predicates {
    /// Where the segment meets `triangle`, if it does.
    fn support(&mut self, triangle: u32) -> Option<Support>;
    /// Whether the point of the confirmed `hit` is seen to lie on `triangle` too. No is always safe.
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool;
    /// The order of two confirmed hits along the segment.
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering;
    /// Where the segment's start is, relative to `triangle` alone.
    fn locate(&mut self, triangle: u32) -> Location;
    /// What passing up through `triangle` adds to a [winding number](crate::internal::winding): 1 if it is
    /// taken to face up, and −1 if down. Unless a predicates knows better, all face up.
    #[inline(always)]
    fn facing(&mut self, _triangle: u32) -> i32 {
        1
    }
}

/// Decides what f64 could not: the third stage.
pub trait LastResort {
    /// The sign of `volume(a, b, c, d)` as [`Signs`](crate::internal::Signs) defines it. With `None`, a pair that is still
    /// unsure counts as a miss.
    fn volume(&mut self, points: [DVec3; 4]) -> Option<Ordering>;
    /// The order in which `segment` meets two triangles, both of which it does meet.
    fn order(&mut self, segment: [DVec3; 2], a: [DVec3; 3], b: [DVec3; 3]) -> Ordering;
}

impl Crossing {
    /// A triangle of which nothing is known yet.
    #[inline(always)]
    pub const fn anywhere(triangle: u32) -> Self {
        Self { triangle, near: 0.0, far: 1.0, support: None }
    }

    /// Whether this is a hit that comes after the confirmed `hit`.
    pub(crate) fn is_beyond(self, hit: &Self, predicates: &mut impl Predicates) -> bool {
        self.far >= hit.near
            && self.confirm(predicates).is_some_and(|own| own.compare(hit, predicates).is_gt())
    }

    /// The result of the first stage for `triangle`, or `None` for a certain miss.
    #[inline(always)]
    pub fn from_span<L: Lanes<Mask = bool> + Into<f32>>(
        triangle: u32,
        span: Span<L>,
    ) -> Option<Self> {
        let support = span.hit.then_some(Support::FACE);
        (!span.miss).then_some(Self {
            triangle,
            near: span.near.into(),
            far: span.far.into(),
            support,
        })
    }

    /// This crossing with its support known, or `None` if it is no hit.
    #[inline(always)]
    pub fn confirm(self, predicates: &mut impl Predicates) -> Option<Self> {
        match self.support {
            Some(_) => Some(self),
            None => Some(Self { support: Some(predicates.support(self.triangle)?), ..self }),
        }
    }

    /// [`confirm`](Self::confirm), which makes a predicates only if it needs one.
    #[inline(always)]
    pub fn confirm_lazily<R: Predicates>(self, predicates: impl FnOnce() -> R) -> Option<Self> {
        if self.support.is_some() { Some(self) } else { self.confirm(&mut predicates()) }
    }

    /// Replaces `best` if this is a hit that comes before it, or at its point with a lower index.
    #[inline(always)]
    pub fn compete(self, best: &mut Option<Self>, predicates: &mut impl Predicates) {
        let Some(known) = best else {
            *best = self.confirm(predicates);
            return;
        };
        if self.near > known.far || known.absorb(self, true, predicates) {
            return;
        }
        if let Some(hit) = self.confirm(predicates)
            && hit.compare(known, predicates).then(hit.triangle.cmp(&known.triangle)).is_lt()
        {
            *known = hit;
        }
    }

    /// Takes in an unconfirmed `other` that has this hit's point, and so can add no point of its
    /// own. At a shared edge or corner that spares all but one of the triangles their test.
    #[inline(always)]
    fn absorb(&mut self, other: Self, keep_lowest: bool, predicates: &mut impl Predicates) -> bool {
        let absorbed = other.support.is_none() && predicates.lies_on(self, other.triangle);
        if absorbed
            && keep_lowest
            && other.triangle < self.triangle
            && let Some(hit) = other.confirm(predicates)
        {
            *self = hit;
        }
        absorbed
    }

    #[inline(always)]
    fn compare(&self, other: &Self, predicates: &mut impl Predicates) -> Ordering {
        if self.far < other.near {
            Ordering::Less
        } else if other.far < self.near {
            Ordering::Greater
        } else {
            predicates.order(self, other)
        }
    }
}

/// Reduces a segment's crossings to its hits, nearest first, and returns how many there are.
///
/// With `keep_lowest`, a point on several triangles gets the lowest of their indices. A count can
/// do without that.
#[inline(always)]
pub fn settle(
    crossings: &mut [Crossing],
    keep_lowest: bool,
    predicates: &mut impl Predicates,
) -> usize {
    // In a kernel, a closure that is called instead of inlined takes all that it uses to the stack.
    let confirmed = retain(
        crossings,
        #[inline(always)]
        |kept, crossing| {
            let absorbed = kept.is_some_and(|hit| hit.absorb(crossing, keep_lowest, predicates));
            if absorbed { None } else { crossing.confirm(predicates) }
        },
    );
    let hits = &mut crossings[..confirmed];
    shell_sort(
        hits,
        #[inline(always)]
        |a, b| a.compare(b, predicates).then(a.triangle.cmp(&b.triangle)).is_lt(),
    );
    retain(
        hits,
        #[inline(always)]
        |kept, hit| {
            let repeated = kept.is_some_and(|previous| previous.compare(&hit, predicates).is_eq());
            (!repeated).then_some(hit)
        },
    )
}

/// Moves what `keep` returns to the front, showing it the last item kept. Returns their number.
#[inline(always)]
fn retain(
    items: &mut [Crossing],
    mut keep: impl FnMut(Option<&mut Crossing>, Crossing) -> Option<Crossing>,
) -> usize {
    let mut kept = 0;
    for index in 0..items.len() {
        let item = items[index];
        if let Some(item) = keep(items[..kept].last_mut(), item) {
            items[kept] = item;
            kept += 1;
        }
    }
    kept
}

/// The sort in `core` recurses, which a kernel cannot afford. On short lists this one is a plain
/// insertion sort.
#[inline(always)]
pub(crate) fn shell_sort(
    items: &mut [Crossing],
    mut is_before: impl FnMut(&Crossing, &Crossing) -> bool,
) {
    let mut gap = 1;
    while gap < items.len() / 9 {
        gap = 3 * gap + 1;
    }
    while gap > 0 {
        for index in gap..items.len() {
            let item = items[index];
            let mut place = index;
            while place >= gap && is_before(&item, &items[place - gap]) {
                items[place] = items[place - gap];
                place -= gap;
            }
            items[place] = item;
        }
        gap /= 3;
    }
}
