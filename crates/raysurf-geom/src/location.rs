/// Where a point is, relative to a surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[repr(u8)]
pub enum Location {
    /// By parity, an even number of triangles is above it.
    #[default]
    Outside = 0,
    /// By parity, an odd number is.
    Inside = 1,
    /// It is on a triangle that has an area, edges and corners included.
    Surface = 2,
}

impl Location {
    /// Every location, in the order of their numbers.
    pub const ALL: [Self; 3] = [Self::Outside, Self::Inside, Self::Surface];

    /// The location with this number. A higher one counts as the last.
    #[inline(always)]
    pub const fn from_number(number: u32) -> Self {
        match number {
            0 => Self::Outside,
            1 => Self::Inside,
            _ => Self::Surface,
        }
    }

    /// `outside`, `inside` or `surface`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Outside => "outside",
            Self::Inside => "inside",
            Self::Surface => "surface",
        }
    }

    /// From the locations relative to two sets of triangles, that relative to both together.
    #[inline(always)]
    #[must_use]
    pub fn combine(self, other: Self) -> Self {
        let (a, b) = (self as u32, other as u32);
        Self::from_number((a ^ b) & 1 | (a | b) & 2)
    }
}
