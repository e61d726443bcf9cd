//! Integer arithmetic, logic and bit fields.

use super::{Formula, formula};
use crate::ptx::{Kind, Modifiers, Type};

pub fn decode(name: &str, ty: Type, modifiers: &mut Modifiers) -> Option<Formula> {
    let bits = ty.bits;
    let is_signed = ty.kind == Kind::Signed;
    match name {
        "add" => formula(|[a, b]| a.wrapping_add(b)),
        "sub" => formula(|[a, b]| a.wrapping_sub(b)),
        "neg" => formula(|[a]| a.wrapping_neg()),
        "abs" => formula(move |[a]| (ty.extend(a) as i64).unsigned_abs()),
        "mul" | "mad" => multiply(ty, modifiers.take_any(&["lo", "hi", "wide"])?, name == "mad"),
        // Division by zero gives an unspecified value.
        "div" => formula(move |[a, b]| ty.number(a).checked_div(ty.number(b)).unwrap_or(-1) as u64),
        "rem" => formula(move |[a, b]| ty.number(a).checked_rem(ty.number(b)).unwrap_or(-1) as u64),
        "min" => formula(move |[a, b]| if ty.rank(a) < ty.rank(b) { a } else { b }),
        "max" => formula(move |[a, b]| if ty.rank(a) > ty.rank(b) { a } else { b }),
        "and" => formula(|[a, b]| a & b),
        "or" => formula(|[a, b]| a | b),
        "xor" => formula(|[a, b]| a ^ b),
        "not" => formula(|[a]| !a),
        "shl" => formula(|[a, by]| a.unbounded_shl(by as u32)),
        "shr" if is_signed => {
            formula(move |[a, by]| (ty.extend(a) as i64).unbounded_shr(by as u32) as u64)
        }
        "shr" => formula(move |[a, by]| ty.extend(a).unbounded_shr(by as u32)),
        "popc" => formula(move |[a]| ty.extend(a).count_ones().into()),
        "clz" => formula(move |[a]| (ty.extend(a).leading_zeros() - (64 - bits)).into()),
        "bfind" if ty.kind == Kind::Unsigned => {
            formula(move |[a]| ty.extend(a).checked_ilog2().unwrap_or(u32::MAX).into())
        }
        "brev" => formula(move |[a]| a.reverse_bits() >> (64 - bits)),
        "bfe" => formula(move |[a, start, length]| {
            let field = (ty.number(a) >> (start & 255).min(64)) as u64;
            let mask = low_bits(length & 255);
            let is_negative = is_signed && field & (mask ^ mask >> 1) != 0;
            if is_negative { field | !mask } else { field & mask }
        }),
        "bfi" => formula(|[field, base, start, length]| {
            let place = |value: u64| value.unbounded_shl(start as u32 & 255);
            let mask = place(low_bits(length & 255));
            base & !mask | place(field) & mask
        }),
        "prmt" => formula(|[a, b, selectors]| {
            (0..4).fold(0, |result, index| {
                let selector = selectors >> (4 * index);
                let byte = (join(a, b) >> (8 * (selector & 7))) as i8;
                let byte = if selector & 8 != 0 { byte >> 7 } else { byte };
                result | u64::from(byte as u8) << (8 * index)
            })
        }),
        "shf" => {
            let is_left = modifiers.take_any(&["l", "r"])? == "l";
            let clamps = modifiers.take_any(&["clamp", "wrap"])? == "clamp";
            formula(move |[a, b, by]| {
                let by = if clamps { (by as u32).min(32) } else { by as u32 % 32 };
                if is_left { join(a, b) << by >> 32 } else { join(a, b) >> by }
            })
        }
        _ => None,
    }
}

fn multiply(ty: Type, part: &str, adds: bool) -> Option<Formula> {
    // Below 64 bits the whole product fits, and at 64 this is its low half.
    let low = move |a, b| ty.extend(a).wrapping_mul(ty.extend(b));
    let high = move |a, b| (ty.number(a).wrapping_mul(ty.number(b)) >> ty.bits) as u64;
    match (part, adds) {
        ("wide", _) if ty.bits == 64 => None,
        ("hi", false) => formula(move |[a, b]| high(a, b)),
        ("hi", true) => formula(move |[a, b, c]| high(a, b).wrapping_add(c)),
        (_, false) => formula(move |[a, b]| low(a, b)),
        (_, true) => formula(move |[a, b, c]| low(a, b).wrapping_add(c)),
    }
}

fn low_bits(count: u64) -> u64 {
    !u64::MAX.unbounded_shl(count as u32)
}

fn join(low: u64, high: u64) -> u64 {
    u64::from(low as u32) | high << 32
}
