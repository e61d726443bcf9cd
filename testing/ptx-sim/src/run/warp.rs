//! The control flow of a warp: lanes run together, part at branches and meet again.

use super::collective::Rendezvous;
use super::registers::Registers;
use super::{LaneResult, Run, fault};
use crate::error::Error;
use crate::lanes::{self, WARP};
use crate::memory::{Memory, WINDOW};
use crate::ptx::{Action, Instruction, Kernel, NOWHERE};

/// The most instructions in one turn, so that a warp that spins lets the others run.
const TURN: usize = 4096;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum State {
    #[default]
    Ready,
    /// The warp waits at the barrier with this number.
    Waiting(u32),
    Ended,
}

/// Lanes that run together from `next` until they reach `join`.
#[derive(Clone, Copy, Default)]
struct Path {
    next: usize,
    lanes: u32,
    join: usize,
}

#[derive(Default)]
pub struct Warp {
    pub state: State,
    pub registers: Registers,
    /// The frames of all lanes, one after another.
    pub local: Memory,
    /// Whether the warp may have written to its local memory.
    has_stored: bool,
    pub rendezvous: Rendezvous,
    /// The number in the grid of lane 0's thread.
    pub first_thread: u64,
    /// The lanes that have a thread that has not exited.
    pub live: u32,
    /// The PTX line of the latest instruction.
    pub line: u32,
    path: Path,
    suspended: Vec<Path>,
}

impl Warp {
    pub fn start(&mut self, kernel: &Kernel, first_thread: u64, threads: u64) {
        self.registers.reset(kernel.registers);
        // Most warps of a short launch have nothing to do, and clearing their memory would take longest.
        let local_size = WARP * kernel.local_size.next_multiple_of(8);
        match std::mem::take(&mut self.has_stored) {
            true => self.local.reset(local_size),
            false => self.local.resize(local_size),
        }
        self.state = State::Ready;
        self.first_thread = first_thread;
        self.live = ((1_u64 << threads) - 1) as u32;
        self.path = Path { next: 0, lanes: self.live, join: NOWHERE };
    }

    /// Runs until the warp does something that others may see, or its turn is over.
    pub(super) fn run(&mut self, run: &mut Run) -> LaneResult {
        lanes::vectorised(
            #[inline(always)]
            || self.take_steps(run),
        )
    }

    #[inline(always)]
    fn take_steps(&mut self, run: &mut Run) -> LaneResult {
        let kernel = run.launch.kernel;
        let mut left = TURN;
        while left > 0 {
            if (self.path.lanes == 0 || self.path.next == self.path.join) && !self.resume() {
                return self.stall(kernel);
            }
            if let Some(simple) = &kernel.simple[self.path.next] {
                let Path { next, lanes, .. } = self.path;
                let length = left.min(simple.sequence as usize);
                self.registers.compute_simple(kernel, next..next + length, lanes);
                run.count(length as u64, lanes, lanes);
                // The turn may end within the sequence.
                let rest = kernel.simple[next + length]
                    .as_ref()
                    .filter(|_| length < simple.sequence as usize);
                run.counters.f64_warp_instructions +=
                    u64::from(simple.f64_count - rest.map_or(0, |rest| rest.f64_count));
                self.path.next += length;
                left -= length;
                continue;
            }
            left -= 1;
            let instruction = &kernel.code[self.path.next];
            self.path.next += 1;
            self.line = instruction.line;
            let mut mask = self.path.lanes;
            if let Some((predicate, wanted)) = instruction.guard {
                let truth = lanes::truth(self.registers.defined(kernel, predicate, mask)?);
                mask &= if wanted { truth } else { !truth };
            }
            run.count(1, self.path.lanes, mask);
            run.counters.f64_warp_instructions += u64::from(instruction.is_f64);
            if mask != 0 && self.execute(run, instruction, mask)? {
                break;
            }
        }
        Ok(())
    }

