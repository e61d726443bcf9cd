use super::{Crossing, Keeps, Predicates, Query, settle};

/// How many hits a segment has.
#[derive(Clone, Copy, Debug)]
pub struct Count;

impl Query for Count {
    const NAME: &'static str = "count";
    const KEEPS: Keeps = Keeps::Every;
    const OF_DISTINCT: Option<fn(u32) -> u32> = Some(|hits| hits);

    #[inline(always)]
    fn answer<R: Predicates>(kept: &mut [Crossing], predicates: impl FnOnce() -> R) -> u32 {
        // A count does not care which of the triangles at a point stands for it.
        settle(kept, false, &mut predicates()) as u32
    }
}
