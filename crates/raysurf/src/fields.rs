//! The fields of a hit by name, for callers that need only some.

use crate::names::named;
use std::fmt;

/// How many fields are floating-point numbers.
pub(crate) const NUMBERS: usize = 11;
/// How many of those fields a [`Hit`](crate::Hit) holds. They come first, and the rest are the
/// normal.
#[cfg(feature = "cuda")]
pub(crate) const HIT_NUMBERS: usize = 8;

/// One field of a [`Hit`](crate::Hit), or of its triangle. The commands and Python call its column
/// by the same name, in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Field {
    /// The triangle's index.
    Triangle,
    /// The position from the segment's start (0) to its end (1).
    T,
    /// The distance from the segment's start.
    Distance,
    /// The point's x.
    X,
    /// The point's y.
    Y,
    /// The point's z.
    Z,
    /// The barycentric weight of the triangle's second corner.
    U,
    /// The barycentric weight of the triangle's third corner.
    V,
    /// The [side](crate::Side) that the segment comes from, as 1 for the front and −1 for the back.
    Side,
    /// The x of the triangle's [unit normal](crate::Surface::normal).
    Nx,
    /// The y of the unit normal.
    Ny,
    /// The z of the unit normal.
    Nz,
}

named! {
    Field, "field":
    Triangle, "triangle", "The triangle's index";
    T, "t", "The position from the segment's start (0) to its end (1)";
    Distance, "distance", "The distance from the segment's start";
    X, "x", "The point's x";
    Y, "y", "The point's y";
    Z, "z", "The point's z";
    U, "u", "The weight of the triangle's second corner";
    V, "v", "The weight of the triangle's third corner";
    Side, "side", "The side of the triangle that the segment comes from";
    Nx, "nx", "The x of the triangle's unit normal";
    Ny, "ny", "The normal's y";
    Nz, "nz", "The normal's z";
}

impl Field {
    /// The floating-point fields, in the order in which their columns are kept.
    pub(crate) const NUMBERS: [Self; NUMBERS] = [
        Self::T,
        Self::Distance,
        Self::X,
        Self::Y,
        Self::Z,
        Self::U,
        Self::V,
        Self::Side,
        Self::Nx,
        Self::Ny,
        Self::Nz,
    ];

    /// The field's index in [`NUMBERS`](Self::NUMBERS).
    pub(crate) fn number(self) -> Option<usize> {
        Self::NUMBERS.iter().position(|&field| field == self)
    }
}

impl fmt::Display for Field {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

/// A set of fields. An array or a slice of [`Field`] converts into it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Fields(u32);

impl Fields {
    /// The fields that the commands and Python give by default: `triangle`, `t`, `distance`, `x`,
    /// `y`, `z`, `u` and `v`.
    pub const HIT: Self = Self(0xff);

    /// Whether `field` is in the set.
    pub const fn contains(self, field: Field) -> bool {
        self.0 & (1 << field as u32) != 0
    }

    /// The fields, in the order of [`Field::KNOWN`].
    pub fn iter(self) -> impl Iterator<Item = Field> {
        Field::KNOWN.iter().copied().filter(move |&field| self.contains(field))
    }

    /// Tells, for each of [`Field::NUMBERS`], whether it is in the set.
    pub(crate) fn numbers(self) -> [bool; NUMBERS] {
        Field::NUMBERS.map(|field| self.contains(field))
    }
}

impl FromIterator<Field> for Fields {
    fn from_iter<I: IntoIterator<Item = Field>>(fields: I) -> Self {
        Self(fields.into_iter().fold(0, |bits, field| bits | 1 << field as u32))
    }
}

impl From<&[Field]> for Fields {
    fn from(fields: &[Field]) -> Self {
        fields.iter().copied().collect()
    }
}

impl<const N: usize> From<[Field; N]> for Fields {
    fn from(fields: [Field; N]) -> Self {
        fields.into_iter().collect()
    }
}

impl fmt::Debug for Fields {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self.iter()).finish()
    }
}
