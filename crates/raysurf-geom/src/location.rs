/// Where a point is, relative to a surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[repr(u8)]
pub enum Location {
    /// The point is outside. By parity, an even number of triangles is above it.
    #[default]
    Outside = 0,
    /// The point is inside. By parity, an odd number of triangles is above it.
    Inside = 1,
    /// The point is on a triangle that has an area, edges and corners included.
    Surface = 2,
}

impl Location {
    /// Every location, in the order of their numbers.
    pub const ALL: [Self; 3] = [Self::Outside, Self::Inside, Self::Surface];

    /// The location with this number. Any number above 2 gives [`Surface`](Self::Surface).
    #[inline(always)]
    pub const fn from_number(number: u32) -> Self {
        match number {
            0 => Self::Outside,
            1 => Self::Inside,
            _ => Self::Surface,
        }
    }

    /// The location's name: `outside`, `inside` or `surface`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Outside => "outside",
            Self::Inside => "inside",
            Self::Surface => "surface",
        }
    }

    /// Combines, by parity, a point's locations relative to two separate sets of triangles.
    #[inline(always)]
    #[must_use]
    pub fn combine(self, other: Self) -> Self {
        let (a, b) = (self as u32, other as u32);
        Self::from_number((a ^ b) & 1 | (a | b) & 2)
    }
}
