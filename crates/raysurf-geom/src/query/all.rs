use super::{Crossing, Keeps, Query, Referee, Reports, settle};

/// Every hit of a segment, nearest first, each with the lowest triangle at its point.
#[derive(Clone, Copy, Debug)]
pub struct All;

impl Query for All {
    const NAME: &'static str = "all";
    const KEEPS: Keeps = Keeps::Every;
    const REPORTS: Reports = Reports::EveryHit;

    #[inline(always)]
    fn answer<R: Referee>(kept: &mut [Crossing], referee: impl FnOnce() -> R) -> u32 {
        settle(kept, true, &mut referee()) as u32
    }
}
