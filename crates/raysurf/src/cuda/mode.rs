//! The kinds of traversal that the kernels have.

use super::abi::LIST;
use crate::query::{Query, Which};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Any,
    First,
    Count,
    All,
    Locate,
}

impl Mode {
    pub const COUNT: usize = 5;

    pub fn of(query: &Query<'_>) -> Self {
        match query {
            Query::Any(..) => Self::Any,
            Query::Count(..) => Self::Count,
            Query::First(..) | Query::Columns(Which::First, ..) => Self::First,
            Query::All(..) | Query::Columns(Which::All, ..) => Self::All,
            Query::Contains(..) | Query::Cells(..) => Self::Locate,
        }
    }

    /// The kernel for the f32 stage, and the one with the f64 stage too.
    pub(super) fn kernels(self, layout: u32) -> [String; 2] {
        let mode = match self {
            Self::Any => "any",
            Self::First => "first",
            Self::Count | Self::All => "list",
            Self::Locate => "locate",
        };
        [["bvh", "kd", "none"][layout as usize], "careful"].map(|kind| format!("{mode}_{kind}"))
    }

    /// Whether segments with too many crossings for the stack get another launch. That has few
    /// threads, which without a tree would take longer than a display's watchdog allows.
    pub(super) fn spills(self, layout: u32) -> bool {
        !matches!(self, Self::Any | Self::First) && layout != LIST
    }
}
