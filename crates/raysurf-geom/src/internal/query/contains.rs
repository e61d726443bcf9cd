use super::{Crossing, Keeps, Predicates, Query};
use crate::internal::parity::{self, Location};

/// The [`Location`] of a segment's start, by parity. The segment must run straight up, to the top
/// of the surface at least.
#[derive(Clone, Copy, Debug)]
pub struct Contains;

impl Query for Contains {
    const NAME: &'static str = "contains";
    const KEEPS: Keeps = Keeps::Every;
    const LOCATES: bool = true;
    const COMBINE: Option<fn(u32, u32) -> u32> =
        Some(|a, b| Location::from_number(a).combine(Location::from_number(b)) as u32);
    const OF_DISTINCT: Option<fn(u32) -> u32> = Some(|hits| hits % 2);

    #[inline(always)]
    fn answer<R: Predicates>(kept: &mut [Crossing], predicates: impl FnOnce() -> R) -> u32 {
        parity::locate(kept, &mut predicates()) as u32
    }
}
