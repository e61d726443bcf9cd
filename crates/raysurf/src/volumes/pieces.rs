//! Cuts segments where their volume changes.

use super::Volumes;
use crate::lists::lists;
use crate::sweep::sweep;
use crate::{Error, Segments};
use glam::DVec3;
use std::ops::ControlFlow;

/// A stretch of a segment that is in one volume.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct VolumePiece {
    /// The piece starts here, which is at 0 or at the `t` of a hit.
    pub t0: f64,
    /// The piece ends here, and the next one starts. A piece that is too short for f64 has `t0` here
    /// too.
    pub t1: f64,
    /// The piece's volume, which differs from that of the next piece. It is `None` outside all solids.
    pub volume: Option<u32>,
}

lists! {
    /// The pieces of a batch. `pieces[i]` has those of segment `i`, from its start to its end.
    VolumePieces of VolumePiece
}

impl Volumes {
    /// Cuts each segment where its volume changes. The hits cut it into stretches, each of which has
    /// the volume of its exact middle, and neighbours with one volume are merged.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let pieces = volumes.pieces(&[[[1., 1., 0.], [1., 1., 8.]]])?;
    /// let ends: Vec<_> = pieces[0].iter().map(|piece| (piece.t1, piece.volume)).collect();
    /// assert_eq!(ends, [(0.25, Some(0)), (0.75, Some(1)), (1., None)]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn pieces<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<VolumePieces, Error> {
        let segments = segments.into();
        segments.expect_plain("pieces")?;
        let (runner, mut pieces) = (&self.walls.runner, VolumePieces::default());
        for rows in self.walls.sub_batches(segments.len()) {
            let batch = segments.slice(&rows);
            let mut have_hits = self.walls.any(batch).map_err(|it| it.after_rows(rows.start))?;
            let cut = |first, have_hits: &mut [bool]| {
                let mut part = VolumePieces::default();
                for (row, &mut has_hits) in (first..).zip(have_hits) {
                    self.cut(batch.at(row), has_hits, &mut part);
                }
                part
            };
            for part in runner.workers.map_chunks(&mut have_hits, runner.chunk_len(rows.len()), cut)
            {
                let base = pieces.flat.len();
                pieces.offsets.extend(part.offsets[1..].iter().map(|offset| base + offset));
                pieces.flat.extend(part.flat);
            }
        }
        Ok(pieces)
    }

    /// Adds a row with the pieces of one segment.
    fn cut(&self, segment: [DVec3; 2], has_hits: bool, pieces: &mut VolumePieces) {
        if has_hits || self.is_near_gaps(segment) {
            sweep(self, segment, |stretch| {
                let t1 = stretch.hits[1].filter(|_| !stretch.is_last).map_or(1.0, |hit| hit.t);
                pieces.extend_to(t1, stretch.solid.map(|(solid, _)| solid));
                ControlFlow::<()>::Continue(())
            });
        } else {
            pieces.extend_to(1.0, self.volume_at(segment[0]));
        }
        pieces.end_row();
    }
}

impl VolumePieces {
    /// Carries the current row on to `t1`, in the same piece if the volume is the same.
    fn extend_to(&mut self, t1: f64, volume: Option<u32>) {
        let latest = self.latest();
        let t0 = latest.as_ref().map_or(0.0, |piece| piece.t1);
        // Hits that are very close may be rounded out of their order.
        let t1 = t1.max(t0);
        match latest {
            Some(piece) if piece.volume == volume => piece.t1 = t1,
            _ => self.flat.push(VolumePiece { t0, t1, volume }),
        }
    }
}
