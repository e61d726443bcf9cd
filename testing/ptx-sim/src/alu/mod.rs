//! The instructions that only compute, each decoded to a loop over a warp's lanes.

mod compare;
mod convert;
mod float;
mod integer;

use crate::lanes::{Lanes, WARP, vectorised};
use crate::ptx::{Kind, Modifiers, Type};

/// Computes one result, in all lanes, from up to four inputs.
pub type Operation = Box<dyn Fn([&Lanes; 4], &mut Lanes) + Send + Sync>;

/// What an instruction computes.
pub struct Formula {
    pub inputs: usize,
    /// One for each output.
    pub operations: Vec<Operation>,
}

/// How many registers an instruction names, and whether its last input has a `!`.
#[derive(Clone, Copy)]
pub struct Shape {
    pub outputs: usize,
    pub inputs: usize,
    pub negates: bool,
}

pub fn decode(name: &str, modifiers: &mut Modifiers, shape: Shape) -> Option<Formula> {
    let ty = modifiers.take_type()?;
    match name {
        "mov" => movement(ty, shape),
        "selp" => formula(|[a, b, choice]| if choice & 1 != 0 { a } else { b }),
        "setp" => compare::decode(ty, modifiers, shape),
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
fn movement(ty: Type, shape: Shape) -> Option<Formula> {
    let parts = shape.inputs.max(shape.outputs) as u32;
    let bits = ty.bits / parts.max(1);
    let mask = u64::MAX.checked_shr(64 - bits)?;
    match (shape.outputs, shape.inputs) {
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
    Box::new(move |inputs, output| {
        vectorised(
            #[inline(always)]
            || {
                // Working on copies tells the compiler that nothing overlaps.
                let (compute, inputs) = (compute, inputs);
                let mut results = [0; WARP];
                for (lane, result) in results.iter_mut().enumerate() {
                    *result = compute(std::array::from_fn(|input| inputs[input][lane]));
                }
                *output = results;
            },
        );
    })
}
