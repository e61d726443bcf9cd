use crate::engines::Source;
use crate::exact_ray::Stretch;
use crate::lists::lists;
use crate::mesh::Mesh;
use crate::sweep::sweep;
use crate::{Error, Hit, Hits, InsideRule, Location, Segments, Surface, View};
use glam::DVec3;
use raysurf_geom::internal::measure::is_on_plane;
use std::ops::ControlFlow;

/// With more hits than this, carrying the winding number along a segment is quicker than a ray from
/// each stretch.
const MOST_HITS_FOR_RAYS: usize = 4;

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
    /// Neighbours with one location are merged, so a hit that only touches the surface does not end
    /// a piece.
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
    /// It fails as any query can, and with [`Error::Unsupported`] for rays or any option.
    pub fn pieces<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Pieces, Error> {
        self.view().pieces(segments)
    }
}

/// The end of a stretch that is waiting for its location.
struct StretchEnd {
    t1: f64,
    /// Whether the stretch is the last of its segment.
    is_last: bool,
    /// Whether a sweep locates the stretch. Otherwise a ray from its middle does.
    is_swept: bool,
}

impl View<'_> {
    /// Works like [`Surface::pieces`], by this view's rule.
    pub fn pieces<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Pieces, Error> {
        let segments = segments.into();
        segments.expect_plain("pieces")?;
        let mut pieces = Pieces::default();
        let mut hits = Hits::default();
        for rows in self.surface.sub_batches(segments.len()) {
            let batch = segments.slice(&rows);
            self.surface
                .all_into(batch, &mut hits)
                .map_err(|error| error.after_rows(rows.start))?;
            self.add_pieces(batch, &hits, &mut pieces)?;
        }
        Ok(pieces)
    }

    fn add_pieces(
        &self,
        batch: Segments<'_>,
        hits: &Hits,
        pieces: &mut Pieces,
    ) -> Result<(), Error> {
        let mesh = &self.surface.mesh;
        let can_sweep = self.rule != Some(InsideRule::Parity)
            && self.surface.wide_engine().is_some()
            && mesh.orientation().is_watertight;
        let mut swept_rows = Vec::new();
        let mut stretches = Vec::new();
        let mut ends = Vec::new();
        for (row, row_hits) in hits.iter().enumerate() {
            let (segment, is_swept) =
                (batch.at(row), can_sweep && row_hits.len() > MOST_HITS_FOR_RAYS);
            swept_rows.extend(is_swept.then_some(segment));
            let cuts = row_hits.iter().filter(|hit| !is_at_an_end(mesh, segment, hit));
            let mut from = None;
            for to in cuts.map(Some).chain([None]) {
                stretches.extend((!is_swept).then(|| Stretch::new(mesh, segment, [from, to])));
                let t1 = to.map_or(1.0, |hit| hit.t);
                ends.push(StretchEnd { t1, is_last: to.is_none(), is_swept });
                from = to;
            }
        }
        let by_rays = self.locate(Source::AboveMiddles(&stretches))?;
        let mut locations = [by_rays, self.surface.sweep_each(&mut swept_rows)].map(Vec::into_iter);
        for StretchEnd { t1, is_last, is_swept } in ends {
            let location = locations[usize::from(is_swept)].next();
            pieces.extend_to(t1, location.expect("each stretch has been located"));
            if is_last {
                pieces.end_row();
            }
        }
        Ok(())
    }
}

impl Surface {
    /// Locates all stretches of the segments in turn, in a time that is linear in their hits.
    fn sweep_each(&self, segments: &mut [[DVec3; 2]]) -> Vec<Location> {
        const CHUNK: usize = 32;
        let sweep_chunk = |_, segments: &mut [[DVec3; 2]]| {
            let mut locations = Vec::new();
            for &mut segment in segments {
                sweep(self, segment, |stretch| {
                    locations
                        .push(stretch.solid.map_or(Location::Outside, |(_, location)| location));
                    ControlFlow::<()>::Continue(())
                });
            }
            locations
        };
        self.runner.workers.map_chunks(segments, CHUNK, sweep_chunk).concat()
    }
}

fn is_at_an_end(mesh: &Mesh, segment: [DVec3; 2], hit: &Hit) -> bool {
    is_at(mesh, segment, hit, 0) || is_at(mesh, segment, hit, 1)
}

/// Tells whether a hit is exactly at its segment's start (0) or end (1). Its t alone does not tell,
/// since t is rounded.
pub(crate) fn is_at(mesh: &Mesh, segment: [DVec3; 2], hit: &Hit, end: u8) -> bool {
    hit.t == f64::from(end) && is_on_plane(mesh.corners(hit.triangle), segment[usize::from(end)])
}
