//! Turns an opcode and its arguments into an action.

use super::operands::Argument;
use super::{
    Access, AccessKind, Action, Collective, Instruction, Kind, Modifiers, Operand, Propagation,
    Space, Type, Update,
};
use crate::alu::{self, Arity};

/// An action, with the numbers of outputs and inputs that it needs.
type Decoded<T = Action> = Option<(T, usize, usize)>;

/// Returns `None` unless every modifier and argument is understood.
pub fn instruction(opcode: &str, arguments: &[Argument], line: u32) -> Option<Instruction> {
    let mut modifiers = Modifiers(opcode.split('.').collect());
    let name = modifiers.take_next()?;
    let has_output = !matches!(name, "st" | "red" | "bar" | "barrier") && !arguments.is_empty();
    let (outputs, inputs) = arguments.split_at(has_output.into());
    let register = |operand: &Operand| match *operand {
        Operand::Register(register) => Some(register),
        Operand::Constant(_) => None,
    };
    let outputs = outputs.iter().flat_map(|argument| &argument.operands);
    let outputs: Vec<_> = outputs.map(register).collect::<Option<_>>()?;
    let operands: Vec<_> = inputs.iter().flat_map(|argument| argument.operands.clone()).collect();
    let negates = inputs.iter().any(|argument| argument.is_negated);
    let arity = Arity { outputs: outputs.len(), inputs: operands.len(), negates };
    let (action, wanted_outputs, wanted_inputs) = match name {
        _ if negates && !matches!(name, "setp" | "vote") => None,
        "ld" | "st" | "atom" | "red" => memory(name, &mut modifiers, inputs.first()?),
        "ret" | "exit" => Some((Action::Exit, 0, 0)),
        "trap" => Some((Action::Trap, 0, 0)),
        "membar" | "fence" => {
            modifiers.take_any(&["sc", "acq_rel"]);
            let is_device_wide = modifiers.take_any(&["gl", "gpu", "sys", "cta"])? != "cta";
            Some((Action::Fence { is_device_wide }, 0, 0))
        }
        "bar" | "barrier" if !modifiers.take("warp") => {
            modifiers.take("aligned");
            modifiers.take("sync").then_some((Action::Barrier, 0, 1))
        }
        "cvta" if matches!(modifiers.0[..], ["to", "local" | "shared", "u64"]) => {
            let window = modifiers.take_space()?.window()?;
            modifiers.0.clear();
            Some((Action::FromGeneric { window }, 1, 1))
        }
        "activemask" => modifiers.take("b32").then_some((Action::ActiveMask, 1, 0)),
        "bar" | "shfl" | "vote" | "match" if modifiers.take("sync") => {
            let (collective, outputs, inputs) = collective(name, &mut modifiers, arity)?;
            Some((Action::Collective(collective, opcode.into()), outputs, inputs))
        }
        _ => {
            let formula = alu::decode(name, &mut modifiers, arity)?;
            let propagation = match (opcode, name) {
                ("and.pred" | "or.pred", _) => Propagation::Unless(name == "or"),
                (_, "selp") => Propagation::Selected,
                (_, "or" | "prmt" | "bfi" | "mov") if arity.inputs > 1 => Propagation::Both,
                _ => Propagation::Any,
            };
            let outputs = formula.operations.len();
            Some((Action::Compute(formula.operations, propagation), outputs, formula.inputs))
        }
    }?;
    let fits = (wanted_outputs, wanted_inputs) == (arity.outputs, arity.inputs);
    // Machine code copies an f64 with the integer units, and folds a change of sign into its next use.
    let is_f64 = opcode.contains(".f64")
        && !matches!(name, "ld" | "st" | "mov" | "selp" | "abs" | "neg" | "copysign");
    let instruction =
        Instruction { outputs, inputs: operands, is_f64, ..Instruction::bare(action, line) };
    (fits && modifiers.0.is_empty()).then_some(instruction)
}

