//! A warp's registers, and which of their lanes hold values from unwritten local memory.
//!
//! Compilers copy padding, and load a value before they know that it exists. So such a load only
//! marks its result as undefined. The mark spreads, and a use that matters is the fault.

use super::{LaneResult, fault};
use crate::alu::{Operands, Operation, Values};
use crate::error::Error;
use crate::lanes::{self, Lanes, WARP};
use crate::ptx::{Action, Instruction, Kernel, Operand, Propagation, Simple};
use std::ops::Range;

/// The most results of one instruction.
const OUTPUTS: usize = 4;

#[derive(Default)]
pub struct Registers {
    /// The kernel's registers, and then [`OUTPUTS`] more for results on their way.
    values: Vec<Lanes>,
    /// The mask of each register's undefined lanes. The list is empty as long as all are defined.
    undefined: Vec<u32>,
}

impl Registers {
    /// Prepares for a new warp. The values of an earlier warp stay, as they would on a device.
    pub fn reset(&mut self, count: usize) {
        self.values.resize((count + OUTPUTS).max(self.values.len()), [0; WARP]);
        self.undefined.clear();
    }

    #[inline(always)]
    pub fn get<'a>(&'a self, kernel: &'a Kernel, operand: Operand) -> &'a Lanes {
        match operand {
            Operand::Register(register) => &self.values[register],
            Operand::Constant(constant) => &kernel.constants[constant],
        }
    }

    #[inline(always)]
    pub fn undefined(&self, operand: Operand) -> u32 {
        match operand {
            Operand::Register(register) => self.undefined.get(register).copied().unwrap_or(0),
            Operand::Constant(_) => 0,
        }
    }

    /// Reads an operand that has to be defined in the lanes of `mask`.
    #[inline(always)]
    pub fn defined<'a>(
        &'a self,
        kernel: &'a Kernel,
        operand: Operand,
        mask: u32,
    ) -> LaneResult<&'a Lanes> {
        match lanes::each(self.undefined(operand) & mask).next() {
            Some(lane) => {
                fault(lane, Error::LAUNCH_FAILED, "use of a value from uninitialised local memory")
            }
            None => Ok(self.get(kernel, operand)),
        }
    }

    pub fn set(&mut self, register: usize, values: &Lanes, mask: u32, undefined: u32) {
        lanes::blend(&mut self.values[register], values, mask);
        self.mark(register, mask, undefined);
    }

    /// Lets the caller write lane by lane. It must then call [`Self::mark`].
    #[inline(always)]
    pub fn lanes_mut(&mut self, register: usize) -> &mut Lanes {
        &mut self.values[register]
    }

    #[inline(always)]
    pub fn mark(&mut self, register: usize, mask: u32, undefined: u32) {
        if undefined & mask != 0 {
            self.undefined.resize(self.values.len(), 0);
        }
        if let Some(marks) = self.undefined.get_mut(register) {
            *marks = *marks & !mask | undefined & mask;
        }
    }

    #[inline(always)]
    pub fn compute(
        &mut self,
        kernel: &Kernel,
        Instruction { inputs, outputs, .. }: &Instruction,
        operations: &[Operation],
        propagation: Propagation,
        mask: u32,
    ) {
        let has_marks = !self.undefined.is_empty();
        let undefined = if has_marks { self.propagation(kernel, inputs, propagation) } else { 0 };
        // An output may be an input too, so none is written until all are computed.
        let mut values = Values { registers: &mut self.values, constants: &kernel.constants };
        for (operation, result) in operations.iter().zip(kernel.registers..) {
            operation(&mut values, &Operands::new(inputs, result), mask);
        }
        for (index, &output) in outputs.iter().enumerate() {
            let (registers, results) = self.values.split_at_mut(kernel.registers);
            lanes::blend(&mut registers[output], &results[index], mask);
            self.mark(output, mask, undefined);
        }
    }

    /// Does what [`Self::compute`] does, for a sequence of simple instructions.
    #[inline(always)]
    pub fn compute_simple(&mut self, kernel: &Kernel, sequence: Range<usize>, mask: u32) {
        for index in sequence {
            let Some(Simple { operation, operands, .. }) = &kernel.simple[index] else { continue };
            if !self.undefined.is_empty() {
                let Instruction { action, inputs, .. } = &kernel.code[index];
                let undefined = match (operands.reads_any(&self.undefined), action) {
                    (true, Action::Compute(_, how)) => self.propagation(kernel, inputs, *how),
                    _ => 0,
                };
                self.mark(operands.output as usize, mask, undefined);
            }
            let mut values = Values { registers: &mut self.values, constants: &kernel.constants };
            operation(&mut values, operands, mask);
        }
    }

    /// The lanes in which the result of a computation is undefined.
    fn propagation(&self, kernel: &Kernel, inputs: &[Operand], propagation: Propagation) -> u32 {
        let undefined = |index: usize| self.undefined(inputs[index]);
        let truth = |index: usize| lanes::truth(self.get(kernel, inputs[index]));
        let any = (0..inputs.len()).fold(0, |any, index| any | undefined(index));
        match propagation {
            _ if any == 0 => 0,
            Propagation::Any => any,
            Propagation::Both => undefined(0) & undefined(1),
            Propagation::Selected => {
                undefined(2) | undefined(0) & truth(2) | undefined(1) & !truth(2)
            }
            Propagation::Unless(value) => {
                let settles =
                    |index| !undefined(index) & if value { truth(index) } else { !truth(index) };
                any & !settles(0) & !settles(1)
            }
        }
    }
}
