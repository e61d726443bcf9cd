//! The conversion `cvt`.

use super::{Formula, formula};
use crate::ptx::{Kind, Modifiers, Type};
use std::cmp::Ordering::{self, Greater, Less};

#[derive(Clone, Copy, PartialEq)]
enum Rounding {
    Nearest,
    Zero,
    Down,
    Up,
}

pub fn decode(to: Type, from: Type, modifiers: &mut Modifiers) -> Option<Formula> {
    let saturates = modifiers.take("sat");
    let mut rounding = |names: [&str; 4]| {
        let modes = [Rounding::Nearest, Rounding::Zero, Rounding::Down, Rounding::Up];
        Some(modes[names.iter().position(|name| modifiers.take(name))?])
    };
    let (to_float, to_whole) = (["rn", "rz", "rm", "rp"], ["rni", "rzi", "rmi", "rpi"]);
    let get =
        move |a| if from.bits == 32 { f32::from_bits(a as u32).into() } else { f64::from_bits(a) };
    let put = move |value: f64| match value {
        _ if saturates => encode(to, if value > 0.0 { value.min(1.0) } else { 0.0 }),
        _ if value.is_nan() => u64::MAX >> (65 - to.bits),
        _ => encode(to, value),
    };
    match (to.kind == Kind::Float, from.kind == Kind::Float) {
        (false, false) if saturates => formula(move |[a]| clamp(to, from.number(a))),
        (false, false) => formula(move |[a]| to.extend(from.extend(a))),
        (false, true) => {
            let mode = rounding(to_whole)?;
            let nan = if to.bits == 64 || from.bits == 64 { 1 << (to.bits - 1) } else { 0 };
            formula(move |[a]| match get(a) {
                value if value.is_nan() => to.extend(nan),
                value => clamp(to, mode.whole(value) as i128),
            })
        }
        (true, false) => {
            let mode = rounding(to_float)?;
            formula(move |[a]| {
                let exact = from.number(a);
                let nearest = if to.bits == 32 { (exact as f32).into() } else { exact as f64 };
                put(mode.correct(to, nearest, Some((nearest as i128).cmp(&exact))))
            })
        }
        (true, true) if to.bits < from.bits => match rounding(to_float)? {
            Rounding::Nearest => formula(move |[a]| put(f64::from_bits(a))),
            mode => formula(move |[a]| {
                let nearest = f64::from(get(a) as f32);
                put(mode.correct(to, nearest, nearest.partial_cmp(&get(a))))
            }),
        },
        (true, true) => match rounding(to_whole) {
            Some(mode) => formula(move |[a]| put(mode.whole(get(a)))),
            None => formula(move |[a]| put(get(a))),
        },
    }
}

impl Rounding {
    fn whole(self, value: f64) -> f64 {
        match self {
            Self::Nearest => value.round_ties_even(),
            Self::Zero => value.trunc(),
            Self::Down => value.floor(),
            Self::Up => value.ceil(),
        }
    }

    /// Moves `nearest` to its neighbour in `ty` if it lies on the wrong `side` of the exact value.
    fn correct(self, ty: Type, nearest: f64, side: Option<Ordering>) -> f64 {
        let down =
            |x: f64| if ty.bits == 32 { (x as f32).next_down().into() } else { x.next_down() };
        match (self, side, nearest > 0.0, nearest < 0.0) {
            (Self::Down, Some(Greater), ..) | (Self::Zero, Some(Greater), true, _) => down(nearest),
            (Self::Up, Some(Less), ..) | (Self::Zero, Some(Less), _, true) => -down(-nearest),
            _ => nearest,
        }
    }
}

fn encode(ty: Type, value: f64) -> u64 {
    if ty.bits == 32 { (value as f32).to_bits().into() } else { value.to_bits() }
}

fn clamp(ty: Type, value: i128) -> u64 {
    let least = if ty.kind == Kind::Signed { -1 << (ty.bits - 1) } else { 0 };
    value.clamp(least, least + (1 << ty.bits) - 1) as u64
}