fn memory(name: &str, modifiers: &mut Modifiers, address: &Argument) -> Decoded {
    let space = match (modifiers.take_space(), address.space) {
        (Some(Space::Parameter) | None, Some(space)) => space,
        (space, _) => space.unwrap_or(Space::Generic),
    };
    if space == Space::Parameter && name != "ld" {
        return None;
    }
    let is_volatile = modifiers.take_any(&["volatile", "relaxed"]).is_some();
    modifiers.take_any(&["gpu", "sys"]);
    let elements = modifiers.take_any(&["v2", "v4"]).map_or(1, |v| if v == "v2" { 2 } else { 4 });
    let ty = modifiers.take_type()?;
    let offset = address.offset?;
    let kind = match (name, modifiers.take("nc")) {
        ("ld", true) => AccessKind::NonCoherentLoad,
        ("ld", false) if is_volatile => AccessKind::VolatileLoad,
        ("ld", false) => AccessKind::Load,
        ("st", _) => AccessKind::Store,
        _ => AccessKind::Atomic,
    };
    let access = Access { space, ty, elements, offset, kind };
    match name {
        "ld" => Some((Action::Load(access), elements, 1)),
        "st" => Some((Action::Store(access), 0, 1 + elements)),
        _ if elements > 1 => None,
        _ => {
            let operation = modifiers.take_next()?;
            let action = Action::Atomic(access, update(operation, ty)?);
            Some((action, usize::from(name == "atom"), 2 + usize::from(operation == "cas")))
        }
    }
}

fn update(operation: &str, ty: Type) -> Option<Update> {
    Some(match operation {
        "add" if ty.kind == Kind::Float && ty.bits == 64 => {
            |_, [old, a, _]| (f64::from_bits(old) + f64::from_bits(a)).to_bits()
        }
        _ if ty.kind == Kind::Float => return None,
        "add" => |_, [old, a, _]| old.wrapping_add(a),
        "min" => |ty, [old, a, _]| if ty.rank(a) < ty.rank(old) { a } else { old },
        "max" => |ty, [old, a, _]| if ty.rank(a) > ty.rank(old) { a } else { old },
        "and" => |_, [old, a, _]| old & a,
        "or" => |_, [old, a, _]| old | a,
        "xor" => |_, [old, a, _]| old ^ a,
        "exch" => |_, [_, a, _]| a,
        "cas" => |ty, [old, a, b]| if ty.rank(old) == ty.rank(a) { b } else { old },
        "inc" => |ty, [old, a, _]| if old >= ty.rank(a) { 0 } else { old + 1 },
        "dec" => |ty, [old, a, _]| if old == 0 || old > ty.rank(a) { a } else { old - 1 },
        _ => return None,
    })
}

fn collective(name: &str, modifiers: &mut Modifiers, arity: Arity) -> Decoded<Collective> {
    let ty = modifiers.take_type();
    let shuffle =
        |source, is_up| (Collective::Shuffle { source, is_up }, arity.outputs.clamp(1, 2), 4);
    let vote = |tally| (Collective::Vote { tally, negates: arity.negates }, 1, 2);
    Some(match (name, modifiers.take_next()) {
        ("bar", None) => (Collective::Sync, 0, 1),
        ("match", Some("any")) => (Collective::Match(ty?), 1, 2),
        ("shfl", Some("up")) => shuffle(|lane, b, _| lane - b, true),
        ("shfl", Some("down")) => shuffle(|lane, b, _| lane + b, false),
        ("shfl", Some("bfly")) => shuffle(|lane, b, _| lane ^ b, false),
        ("shfl", Some("idx")) => shuffle(|lane, b, segment| lane & segment | b & !segment, false),
        ("vote", Some("all")) => vote(|yes, all| (yes == all).into()),
        ("vote", Some("any")) => vote(|yes, _| (yes != 0).into()),
        ("vote", Some("uni")) => vote(|yes, all| (yes == 0 || yes == all).into()),
        ("vote", Some("ballot")) => vote(|yes, _| yes),
        _ => return None,
    })
}
