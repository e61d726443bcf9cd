//! The instructions that only compute, each decoded to a loop over a warp's lanes.

mod compare;
mod convert;
mod float;
mod integer;

use crate::lanes::{self, FEW, Lanes, WARP};
use crate::ptx::{Kind, Modifiers, Operand, Type};
use std::sync::Arc;

/// Computes one result, in the lanes of a mask, from up to four inputs.
pub type Operation = Arc<dyn Fn(&mut Values, &Operands, u32) + Send + Sync>;

/// What an operation can read: a warp's registers and its kernel's constants.
pub struct Values<'a> {
    pub registers: &'a mut [Lanes],
    pub constants: &'a [Lanes],
}

/// Where an operation's inputs come from, and the register that gets its result.
pub struct Operands {
    inputs: [u32; 4],
    pub output: u32,
}

impl Operands {
    const CONSTANT: u32 = 1 << 31;

    pub fn new(inputs: &[Operand], output: usize) -> Self {
        let inputs = std::array::from_fn(|index| match inputs.get(index) {
            Some(&Operand::Register(register)) => register as u32,
            Some(&Operand::Constant(constant)) => constant as u32 | Self::CONSTANT,
            None => Self::CONSTANT,
        });
        Self { inputs, output: output as u32 }
    }

    #[inline(always)]
    fn input<'a>(&self, values: &'a Values, index: usize) -> &'a Lanes {
        let input = self.inputs[index];
        let list = if input < Self::CONSTANT { &*values.registers } else { values.constants };
        &list[(input & !Self::CONSTANT) as usize]
    }

    /// Whether `marks`, which has a mask for each register, has any lane of an input.
    #[inline(always)]
    pub fn reads_any(&self, marks: &[u32]) -> bool {
        self.inputs.iter().any(|&input| marks.get(input as usize).is_some_and(|&mask| mask != 0))
    }
}

/// What an instruction computes.
pub struct Formula {
    pub inputs: usize,
    /// There is one operation for each output.
    pub operations: Vec<Operation>,
}

/// How many registers an instruction names, and whether its last input has a `!`.
#[derive(Clone, Copy)]
pub struct Arity {
    pub outputs: usize,
    pub inputs: usize,
    pub negates: bool,
}

pub fn decode(name: &str, modifiers: &mut Modifiers, arity: Arity) -> Option<Formula> {
    let ty = modifiers.take_type()?;
    match name {
        "mov" => movement(ty, arity),
        "selp" => formula(|[a, b, choice]| if choice & 1 != 0 { a } else { b }),
        "setp" => compare::decode(ty, modifiers, arity),
        "cvt" => convert::decode(ty, modifiers.take_type()?, modifiers),
        "cvta" => {
            let is_from_generic = modifiers.take("to");
            let window = modifiers.take_space()?.window()?;
            let shift = if is_from_generic { window.wrapping_neg() } else { window };
            formula(move |[address]| address.wrapping_add(shift))
        }
        "rcp" if ty.bits == 32 && modifiers.take("approx") => {
            modifiers.take("ftz").then(float::rough_reciprocal)?
        }
        _ if ty.kind != Kind::Float => integer::decode(name, ty, modifiers),
        _ if ty.bits == 32 => float::single(name, modifiers),
        _ => float::double(name, modifiers),
    }
}

/// A copy, or the packing or unpacking of a vector.
fn movement(ty: Type, arity: Arity) -> Option<Formula> {
    let parts = arity.inputs.max(arity.outputs) as u32;
    let bits = ty.bits / parts.max(1);
    let mask = u64::MAX.checked_shr(64 - bits)?;
    match (arity.outputs, arity.inputs) {
        (1, 1) => formula(|[a]| a),
        (1, 2) => formula(move |[a, b]| a & mask | b << bits),
        (1, 4) => formula(move |[a, b, c, d]| {
            a & mask | (b & mask) << bits | (c & mask) << (2 * bits) | d << (3 * bits)
        }),
        (2 | 4, 1) => {
            let operations = (0..parts).map(|part| lanewise(move |[a]| a >> (part * bits)));
            Some(Formula { inputs: 1, operations: operations.collect() })
        }
        _ => None,
    }
}

/// A formula with one output.
fn formula<const N: usize>(
    compute: impl Fn([u64; N]) -> u64 + Copy + Send + Sync + 'static,
) -> Option<Formula> {
    Some(Formula { inputs: N, operations: vec![lanewise(compute)] })
}

/// `compute` also sees the junk in inactive lanes, so it must not panic on any input.
fn lanewise<const N: usize>(
    compute: impl Fn([u64; N]) -> u64 + Copy + Send + Sync + 'static,
) -> Operation {
    #[cfg(target_arch = "x86_64")]
    if lanes::has_avx2() {
        // A closure has the features of the function that makes it.
        #[target_feature(enable = "avx2,bmi1,fma,popcnt")]
        fn wide<const N: usize>(
            compute: impl Fn([u64; N]) -> u64 + Copy + Send + Sync + 'static,
        ) -> Operation {
            Arc::new(move |values, operands, mask| apply(compute, values, operands, mask))
        }
        // SAFETY: the processor has those features.
        return unsafe { wide(compute) };
    }
    Arc::new(move |values, operands, mask| apply(compute, values, operands, mask))
}

#[inline(always)]
fn apply<const N: usize>(
    compute: impl Fn([u64; N]) -> u64,
    values: &mut Values,
    operands: &Operands,
    mask: u32,
) {
    if mask.count_ones() <= FEW {
        for lane in lanes::each(mask) {
            let result = compute(std::array::from_fn(|index| operands.input(values, index)[lane]));
            values.registers[operands.output as usize][lane] = result;
        }
        return;
    }
    let inputs: [_; N] = std::array::from_fn(|index| operands.input(values, index));
    let mut results = [0; WARP];
    for (lane, result) in results.iter_mut().enumerate() {
        *result = compute(std::array::from_fn(|index| inputs[index][lane]));
    }
    lanes::blend_all(&mut values.registers[operands.output as usize], &results, mask);
}
