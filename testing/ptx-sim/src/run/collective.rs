//! Shuffles, votes, matches and barriers.
//!
//! From `sm_70` on, lanes may meet at different copies of one `.sync` instruction, and LLVM does
//! make such copies. So lanes wait where they are while the rest of their warp runs.

use super::warp::{State, Warp};
use super::{Step, fault};
use crate::error::Error;
use crate::lanes::{self, Lanes, WARP};
use crate::ptx::{Action, Collective, Instruction, Kernel};

/// The lanes of a warp that wait for others.
#[derive(Default)]
pub struct Meeting {
    /// Indices of instructions, each with the lanes that wait there.
    parties: Vec<(usize, u32)>,
    /// What each lane brought.
    inputs: [Lanes; 3],
    /// The lanes that each lane names, or the number of its barrier.
    named: Lanes,
}

impl Meeting {
    pub fn waiting(&self) -> u32 {
        self.parties.iter().fold(0, |all, party| all | party.1)
    }

    /// Those of `lanes` that name the same as the first of them.
    fn like_first(&self, lanes: u32) -> (u32, u32) {
        let named = self.named[lanes.trailing_zeros() as usize] as u32;
        let alike = lanes::each(lanes).filter(|&lane| self.named[lane] as u32 == named);
        (named, alike.map(|lane| 1 << lane).sum())
    }

    /// A lane's result, and for a shuffle whether its source was in range.
    fn result(&self, collective: Collective, lane: usize, members: u32) -> Step<(u64, bool)> {
        let [a, b, c] = &self.inputs;
        let value = match collective {
            Collective::Sync => 0,
            Collective::Vote { tally, .. } => tally(members & lanes::truth(a), members).into(),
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

impl Warp {
    /// Has the lanes in `mask` wait at the instruction `index`.
    pub(super) fn arrive(&mut self, kernel: &Kernel, index: usize, mask: u32) -> Step {
        let Instruction { inputs, action, .. } = &kernel.code[index];
        let Meeting { parties, inputs: brought, named } = &mut self.meeting;
        let places = brought.iter_mut().take(inputs.len() - 1).chain([named]);
        for (place, &input) in places.zip(inputs) {
            lanes::blend(place, self.registers.defined(kernel, input, mask)?, mask);
        }
        if let Action::Collective(Collective::Vote { negates: true, .. }, _) = action {
            lanes::each(mask).for_each(|lane| brought[0][lane] ^= 1);
        }
        parties.push((index, mask));
        Ok(())
    }

    /// Completes `opcode` for each set of named lanes that is now all there.
    pub(super) fn meet(&mut self, kernel: &Kernel, collective: Collective, opcode: &str) -> Step {
        let is_alike = |party: &&(usize, u32)| matches!(&kernel.code[party.0].action, Action::Collective(_, other) if other == opcode);
        let mut here = self.meeting.parties.iter().filter(is_alike).fold(0, |all, p| all | p.1);
        let (mut values, mut in_range, mut done) = ([0; WARP], [0; WARP], 0);
        while here != 0 {
            let (named, members) = self.meeting.like_first(here);
            here &= !members;
            if members == named & self.living {
                done |= members;
                for lane in lanes::each(members) {
                    let (value, flag) = self.meeting.result(collective, lane, members)?;
                    (values[lane], in_range[lane]) = (value, flag.into());
                }
            }
        }
        self.meeting.parties.retain_mut(|(index, lanes)| {
            for (&output, results) in kernel.code[*index].outputs.iter().zip([&values, &in_range]) {
                self.registers.set(output, results, *lanes & done, 0);
            }
            *lanes &= !done;
            *lanes != 0
        });
        Ok(())
    }

    /// Ends the lanes in `mask`, which releases those that waited only for them.
    pub(super) fn exit(&mut self, kernel: &Kernel, mask: u32) -> Step {
        self.living &= !mask;
        for (index, _) in self.meeting.parties.clone() {
            if let Action::Collective(collective, opcode) = &kernel.code[index].action {
                self.meet(kernel, *collective, opcode)?;
            }
        }
        Ok(())
    }

    /// No lane can run: they have all ended, or are at one barrier, or will wait for ever.
    pub(super) fn stall(&mut self, kernel: &Kernel) -> Step {
        let Some(&(index, lanes)) = self.meeting.parties.first() else {
            self.state = State::Ended;
            return Ok(());
        };
        let ((named, _), instruction) = (self.meeting.like_first(lanes), &kernel.code[index]);
        self.line = instruction.line;
        let message = match instruction.action {
            Action::Barrier if self.meeting.parties.iter().all(|party| party.0 == index) => {
                self.meeting.parties.clear();
                self.state = State::Waiting(named);
                return Ok(());
            }
            Action::Barrier => format!("only lanes {lanes:#010x} come to this barrier"),
            _ => format!("lanes {named:#010x} are named, but {lanes:#010x} come"),
        };
        fault(lanes.trailing_zeros() as usize, Error::ILLEGAL_INSTRUCTION, message)
    }
}
