//! PTX gives nearly every value a register of its own, and thousands of those, for each warp, do not
//! fit in the host's cache. So values that live within one basic block share their registers.

use super::{Instruction, Kernel, Operand};

/// The instructions from a register's first write to its last use, if they lie in one basic block.
#[derive(Clone, Copy, PartialEq)]
enum LiveRange {
    Unseen,
    Within { block: usize, last: usize },
    Longer,
}

/// Renumbers the kernel's registers. `blocks` has each instruction's basic block.
pub fn share(kernel: &mut Kernel, blocks: &[usize]) {
    let ranges = live_ranges(kernel, blocks);
    let mut places = vec![None; kernel.registers];
    let mut free = Vec::new();
    let mut count = 0;
    let mut place = |register: &mut usize, free: &mut Vec<usize>| {
        let may_share = ranges[*register] != LiveRange::Longer;
        *register = *places[*register].get_or_insert_with(|| {
            free.pop_if(|_| may_share).unwrap_or_else(|| {
                count += 1;
                count - 1
            })
        });
    };
    kernel.specials.iter_mut().for_each(|(register, _)| place(register, &mut free));
    for (index, instruction) in kernel.code.iter_mut().enumerate() {
        let mut ended = Vec::new();
        for (register, _) in registers(instruction) {
            let ends = matches!(ranges[*register], LiveRange::Within { last, .. } if last == index);
            place(register, &mut free);
            if ends && !ended.contains(register) {
                ended.push(*register);
            }
        }
        free.extend(ended);
    }
    kernel.registers = count;
}

fn live_ranges(kernel: &mut Kernel, blocks: &[usize]) -> Vec<LiveRange> {
    let mut ranges = vec![LiveRange::Unseen; kernel.registers];
    for (last, (instruction, &block)) in kernel.code.iter_mut().zip(blocks).enumerate() {
        let is_guarded = instruction.guard.is_some();
        for (&mut register, is_written) in registers(instruction) {
            let is_local = match ranges[register] {
                LiveRange::Unseen => is_written && !is_guarded,
                LiveRange::Within { block: first, .. } => first == block,
                LiveRange::Longer => false,
            };
            ranges[register] =
                if is_local { LiveRange::Within { block, last } } else { LiveRange::Longer };
        }
    }
    ranges
}

/// The registers that an instruction reads and then those that it writes, with `true`.
fn registers(instruction: &mut Instruction) -> impl Iterator<Item = (&mut usize, bool)> {
    let Instruction { guard, inputs, outputs, .. } = instruction;
    let operands = guard.iter_mut().map(|(predicate, _)| predicate).chain(inputs);
    let read = operands.filter_map(|operand| match operand {
        Operand::Register(register) => Some((register, false)),
        Operand::Constant(_) => None,
    });
    read.chain(outputs.iter_mut().map(|register| (register, true)))
}
