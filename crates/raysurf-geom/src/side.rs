/// The side from which a segment comes to a triangle. The front is the one from which the corners
/// are seen anticlockwise, and to which the normal points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[repr(i32)]
pub enum Side {
    /// The segment passes from front to back, and so enters a solid whose normals point outwards.
    Front = 1,
    /// The segment passes from back to front.
    Back = -1,
}

impl Side {
    /// The side that the sign of the divisor in the Möller–Trumbore test stands for.
    #[doc(hidden)]
    #[inline(always)]
    pub const fn of_divisor(is_positive: bool) -> Self {
        if is_positive { Self::Front } else { Self::Back }
    }

    /// The sign is 1 for the front and −1 for the back. The normal times this sign points to the
    /// side of the segment's start.
    #[inline(always)]
    pub const fn sign(self) -> f64 {
        self as i32 as f64
    }

    /// The side's name: `front` or `back`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Front => "front",
            Self::Back => "back",
        }
    }
}
