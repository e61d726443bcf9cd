//! Floating-point arithmetic, rounded to nearest. Approximate forms have no defined result, so
//! they are refused, but for the reciprocal.

use super::{Formula, formula};
use crate::ptx::Modifiers;
use std::cmp::Ordering::{Greater, Less};
use std::num::FpCategory::{Infinite, Nan, Normal, Subnormal, Zero};

macro_rules! arithmetic {
    ($function:ident, $float:ident, $bits:ident) => {
        pub fn $function(name: &str, modifiers: &mut Modifiers) -> Option<Formula> {
            const SIGN: u64 = 1 << ($bits::BITS - 1);
            let get = |bits: u64| $float::from_bits(bits as $bits);
            // Every NaN becomes the canonical one, so that no result depends on the host.
            let put =
                |value: $float| if value.is_nan() { SIGN - 1 } else { value.to_bits().into() };
            // Equal inputs differ at most in the sign of zero, and -0 is the lesser.
            let min = move |a, b| if get(a) == get(b) { a | b } else { put(get(a).min(get(b))) };
            let max = move |a, b| if get(a) == get(b) { a & b } else { put(get(a).max(get(b))) };
            match (name, modifiers.take("rn")) {
                ("add", _) => formula(move |[a, b]| put(get(a) + get(b))),
                ("sub", _) => formula(move |[a, b]| put(get(a) - get(b))),
                ("mul", _) => formula(move |[a, b]| put(get(a) * get(b))),
                ("fma", true) if $bits::BITS == 32 && modifiers.take("sat") => {
                    formula(move |[a, b, c]| match get(a).mul_add(get(b), get(c)) {
                        sum if sum > 0.0 => put(sum.min(1.0)),
                        _ => 0,
                    })
                }
                ("fma" | "mad", true) => {
                    formula(move |[a, b, c]| put(get(a).mul_add(get(b), get(c))))
                }
                ("div", true) => formula(move |[a, b]| put(get(a) / get(b))),
                ("rcp", true) => formula(move |[a]| put(1.0 / get(a))),
                ("sqrt", true) => formula(move |[a]| put(get(a).sqrt())),
                ("min", false) => formula(move |[a, b]| min(a, b)),
                ("max", false) => formula(move |[a, b]| max(a, b)),
                ("abs", false) if $bits::BITS == 64 => {
                    formula(move |[a]| if get(a).is_nan() { a } else { a & !SIGN })
                }
                ("abs", false) => formula(|[a]| a & !SIGN),
                ("neg", false) => formula(|[a]| a ^ SIGN),
                ("copysign", false) => formula(|[sign, size]| sign & SIGN | size & !SIGN),
                ("testp", false) => {
                    let classes: &[_] = match modifiers.take_next()? {
                        "finite" => &[Zero, Subnormal, Normal],
                        "infinite" => &[Infinite],
                        "number" => &[Zero, Subnormal, Normal, Infinite],
                        "notanumber" => &[Nan],
                        "normal" => &[Zero, Normal],
                        "subnormal" => &[Subnormal],
                        _ => return None,
                    };
                    formula(move |[a]| classes.contains(&get(a).classify()).into())
                }
                _ => None,
            }
        }
    };
}

arithmetic!(single, f32, u32);
arithmetic!(double, f64, u64);

/// `rcp.approx.ftz.f32` may err by one unit in the last place. For an input with an odd mantissa
/// this is the farther of the two numbers around the true value, so no code can rely on the nearer.
pub fn rough_reciprocal() -> Option<Formula> {
    let flush = |value: f32| if value.is_subnormal() { 0f32.copysign(value) } else { value };
    formula(move |[a]| {
        let exact = 1.0 / f64::from(flush(f32::from_bits(a as u32)));
        let nearer = exact as f32;
        let result = match exact.partial_cmp(&nearer.into()) {
            None => return 0x7fff_ffff,
            Some(Greater) if a & 1 == 1 => nearer.next_up(),
            Some(Less) if a & 1 == 1 => nearer.next_down(),
            _ => nearer,
        };
        flush(result).to_bits().into()
    })
}
