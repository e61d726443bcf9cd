//! Most instructions compute one value and have no guard. They are listed again, side by side in
//! memory, so that a warp runs a stretch of them in one tight loop.

use super::{Action, Instruction};
use crate::alu::{Operation, Wiring};

/// Such an instruction.
pub struct Plain {
    pub operation: Operation,
    pub wiring: Wiring,
    /// How many follow one another from here, with this one, in its basic block.
    pub stretch: u32,
}

/// An entry for each instruction. `blocks` has each one's basic block.
pub fn find(code: &[Instruction], blocks: &[usize]) -> Vec<Option<Plain>> {
    let mut stretch = 0;
    let plain = |(index, instruction): (usize, &Instruction)| {
        let rest = std::mem::take(&mut stretch);
        let (Action::Compute(operations, _), None) = (&instruction.action, instruction.guard)
        else {
            return None;
        };
        let [operation] = &operations[..] else { return None };
        stretch = 1 + if blocks.get(index + 1) == Some(&blocks[index]) { rest } else { 0 };
        let wiring = Wiring::new(&instruction.inputs, instruction.outputs[0]);
        Some(Plain { operation: operation.clone(), wiring, stretch })
    };
    let mut found: Vec<_> = code.iter().enumerate().rev().map(plain).collect();
    found.reverse();
    found
}
