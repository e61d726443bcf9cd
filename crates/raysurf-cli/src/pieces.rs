//! The mode `pieces` of `raysurf intersect`.

use anyhow::Result;
use raysurf::{Error, InsideRule, Pieces, Segments, Surface};
use raysurf_io::Column;
use raysurf_io::Value::{Choice, Float};

use crate::answers::{Tabular, WriteRow};
use crate::contains::location_column;
use crate::segments::SegmentCommand;

#[derive(Clone)]
pub(crate) struct PieceTable {
    rule: InsideRule,
    pieces: Pieces,
}

impl PieceTable {
    pub(crate) fn new(rule: InsideRule) -> Self {
        Self { rule, pieces: Pieces::default() }
    }
}

impl SegmentCommand for PieceTable {
    /// This allows for a piece, and for the hit and the stretch that it is made from.
    const BYTES: usize = 256;
    const ROWS_BEYOND_HITS: Option<u32> = Some(1);

    fn answer(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error> {
        self.pieces = surface.with_rule(self.rule).pieces(segments)?;
        Ok(())
    }
}

impl Tabular for PieceTable {
    fn columns(&self) -> Vec<Column> {
        vec![Column::float("t0"), Column::float("t1"), location_column()]
    }

    fn rows(&self, index: usize, mut write: impl WriteRow) -> Result<()> {
        let mut pieces = self.pieces[index].iter();
        pieces.try_for_each(|piece| {
            write(&[Float(piece.t0), Float(piece.t1), Choice(piece.location as usize)])
        })
    }

    fn rule(&self) -> Option<InsideRule> {
        Some(self.rule)
    }
}
