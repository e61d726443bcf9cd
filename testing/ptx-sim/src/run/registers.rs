//! A warp's registers, and which of their lanes hold values from unwritten local memory.
//!
//! Compilers copy padding, and load a value before they know that it exists. So such a load only
//! marks its result as undefined. The mark spreads, and a use that matters is the fault.

use super::{Step, fault};
use crate::alu::Operation;
use crate::error::Error;
use crate::lanes::{self, Lanes, WARP};
use crate::ptx::{Instruction, Kernel, Operand, Propagation};

#[derive(Default)]
pub struct Registers {
    values: Vec<Lanes>,
    /// For each register, the mask of its undefined lanes. Empty as long as all are defined.
    undefined: Vec<u32>,
    results: [Lanes; 4],
}

impl Registers {
    /// Prepares for a new warp. The values of an earlier warp stay, as they would on a device.
    pub fn reset(&mut self, count: usize) {
        self.values.resize(count.max(self.values.len()), [0; WARP]);
        self.undefined.clear();
    }

    #[inline(always)]
    pub fn get<'a>(&'a self, kernel: &'a Kernel, operand: Operand) -> &'a Lanes {
        lookup(&self.values, kernel, operand)
    }

    #[inline(always)]
    pub fn undefined(&self, operand: Operand) -> u32 {
        match operand {
            Operand::Register(register) => self.undefined.get(register).copied().unwrap_or(0),
            Operand::Constant(_) => 0,
        }
    }

    /// An operand that has to be defined in the lanes of `mask`.
    #[inline(always)]
    pub fn defined<'a>(
        &'a self,
        kernel: &'a Kernel,
        operand: Operand,
        mask: u32,
    ) -> Step<&'a Lanes> {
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

    /// For a caller that writes lane by lane, and then calls [`Self::mark`].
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
        (operations, propagation): (&[Operation], Propagation),
        mask: u32,
    ) {
        let undefined = if self.undefined.is_empty() {
            0
        } else {
            self.propagation(kernel, inputs, propagation)
        };
        let mut values = [&[0; WARP]; 4];
        for (value, &input) in values.iter_mut().zip(inputs) {
            *value = lookup(&self.values, kernel, input);
        }
        for (operation, result) in operations.iter().zip(&mut self.results) {
            operation(values, result);
        }
        for (index, &output) in outputs.iter().enumerate() {
            lanes::blend(&mut self.values[output], &self.results[index], mask);
            self.mark(output, mask, undefined);
        }
    }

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

#[inline(always)]
fn lookup<'a>(values: &'a [Lanes], kernel: &'a Kernel, operand: Operand) -> &'a Lanes {
    match operand {
        Operand::Register(register) => &values[register],
        Operand::Constant(constant) => &kernel.constants[constant],
    }
}
