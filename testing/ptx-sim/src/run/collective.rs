//! Shuffles, votes, matches and barriers.
//!
//! From `sm_70` on, lanes may meet at different copies of one `.sync` instruction, and LLVM does
//! make such copies. So lanes wait where they are while the rest of their warp runs.

use super::warp::{State, Warp};
use super::{LaneResult, Run, fault};
use crate::error::Error;
use crate::lanes::{self, Lanes, WARP};
use crate::ptx::{Action, Collective, Instruction, Kernel};

/// The lanes of a warp that wait for others.
#[derive(Default)]
pub struct Rendezvous {
    /// Indices of instructions, each with the lanes that wait there.
    groups: Vec<(usize, u32)>,
    /// Each lane's operands, saved when it arrived.
    inputs: [Lanes; 3],
    /// Each lane's member mask, or the number of its barrier.
    named: Lanes,
}

impl Rendezvous {
    pub fn waiting(&self) -> u32 {
        self.groups.iter().fold(0, |all, group| all | group.1)
    }

    /// The mask or barrier that the first of `lanes` names, and all of `lanes` that name it too.
    fn like_first(&self, lanes: u32) -> (u32, u32) {
        let named = self.named[lanes.trailing_zeros() as usize] as u32;
        let alike = lanes::each(lanes).filter(|&lane| self.named[lane] as u32 == named);
        (named, alike.map(|lane| 1 << lane).sum())
    }
}

impl Warp {
    /// Has the lanes in `mask` wait at the instruction `index`.
    pub(super) fn arrive(&mut self, kernel: &Kernel, index: usize, mask: u32) -> LaneResult {
        let Instruction { inputs, action, .. } = &kernel.code[index];
        let Rendezvous { groups, inputs: saved, named } = &mut self.rendezvous;
        let places = saved.iter_mut().take(inputs.len() - 1).chain([named]);
        for (place, &input) in places.zip(inputs) {
            lanes::blend(place, self.registers.defined(kernel, input, mask)?, mask);
        }
        if let Action::Collective(Collective::Vote { negates: true, .. }, _) = action {
            lanes::each(mask).for_each(|lane| saved[0][lane] ^= 1);
        }
        groups.push((index, mask));
        Ok(())
    }

    /// Completes `opcode` for each set of named lanes that is now all there.
    pub(super) fn meet(
        &mut self,
        run: &mut Run,
        collective: Collective,
        opcode: &str,
    ) -> LaneResult {
        let kernel = run.launch.kernel;
        let is_alike = |group: &&(usize, u32)| matches!(&kernel.code[group.0].action, Action::Collective(_, other) if other == opcode);
        let mut here = self.rendezvous.groups.iter().filter(is_alike).fold(0, |all, p| all | p.1);
        let [a, b, c] = &self.rendezvous.inputs;
        let mut values = [0; WARP];
        let mut in_range = [0; WARP];
        let mut done = 0;
        while here != 0 {
            let (named, members) = self.rendezvous.like_first(here);
            here &= !members;
            if members != named & self.live {
                continue;
            }
            done |= members;
            match collective {
                Collective::Sync => {
                    run.block.races.synchronise(self.first_thread, members, run.ordering.tick());
                }
                Collective::Vote { tally, .. } => {
                    let result = tally(members & lanes::truth(a), members);
                    lanes::each(members).for_each(|lane| values[lane] = result.into());
                }
                Collective::Match(ty) => {
                    for lane in lanes::each(members) {
                        let is_peer = |&other: &usize| ty.rank(a[other]) == ty.rank(a[lane]);
                        let peers = lanes::each(members).filter(is_peer);
                        values[lane] = peers.map(|other| 1 << other).sum();
                    }
                }
                Collective::Shuffle { source, is_up } => {
                    for lane in lanes::each(members) {
                        let (clamp, segment) = (c[lane] as i32 & 31, c[lane] as i32 >> 8 & 31);
                        let limit = lane as i32 & segment | clamp & !segment;
                        let source = source(lane as i32, b[lane] as i32 & 31, segment);
                        let is_in_range = if is_up { source >= limit } else { source <= limit };
                        let source = if is_in_range { source as usize } else { lane };
                        if members >> source & 1 == 0 {
                            let message =
                                format!("shuffle from lane {source}, which takes no part");
                            return fault(lane, Error::ILLEGAL_INSTRUCTION, message);
                        }
                        values[lane] = a[source];
                        in_range[lane] = is_in_range.into();
                    }
                }
            }
        }
        self.rendezvous.groups.retain_mut(|(index, lanes)| {
            for (&output, results) in kernel.code[*index].outputs.iter().zip([&values, &in_range]) {
                self.registers.set(output, results, *lanes & done, 0);
            }
            *lanes &= !done;
            *lanes != 0
        });
        Ok(())
    }

    /// Ends the lanes in `mask`, which releases those that waited only for them.
    pub(super) fn exit(&mut self, run: &mut Run, mask: u32) -> LaneResult {
        let kernel = run.launch.kernel;
        self.live &= !mask;
        for (index, _) in self.rendezvous.groups.clone() {
            if let Action::Collective(collective, opcode) = &kernel.code[index].action {
                self.meet(run, *collective, opcode)?;
            }
        }
        Ok(())
    }

    /// Handles a warp in which no lane can run: all have ended, or are at one barrier, or are
    /// deadlocked.
    pub(super) fn stall(&mut self, kernel: &Kernel) -> LaneResult {
        let Some(&(index, lanes)) = self.rendezvous.groups.first() else {
            self.state = State::Ended;
            return Ok(());
        };
        let (named, _) = self.rendezvous.like_first(lanes);
        let instruction = &kernel.code[index];
        self.line = instruction.line;
        let message = match instruction.action {
            Action::Barrier if self.rendezvous.groups.iter().all(|group| group.0 == index) => {
                self.rendezvous.groups.clear();
                self.state = State::Waiting(named);
                return Ok(());
            }
            Action::Barrier => format!("only lanes {lanes:#010x} come to this barrier"),
            _ => format!("lanes {named:#010x} are named, but {lanes:#010x} come"),
        };
        fault(lanes.trailing_zeros() as usize, Error::ILLEGAL_INSTRUCTION, message)
    }
}
