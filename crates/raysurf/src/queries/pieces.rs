use crate::engines::Source;
use crate::exact_ray::Stretch;
use crate::lists::lists;
use crate::mesh::Mesh;
use crate::{Error, Hit, Hits, Location, Segments, Surface, View};
use glam::DVec3;
use raysurf_geom::internal::measure::is_on_plane;

/// A stretch of a segment or a polyline that is inside, outside or in the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Piece {
    /// The piece starts here, which is at 0 or at the `t` of a hit.
    pub t0: f64,
    /// The piece ends here, and the next one starts. A piece that is too short for f64 has `t0` here
    /// too.
    pub t1: f64,
    /// The piece's location, which differs from that of the next piece.
    pub location: Location,
}

lists! {
    /// The pieces of a batch. `pieces[i]` has those of row `i`, from its start to its end.
    Pieces of Piece
}

impl Pieces {
    /// Carries the current row on to `t1`, in the same piece if the location is the same.
    pub(super) fn extend_to(&mut self, t1: f64, location: Location) {
        match self.latest() {
            Some(piece) if piece.location == location => piece.t1 = t1,
            latest => {
                let t0 = latest.map_or(0.0, |piece| piece.t1);
                self.flat.push(Piece { t0, t1, location });
            }
        }
    }
}

impl Surface {
    /// Cuts each segment into the parts that are inside, outside and in the surface, by the
    /// [winding number](crate::InsideRule::Winding).
    ///
    /// The hits cut a segment into stretches, each of which has the location of its exact middle.
    /// Neighbours with one location are merged, so a graze splits nothing.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// use raysurf::Location::{Inside, Outside};
    /// let pieces = solid.pieces(&[[[1., 1., 3.], [1., 1., -1.]]])?;
    /// let ends: Vec<_> = pieces[0].iter().map(|piece| (piece.t1, piece.location)).collect();
    /// assert_eq!(ends, [(0.25, Outside), (0.75, Inside), (1.0, Outside)]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails as any query can, and with [`Error::Unsupported`] for rays or triangles to skip.
    pub fn pieces<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Pieces, Error> {
        self.view().pieces(segments)
    }
}

impl View<'_> {
    /// Works like [`Surface::pieces`], by this view's rule.
    pub fn pieces<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Pieces, Error> {
        let segments = segments.into();
        segments.expect_ends("pieces")?;
        if segments.skips.is_some() {
            return Err(Error::Unsupported { query: "pieces", input: "triangles to skip" });
        }
        let mesh = &self.surface.mesh;
        let mut pieces = Pieces::default();
        let mut hits = Hits::default();
        let mut stretches = Vec::new();
        // Each stretch has the t of its end here, and whether it is the last of its segment.
        let mut ends = Vec::new();
        for rows in self.surface.sub_batches(segments.len()) {
            let batch = segments.slice(&rows);
            self.surface
                .all_into(batch, &mut hits)
                .map_err(|error| error.after_rows(rows.start))?;
            stretches.clear();
            for (row, row_hits) in hits.iter().enumerate() {
                let segment = batch.at(row);
                let cuts = row_hits.iter().filter(|hit| !is_at_an_end(mesh, segment, hit));
                let mut from = None;
                for to in cuts.map(Some).chain([None]) {
                    stretches.push(Stretch::new(mesh, segment, [from, to]));
                    ends.push((to.map_or(1.0, |hit| hit.t), to.is_none()));
                    from = to;
                }
            }
            let locations = self.locate(Source::AboveMiddles(&stretches))?;
            for ((t1, is_last), location) in ends.drain(..).zip(locations) {
                pieces.extend_to(t1, location);
                if is_last {
                    pieces.end_row();
                }
            }
        }
        Ok(pieces)
    }
}

fn is_at_an_end(mesh: &Mesh, segment: [DVec3; 2], hit: &Hit) -> bool {
    is_at(mesh, segment, hit, 0) || is_at(mesh, segment, hit, 1)
}

/// Tells whether a hit is exactly at its segment's start (0) or end (1). Its t alone does not tell,
/// since t is rounded.
pub(super) fn is_at(mesh: &Mesh, segment: [DVec3; 2], hit: &Hit, end: u8) -> bool {
    hit.t == f64::from(end) && is_on_plane(mesh.corners(hit.triangle), segment[usize::from(end)])
}