    /// Executes one instruction, and returns whether the warp's turn ends.
    #[inline(always)]
    fn execute(&mut self, run: &mut Run, instruction: &Instruction, mask: u32) -> LaneResult<bool> {
        let kernel = run.launch.kernel;
        match &instruction.action {
            Action::Compute(operations, propagation) => {
                self.registers.compute(kernel, instruction, operations, *propagation, mask);
            }
            Action::Load(access) => self.load(run, instruction, access, mask)?,
            Action::Store(access) => {
                self.has_stored = true;
                return self.store(run, instruction, access, mask);
            }
            Action::Atomic(access, update) => {
                self.atomic(run, instruction, access, *update, mask)?;
                return Ok(true);
            }
            &Action::Fence { is_device_wide } => {
                lanes::each(mask).for_each(|lane| {
                    run.ordering.fence(self.first_thread + lane as u64, is_device_wide)
                });
                return Ok(true);
            }
            Action::Branch { targets, join } => {
                self.branch(run, instruction, targets, *join, mask)?
            }
            &Action::FromGeneric { window } => {
                let generic = self.registers.defined(kernel, instruction.inputs[0], mask)?;
                let offsets = generic.map(|address| address.wrapping_sub(window));
                if let Some(lane) = lanes::each(mask).find(|&lane| offsets[lane] >= WINDOW) {
                    let message = "cvta.to of an address that is not in that state space";
                    return fault(lane, Error::INVALID_ADDRESS_SPACE, message);
                }
                self.registers.set(instruction.outputs[0], &offsets, mask, 0);
            }
            Action::ActiveMask => {
                self.registers.set(instruction.outputs[0], &[mask.into(); WARP], mask, 0);
            }
            Action::Collective(..) | Action::Barrier => {
                self.arrive(kernel, self.path.next - 1, mask)?;
                if let Action::Collective(collective, opcode) = &instruction.action {
                    self.meet(run, *collective, opcode)?;
                }
                self.suspended.push(std::mem::take(&mut self.path));
            }
            Action::Exit => {
                self.path.lanes &= !mask;
                self.exit(run, mask)?;
            }
            Action::Trap => {
                return fault(mask.trailing_zeros() as usize, Error::LAUNCH_FAILED, "trap");
            }
        }
        Ok(false)
    }

    fn branch(
        &mut self,
        run: &mut Run,
        instruction: &Instruction,
        targets: &[usize],
        join: usize,
        mask: u32,
    ) -> LaneResult {
        let path = self.path;
        if mask == path.lanes && instruction.inputs.is_empty() {
            self.path.next = targets[0];
            return Ok(());
        }
        if join != path.join && join != NOWHERE {
            self.suspended.push(Path { next: join, ..path });
        }
        let first = self.suspended.len();
        self.suspended.push(Path { lanes: path.lanes & !mask, join, ..path });
        if let Some(&index) = instruction.inputs.first() {
            let indices = self.registers.defined(run.launch.kernel, index, mask)?;
            for lane in lanes::each(mask) {
                let Some(&next) = targets.get(indices[lane] as u32 as usize) else {
                    let message = "index beyond the branch table";
                    return fault(lane, Error::ILLEGAL_INSTRUCTION, message);
                };
                match self.suspended[first..].iter_mut().find(|side| side.next == next) {
                    Some(side) => side.lanes |= 1 << lane,
                    None => self.suspended.push(Path { next, lanes: 1 << lane, join }),
                }
            }
        } else {
            self.suspended.push(Path { next: targets[0], lanes: mask, join });
        }
        run.random.shuffle(&mut self.suspended[first..]);
        self.path.lanes = 0;
        Ok(())
    }

    /// Takes up the latest path whose lanes have all reached it. Failing that, lanes go on from a
    /// join without the others, since those may be waiting for them further on.
    fn resume(&mut self) -> bool {
        self.suspended.retain_mut(|path| {
            path.lanes &= self.live;
            path.lanes != 0 && path.next != path.join
        });
        for needs_all in [true, false] {
            let mut elsewhere = self.rendezvous.waiting();
            for path in self.suspended.iter_mut().rev() {
                let free = path.lanes & !elsewhere;
                if free == path.lanes || free != 0 && !needs_all {
                    self.path = Path { lanes: free, ..*path };
                    path.lanes &= !free;
                    return true;
                }
                elsewhere |= path.lanes;
            }
        }
        self.path.lanes = 0;
        false
    }
}
