use super::{Crossing, Keeps, Predicates, Query, STOP};

/// Whether a segment has a hit: 1 or 0.
#[derive(Clone, Copy, Debug)]
pub struct Any;

impl Query for Any {
    const NAME: &'static str = "any";
    const KEEPS: Keeps = Keeps::Best;
    const DECISIVE: Option<u32> = Some(1);
    const COMBINE: Option<fn(u32, u32) -> u32> = Some(u32::max);

    #[inline(always)]
    fn offer<R: Predicates>(
        best: &mut Option<Crossing>,
        crossing: Crossing,
        predicates: impl FnOnce() -> R,
    ) -> f32 {
        *best = crossing.confirm_lazily(predicates);
        if best.is_some() { STOP } else { 1.0 }
    }

    #[inline(always)]
    fn answer<R: Predicates>(kept: &mut [Crossing], _: impl FnOnce() -> R) -> u32 {
        kept.len() as u32
    }
}
