//! The comparison `setp`.

use super::{Arity, Formula, Operation, lanewise};
use crate::ptx::{Kind, Modifiers, Type};

const LESS: u64 = 1;
const EQUAL: u64 = 2;
const GREATER: u64 = 4;
const UNORDERED: u64 = 8;

pub fn decode(ty: Type, modifiers: &mut Modifiers, arity: Arity) -> Option<Formula> {
    let logic = modifiers.take_any(&["and", "or", "xor"]);
    let accepted = match (modifiers.take_next()?, ty.kind) {
        ("num", Kind::Float) => LESS | EQUAL | GREATER,
        ("nan", Kind::Float) => UNORDERED,
        (name, Kind::Float) if name.len() == 3 => outcomes(name.strip_suffix('u')?)? | UNORDERED,
        (name, _) => outcomes(name)?,
    };
    // The result is the truth table's bit number `2 * comparison + third input`.
    let table: u64 = match (logic, arity.negates) {
        (Some("and"), false) => 0b1000,
        (Some("and"), true) => 0b0100,
        (Some("or"), false) => 0b1110,
        (Some("or"), true) => 0b1101,
        (Some(_), false) => 0b0110,
        (Some(_), true) => 0b1001,
        (None, false) => 0b1100,
        (None, true) => return None,
    };
    // A second output has the opposite comparison.
    let operations = [accepted, !accepted].into_iter().take(arity.outputs);
    let operations = operations.map(|accepted| match (ty.kind, ty.bits) {
        (Kind::Float, 32) => comparison(|a| f32::from_bits(a as u32), accepted, table),
        (Kind::Float, _) => comparison(f64::from_bits, accepted, table),
        _ => comparison(move |a| ty.rank(a), accepted, table),
    });
    Some(Formula { inputs: 2 + usize::from(logic.is_some()), operations: operations.collect() })
}

fn outcomes(name: &str) -> Option<u64> {
    Some(match name {
        "eq" => EQUAL,
        "ne" => LESS | GREATER,
        "lt" | "lo" => LESS,
        "le" | "ls" => LESS | EQUAL,
        "gt" | "hi" => GREATER,
        "ge" | "hs" => GREATER | EQUAL,
        _ => return None,
    })
}

fn comparison<T: PartialOrd>(
    get: impl Fn(u64) -> T + Copy + Send + Sync + 'static,
    accepted: u64,
    table: u64,
) -> Operation {
    lanewise(move |[a, b, other]| {
        let (a, b) = (get(a), get(b));
        let flag = |holds: bool, outcome| u64::from(holds) * outcome;
        let ordered = flag(a < b, LESS) | flag(a == b, EQUAL) | flag(a > b, GREATER);
        let outcome = ordered | flag(ordered == 0, UNORDERED);
        table >> (flag(outcome & accepted != 0, 2) | other & 1)
    })
}
