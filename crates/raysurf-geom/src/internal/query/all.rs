use super::{Crossing, Keeps, Predicates, Query, Reports, settle};

/// Every hit of a segment, nearest first, each with the lowest triangle at its point.
#[derive(Clone, Copy, Debug)]
pub struct All;

impl Query for All {
    const NAME: &'static str = "all";
    const KEEPS: Keeps = Keeps::Every;
    const REPORTS: Reports = Reports::EveryHit;

    #[inline(always)]
    fn answer<R: Predicates>(kept: &mut [Crossing], predicates: impl FnOnce() -> R) -> u32 {
        settle(kept, true, &mut predicates()) as u32
    }
}
