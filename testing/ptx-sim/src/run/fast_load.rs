//! The usual load is done in one pass. It takes whole words that were written before the launch,
//! from one allocation. Anything else is left to `access`, which also words the faults.

use super::Run;
use super::access::{SECTOR, Sectors};
use super::ordering::MemoryOp;
use super::warp::Warp;
use crate::lanes::{self, WARP};
use crate::memory::{Memory, WINDOW};
use crate::ptx::{Access, Instruction, Operand, Space};

impl Warp {
    /// Does the load if it is of the usual kind in every lane. Otherwise it returns false, and
    /// changes nothing.
    pub(super) fn load_fast(
        &mut self,
        run: &mut Run,
        Instruction { inputs, outputs, .. }: &Instruction,
        access: &Access,
        mask: u32,
    ) -> bool {
        let launch = run.launch;
        if access.ty.size() < 4 || self.registers.undefined(inputs[0]) & mask != 0 {
            return false;
        }
        let bases = self.registers.get(launch.kernel, inputs[0]);
        let address = |lane: usize| bases[lane].wrapping_add(access.offset);
        let leader = mask.trailing_zeros() as usize;
        let window = address(leader) & !(WINDOW - 1);
        let memory: &Memory = match (access.space, inputs[0]) {
            (Space::Parameter, Operand::Constant(_)) if window == 0 => launch.parameters,
            (Space::Generic | Space::Global, _) => match launch.heap.get(&window) {
                Some(memory) => memory,
                None => return false,
            },
            _ => return false,
        };
        // All lanes read the same argument, so one can do it for them.
        let is_uniform = access.space == Space::Parameter;
        let readers = if is_uniform { 1 << leader } else { mask };

        let size = access.size();
        let mut offsets = [0; WARP];
        let mut sectors = Sectors::default();
        for lane in lanes::each(readers) {
            let offset = address(lane).wrapping_sub(window) as usize;
            let fits = offset.saturating_add(size) <= memory.size() && offset & (size - 1) == 0;
            if !fits || !memory.words(offset, size).iter().all(|word| word.predates_launch()) {
                return false;
            }
            offsets[lane] = offset;
            sectors.add(address(lane) / SECTOR);
        }
        if !is_uniform {
            run.counters.global_transactions += sectors.count as u64;
            // Nothing has written these words, so only a later write can race with this.
            let (time, kind) = (run.ordering.tick(), access.kind);
            for lane in lanes::each(mask) {
                let op = MemoryOp { thread: self.first_thread + lane as u64, time, kind };
                run.block.races.add(&run.ordering, op, address(lane), size);
            }
        }

        let ty = access.ty;
        let step = access.ty.size();
        for (element, &output) in outputs.iter().enumerate() {
            let read = |lane: usize| ty.extend(memory.read(offsets[lane] + element * step, step).0);
            let values = self.registers.lanes_mut(output);
            if is_uniform {
                lanes::blend(values, &[read(leader); WARP], mask);
            } else {
                lanes::each(mask).for_each(|lane| values[lane] = read(lane));
            }
            self.registers.mark(output, mask, 0);
        }
        true
    }
}
