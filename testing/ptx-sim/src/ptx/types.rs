//! The dotted words after an instruction's name.

use crate::memory::{LOCAL_WINDOW, SHARED_WINDOW};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// An unsigned integer, untyped bits or a predicate.
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy)]
pub struct Type {
    pub kind: Kind,
    pub bits: u32,
}

impl Type {
    pub fn parse(name: &str) -> Option<Self> {
        let (kind, bits) = match name.split_at_checked(1)? {
            ("p", "red") => (Kind::Unsigned, "1"),
            ("b" | "u", bits @ ("8" | "16" | "32" | "64")) => (Kind::Unsigned, bits),
            ("s", bits @ ("8" | "16" | "32" | "64")) => (Kind::Signed, bits),
            ("f", bits @ ("32" | "64")) => (Kind::Float, bits),
            _ => return None,
        };
        Some(Self { kind, bits: bits.parse().ok()? })
    }

    pub fn size(self) -> usize {
        self.bits.div_ceil(8) as usize
    }

    /// Fills the bits above this type's with its sign, or with zeros.
    #[inline(always)]
    pub fn extend(self, value: u64) -> u64 {
        self.rank(value).wrapping_sub(self.sign())
    }

    /// A number that is ordered as the integers of this type are.
    #[inline(always)]
    pub fn rank(self, value: u64) -> u64 {
        value & u64::MAX >> (64 - self.bits) ^ self.sign()
    }

    #[inline(always)]
    pub fn number(self, value: u64) -> i128 {
        i128::from(self.rank(value)) - i128::from(self.sign())
    }

    #[inline(always)]
    fn sign(self) -> u64 {
        u64::from(self.kind == Kind::Signed) << (self.bits - 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Space {
    Generic,
    /// The spaces `.global` and `.const`.
    Global,
    Local,
    Shared,
    Parameter,
}

impl Space {
    pub fn parse(name: &str) -> Option<Self> {
        match name {
            "global" | "const" => Some(Self::Global),
            "local" => Some(Self::Local),
            "shared" => Some(Self::Shared),
            "param" => Some(Self::Parameter),
            _ => None,
        }
    }

    /// The generic address of this space's address 0.
    pub fn window(self) -> Option<u64> {
        match self {
            Self::Generic | Self::Global => Some(0),
            Self::Local => Some(LOCAL_WINDOW),
            Self::Shared => Some(SHARED_WINDOW),
            Self::Parameter => None,
        }
    }
}

/// The modifiers that decoding has not yet taken. One that is left over refuses the instruction.
pub struct Modifiers<'a>(pub Vec<&'a str>);

impl<'a> Modifiers<'a> {
    pub fn take(&mut self, name: &str) -> bool {
        self.take_any(&[name]).is_some()
    }

    pub fn take_any(&mut self, names: &[&str]) -> Option<&'a str> {
        self.take_first(|word| names.contains(&word).then_some(word))
    }

    pub fn take_next(&mut self) -> Option<&'a str> {
        self.take_first(Some)
    }

    pub fn take_type(&mut self) -> Option<Type> {
        self.take_first(Type::parse)
    }

    pub fn take_space(&mut self) -> Option<Space> {
        self.take_first(Space::parse)
    }

    fn take_first<T>(&mut self, parse: impl Fn(&'a str) -> Option<T>) -> Option<T> {
        let index = self.0.iter().position(|word| parse(word).is_some())?;
        parse(self.0.remove(index))
    }
}
