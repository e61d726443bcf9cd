use super::{Crossing, Keeps, Predicates, Query};
use crate::internal::parity::{Location, locate_by_each};
use crate::internal::winding::WindingCount;

/// The [`WindingCount`] of a segment's start. The segment must run straight up, to the top of the
/// surface at least.
#[derive(Clone, Copy, Debug)]
pub struct Winding;

impl Query for Winding {
    const NAME: &'static str = "winding";
    const KEEPS: Keeps = Keeps::Every;
    const LOCATES: bool = true;
    const USES_FACINGS: bool = true;
    const COMBINE: Option<fn(u32, u32) -> u32> =
        Some(|a, b| WindingCount::from_word(a).combine(WindingCount::from_word(b)).to_word());

    #[inline(always)]
    fn answer<R: Predicates>(kept: &mut [Crossing], predicates: impl FnOnce() -> R) -> u32 {
        let mut crossings = 0;
        let mut is_on_surface = false;
        locate_by_each(
            kept,
            &mut predicates(),
            #[inline(always)]
            |predicates, triangle, location| {
                is_on_surface |= location == Location::Surface;
                if location == Location::Inside {
                    crossings += predicates.facing(triangle);
                }
            },
        );
        WindingCount::new(crossings, is_on_surface).to_word()
    }
}
