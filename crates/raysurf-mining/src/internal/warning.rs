//! The warnings of a job.

use crate::Problem;
use raysurf::Surface;
use raysurf::internal::OverlapWarning;

/// Something that the user should know about a job's results.
#[derive(Clone, Debug)]
pub enum Warning {
    /// A row of the holes' tables is doubtful.
    Row(Problem),
    /// The solid with this index looks like a sheet. The setting asks for what is under it.
    Sheet(usize, Setting),
    /// The input lies nowhere near the surface with this index. The setting chooses its columns.
    Overlap(usize, OverlapWarning, Setting),
    /// The blocks' total is far from the exact volume of a solid.
    Volume {
        /// The solid's index.
        solid: usize,
        /// The text that gives the difference.
        difference: String,
        /// The needles along a block's side.
        needles: u32,
    },
    /// Some blocks are centred on a contact, as this text says.
    Contact(String),
}

/// A setting that a warning recommends. Each front end spells it in its own way.
#[derive(Clone, Copy, Debug)]
pub enum Setting {
    /// The rule parity.
    Parity,
    /// Giving a surface as a sheet. It is spelled as an instruction, such as "pass it as below".
    Below,
    /// The number of needles.
    Needles,
    /// The columns of the collar table.
    CollarColumns,
    /// The columns of the block table.
    BlockColumns,
}

impl Warning {
    /// Returns the text, which starts with one of the surfaces' `names` if it is about a surface.
    pub fn message(&self, names: &[&str], spell: fn(Setting) -> &'static str) -> String {
        match *self {
            Self::Row(ref problem) => problem.to_string(),
            Self::Sheet(solid, setting) => format!(
                "{}: the surface looks like a sheet, which has next to no inside. {} {}.",
                names[solid],
                match setting {
                    Setting::Below => "For the share under it,",
                    _ => "For what is under it, give",
                },
                spell(setting)
            ),
            Self::Overlap(surface, ref warning, setting) => {
                format!("{}: {}", names[surface], warning.message(spell(setting)))
            }
            Self::Volume { solid, ref difference, needles } => format!(
                "{}: {difference}; {} above {needles} measures more finely",
                names[solid],
                spell(Setting::Needles)
            ),
            Self::Contact(ref text) => text.clone(),
        }
    }

    /// Warns of each terrain or seam among `solids`, which would silently have nothing inside.
    pub(super) fn of_sheets(solids: &[&Surface], remedy: Setting) -> Vec<Self> {
        let sheets = (0..solids.len()).filter(|&solid| solids[solid].is_sheet());
        sheets.map(|solid| Self::Sheet(solid, remedy)).collect()
    }
}
