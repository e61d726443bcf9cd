//! Shuffles, votes, matches and barriers.
//!
//! From `sm_70` on, lanes may meet at different copies of one `.sync` instruction, and LLVM does
//! make such copies. So lanes wait where they are while the rest of their warp runs.

use super::rendezvous::Rendezvous;
use super::warp::{State, Warp};
use super::{Run, Step, fault};
use crate::error::Error;
use crate::lanes::{self, WARP};
use crate::ptx::{Action, Collective, Instruction, Kernel};

impl Warp {
    /// Has the lanes in `mask` wait at the instruction `index`.
    pub(super) fn arrive(&mut self, kernel: &Kernel, index: usize, mask: u32) -> Step {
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
    pub(super) fn meet(&mut self, run: &mut Run, collective: Collective, opcode: &str) -> Step {
        let kernel = run.launch.kernel;
        let is_alike = |group: &&(usize, u32)| matches!(&kernel.code[group.0].action, Action::Collective(_, other) if other == opcode);
        let mut here = self.rendezvous.groups.iter().filter(is_alike).fold(0, |all, p| all | p.1);
        let mut values = [0; WARP];
        let mut in_range = [0; WARP];
        let mut done = 0;
        while here != 0 {
            let (named, members) = self.rendezvous.like_first(here);
            here &= !members;
            if members == named & self.live {
                done |= members;
                if let Collective::Sync = collective {
                    run.races.synchronise(self.first_thread, members, run.ordering.tick());
                }
                if let Collective::Vote { tally, .. } = collective {
                    let result = tally(members & lanes::truth(&self.rendezvous.inputs[0]), members);
                    lanes::each(members).for_each(|lane| values[lane] = result.into());
                    continue;
                }
                for lane in lanes::each(members) {
                    let (value, flag) = self.rendezvous.result(collective, lane, members)?;
                    values[lane] = value;
                    in_range[lane] = flag.into();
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
    pub(super) fn exit(&mut self, run: &mut Run, mask: u32) -> Step {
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
    pub(super) fn stall(&mut self, kernel: &Kernel) -> Step {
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
