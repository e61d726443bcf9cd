//! The lanes that wait at a collective or a barrier, and the results that they get.

use super::{Step, fault};
use crate::error::Error;
use crate::lanes::{self, Lanes};
use crate::ptx::Collective;

/// The lanes of a warp that wait for others.
#[derive(Default)]
pub struct Rendezvous {
    /// Indices of instructions, each with the lanes that wait there.
    pub(super) groups: Vec<(usize, u32)>,
    /// Each lane's operands, saved when it arrived.
    pub(super) inputs: [Lanes; 3],
    /// Each lane's member mask, or the number of its barrier.
    pub(super) named: Lanes,
}

impl Rendezvous {
    pub fn waiting(&self) -> u32 {
        self.groups.iter().fold(0, |all, group| all | group.1)
    }

    /// The mask or barrier that the first of `lanes` names, and all of `lanes` that name it too.
    pub(super) fn like_first(&self, lanes: u32) -> (u32, u32) {
        let named = self.named[lanes.trailing_zeros() as usize] as u32;
        let alike = lanes::each(lanes).filter(|&lane| self.named[lane] as u32 == named);
        (named, alike.map(|lane| 1 << lane).sum())
    }

    /// A lane's result, and for a shuffle whether its source was in range.
    pub(super) fn result(
        &self,
        collective: Collective,
        lane: usize,
        members: u32,
    ) -> Step<(u64, bool)> {
        let [a, b, c] = &self.inputs;
        let value = match collective {
            // All members of a vote get one result, which the caller works out once.
            Collective::Sync | Collective::Vote { .. } => 0,
            Collective::Match(ty) => {
                let is_peer = |&other: &usize| ty.rank(a[other]) == ty.rank(a[lane]);
                lanes::each(members).filter(is_peer).map(|other| 1 << other).sum()
            }
            Collective::Shuffle { source, is_up } => {
                let (clamp, segment) = (c[lane] as i32 & 31, c[lane] as i32 >> 8 & 31);
                let limit = lane as i32 & segment | clamp & !segment;
                let source = source(lane as i32, b[lane] as i32 & 31, segment);
                let is_in_range = if is_up { source >= limit } else { source <= limit };
                let source = if is_in_range { source as usize } else { lane };
                if members >> source & 1 == 0 {
                    let message = format!("shuffle from lane {source}, which takes no part");
                    return fault(lane, Error::ILLEGAL_INSTRUCTION, message);
                }
                return Ok((a[source], is_in_range));
            }
        };
        Ok((value, true))
    }
}
