//! Most instructions compute one value and have no guard. They are listed again, side by side in
//! memory, so that a warp runs a sequence of them in one tight loop.

use super::{Action, Instruction};
use crate::alu::{Operands, Operation};

/// An instruction that computes one value and has no guard.
pub struct Simple {
    pub operation: Operation,
    pub operands: Operands,
    /// How many such instructions follow one another from here, with this one, in its basic block.
    pub sequence: u32,
    /// How many of that sequence need the f64 units.
    pub f64_count: u32,
}

/// Gives an entry for each instruction. `blocks` has each one's basic block.
pub fn find(code: &[Instruction], blocks: &[usize]) -> Vec<Option<Simple>> {
    let (mut sequence, mut f64_count) = (0, 0);
    let simple = |(index, instruction): (usize, &Instruction)| {
        let rest = (std::mem::take(&mut sequence), f64_count);
        let (Action::Compute(operations, _), None) = (&instruction.action, instruction.guard)
        else {
            return None;
        };
        let [operation] = &operations[..] else { return None };
        let goes_on = rest.0 > 0 && blocks.get(index + 1) == Some(&blocks[index]);
        (sequence, f64_count) = if goes_on { rest } else { (0, 0) };
        sequence += 1;
        f64_count += u32::from(instruction.is_f64);
        let operands = Operands::new(&instruction.inputs, instruction.outputs[0]);
        Some(Simple { operation: operation.clone(), operands, sequence, f64_count })
    };
    let mut found: Vec<_> = code.iter().enumerate().rev().map(simple).collect();
    found.reverse();
    found
}
