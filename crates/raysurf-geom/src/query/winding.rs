use super::{Crossing, Keeps, Query, Referee};
use crate::parity::{Location, locate_by_each};
use crate::winding::Tally;

/// The [`Tally`] of a segment's start. The segment must run straight up, to the top of the surface
/// at least.
#[derive(Clone, Copy, Debug)]
pub struct Winding;

impl Query for Winding {
    const NAME: &'static str = "winding";
    const KEEPS: Keeps = Keeps::Every;
    const LOCATES: bool = true;
    const COMBINE: Option<fn(u32, u32) -> u32> =
        Some(|a, b| Tally::from_word(a).combine(Tally::from_word(b)).to_word());

    #[inline(always)]
    fn answer<R: Referee>(kept: &mut [Crossing], referee: impl FnOnce() -> R) -> u32 {
        let mut crossings = 0;
        let mut is_on_surface = false;
        locate_by_each(
            kept,
            &mut referee(),
            #[inline(always)]
            |referee, triangle, location| {
                is_on_surface |= location == Location::Surface;
                if location == Location::Inside {
                    crossings += referee.facing(triangle);
                }
            },
        );
        Tally::new(crossings, is_on_surface).to_word()
    }
}
