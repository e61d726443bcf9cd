//! The third layer: what a segment's crossings mean. Each query is a rule in a file of its own,
//! which the CPU's traversals and the GPU's kernels both run.

mod all;
mod any;
mod contains;
mod count;
mod first;
mod winding;

pub use crate::internal::crossing::{Crossing, LastResort, Predicates, settle};
pub use crate::internal::filtered_predicates::FilteredPredicates;
pub use all::All;
pub use any::Any;
pub use contains::Contains;
pub use count::Count;
pub use first::First;
pub use winding::Winding;

/// The reach that ends a search.
pub const STOP: f32 = -1.0;

/// The rule that turns a segment's crossings into its answer, which is one word.
///
/// An answer is below 2³¹, and is 0 for a segment without crossings. Each method gets its predicates
/// from a closure, because most crossings need none and a predicates has to load the segment.
pub trait Query {
    /// The start of its kernels' names.
    const NAME: &'static str;
    /// Which crossings a traversal has to keep for it.
    const KEEPS: Keeps;
    /// Which hits its answer stands for.
    const REPORTS: Reports = Reports::Nothing;
    /// Whether it is about the segment's start, and so needs every crossing as the first stage left it.
    const LOCATES: bool = false;
    /// An answer that no further triangle can change, so that it stands even if some were unsure.
    const DECISIVE: Option<u32> = None;
    /// From the answers for two sets of triangles, the answer for both. Without this, a surface in
    /// parts is asked for its hits, and the rule is applied to those.
    const COMBINE: Option<fn(u32, u32) -> u32> = None;
    /// A shortcut for [`Keeps::Every`]: the answer for this many crossings, if each is known to be a
    /// hit of its own inside its triangle.
    const OF_DISTINCT: Option<fn(u32) -> u32> = None;

    /// For [`Keeps::Best`]: weighs a crossing against the best so far. Returns how far along the
    /// probe to search on, from 0 to 1, or [`STOP`]. After that it is not called again.
    #[inline(always)]
    fn offer<R: Predicates>(
        _best: &mut Option<Crossing>,
        _: Crossing,
        _: impl FnOnce() -> R,
    ) -> f32 {
        1.0
    }

    /// The answer for the crossings that were kept. The hits that it reports are left first.
    fn answer<R: Predicates>(kept: &mut [Crossing], predicates: impl FnOnce() -> R) -> u32;
}

/// The two kinds of traversal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keeps {
    /// The one that [`Query::offer`] chooses, if any. Near boxes come first, and the search may end
    /// early.
    Best,
    /// All of them. A triangle may be there twice.
    Every,
}

/// How an answer names hits, which an engine can then measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reports {
    /// It names none.
    Nothing,
    /// It is one hit's triangle plus 1.
    OneHit,
    /// It is the number of hits, which are listed nearest first.
    EveryHit,
}

/// Applies a rule to crossings that have been collected already.
#[inline]
pub fn decide<Q: Query, R: Predicates>(
    crossings: &mut [Crossing],
    predicates: impl Fn() -> R,
) -> u32 {
    if Q::KEEPS == Keeps::Every {
        return Q::answer(crossings, predicates);
    }
    let mut best = None;
    for &crossing in &*crossings {
        if Q::offer(&mut best, crossing, &predicates) < 0.0 {
            break;
        }
    }
    Q::answer(best.as_mut_slice(), predicates)
}
