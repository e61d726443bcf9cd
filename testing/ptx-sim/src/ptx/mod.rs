//! PTX text, decoded once into a form that is quick to run.

mod body;
mod decode;
mod flow;
mod module;
mod operands;
mod straight_line;
mod temporaries;
mod tokens;
mod types;

pub use straight_line::Simple;
pub use types::{Kind, Modifiers, Space, Type};

use crate::alu::Operation;
use crate::lanes::Lanes;
use std::ops::Range;

pub struct Module {
    /// The lowest compute capability that can run the module, times ten.
    pub target: u32,
    /// The initial bytes of its `.global` and `.const` variables.
    pub variables: Vec<u8>,
    pub kernels: Vec<Kernel>,
}

/// An entry point, with the functions that it calls inlined.
#[derive(Default)]
pub struct Kernel {
    pub name: String,
    pub code: Vec<Instruction>,
    /// The short form of each instruction that has one.
    pub simple: Vec<Option<Simple>>,
    /// Where each argument lies in parameter space.
    pub parameters: Vec<Range<usize>>,
    pub registers: usize,
    pub constants: Vec<Lanes>,
    /// Registers to fill before a warp starts.
    pub specials: Vec<(usize, Special)>,
    pub local_size: usize,
    pub shared_size: usize,
}

/// A special register. The numbers are axes.
#[derive(Clone, Copy)]
pub enum Special {
    Thread(usize),
    BlockSize(usize),
    Block(usize),
    GridSize(usize),
    OfLane(fn(u64) -> u64),
}

#[derive(Clone, Copy)]
pub enum Operand {
    Register(usize),
    Constant(usize),
}

pub struct Instruction {
    pub action: Action,
    /// A predicate, and the value that it must have.
    pub guard: Option<(Operand, bool)>,
    pub outputs: Vec<usize>,
    /// The operands that it reads. For a memory access, the address comes first.
    pub inputs: Vec<Operand>,
    pub line: u32,
    /// The instruction needs the f64 units, of which a GeForce card has few.
    pub is_f64: bool,
}

pub enum Action {
    Compute(Vec<Operation>, Propagation),
    Load(Access),
    Store(Access),
    Atomic(Access, Update),
    Fence {
        /// Whether the fence reaches beyond the block.
        is_device_wide: bool,
    },
    /// An input, if there is one, chooses the target. Lanes that part here meet again at `join`.
    Branch {
        targets: Vec<usize>,
        join: usize,
    },
    /// `cvta.to` for local or shared memory. The generic address must lie in this window.
    FromGeneric {
        window: u64,
    },
    ActiveMask,
    /// A warp-wide operation and its opcode. Only lanes at the same opcode complete it together.
    Collective(Collective, String),
    Barrier,
    Exit,
    Trap,
}

/// Computes the new value from the old one and an atomic's inputs.
pub type Update = fn(Type, [u64; 3]) -> u64;

/// The `join` of paths that do not meet before their end.
pub const NOWHERE: usize = usize::MAX;

/// When the result of a computation on undefined inputs is undefined.
#[derive(Clone, Copy)]
pub enum Propagation {
    /// It is undefined if any input is.
    Any,
    /// It is undefined if both of the first two inputs are, since the instruction may pack a field
    /// together with padding.
    Both,
    /// It is undefined if the third input is, or the input that the third selects.
    Selected,
    /// It is undefined unless a defined predicate has this value, which settles the result.
    Unless(bool),
}

#[derive(Clone, Copy)]
pub struct Access {
    pub space: Space,
    /// The type of each element.
    pub ty: Type,
    pub elements: usize,
    pub offset: u64,
    pub kind: AccessKind,
}

impl Access {
    /// The bytes of all elements.
    pub fn size(&self) -> usize {
        self.ty.size() * self.elements
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum AccessKind {
    Load,
    VolatileLoad,
    /// A load through the read-only cache.
    NonCoherentLoad,
    Store,
    Atomic,
}

impl AccessKind {
    /// Whether the access may race with atomics.
    pub fn is_strong(self) -> bool {
        matches!(self, Self::VolatileLoad | Self::Atomic)
    }

    pub fn writes(self) -> bool {
        matches!(self, Self::Store | Self::Atomic)
    }
}

/// What the lanes of a warp do together. The last input names the lanes.
#[derive(Clone, Copy)]
pub enum Collective {
    Sync,
    /// The function takes a lane, the operand, and the bits that number a segment.
    Shuffle {
        source: fn(i32, i32, i32) -> i32,
        is_up: bool,
    },
    /// The function takes the lanes that say yes, and all that vote.
    Vote {
        tally: fn(u32, u32) -> u32,
        negates: bool,
    },
    Match(Type),
}
