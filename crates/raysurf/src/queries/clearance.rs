//! The distance from a segment to the surface.

use super::forms::{check_length, one};
use crate::engines::cpu::{CpuEngine, SearchQueue};
use crate::{Error, Nearest, Point, Segments, Surface, View};
use glam::DVec3;
use raysurf_geom::internal::nearest::{ClosestPair, DISTANCE_ACCURACY};
use std::cmp::Ordering;

/// A thread takes this many segments at a time.
const CHUNK: usize = 64;

/// The place where a segment comes nearest to the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Clearance {
    /// The triangle's index: the lowest of those that are exactly nearest.
    pub triangle: u32,
    /// The distance between the segment and the triangle. It is 0 exactly when they touch.
    pub distance: f64,
    /// The position of the segment's nearest point, from its start (0) to its end (1). If a stretch of
    /// the segment is equally near to the triangle, this is where that stretch starts.
    pub t: f64,
    /// The triangle's nearest point.
    pub point: [f64; 3],
    /// The weight of the triangle's second corner at that point.
    pub u: f64,
    /// The weight of the third corner.
    pub v: f64,
}

/// Which of several triangles that are exactly as near becomes the answer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tie {
    LowestTriangle,
    LowestT,
}

impl Surface {
    /// The distance from each segment to the surface, and the place where they are nearest.
    /// Triangles without area are passed over, so the answer is `None` only if no triangle has an
    /// area.
    ///
    /// The triangle is exact. The distance is 0 exactly when the segment touches the surface, even
    /// if the segment lies in a triangle's plane or has no length. Otherwise its error is at most
    /// 1e-9 times the sum of the distance and the triangle's size. [`within`](Self::within) sets a
    /// greatest distance.
    ///
    /// This query runs on the CPU, whatever the surface's engine.
    ///
    /// ```
    /// let floor = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?;
    /// let found = floor.clearance(&[[[1., -3., 6.], [1., -3., -2.]]])?[0].unwrap();
    /// assert_eq!((found.distance, found.t, found.point), (3., 0.75, [1., 0., 0.]));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails as any query can, and with [`Error::Unsupported`] for rays or any option.
    #[doc(alias = "segment_distance")]
    pub fn clearance<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
    ) -> Result<Vec<Option<Clearance>>, Error> {
        self.view().clearance(segments)
    }

    /// [`clearance`](Self::clearance), into one place for each segment.
    pub fn clearance_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [Option<Clearance>],
    ) -> Result<(), Error> {
        self.view().clearance_into(segments, answers)
    }

    /// [`clearance`](Self::clearance) for one segment.
    pub fn clearance_one<P: Point>(&self, start: P, end: P) -> Result<Option<Clearance>, Error> {
        self.view().clearance_one(start, end)
    }
}

/// Each of these fails with [`Error::Distance`] if the greatest distance is negative or NaN.
impl View<'_> {
    /// Works like [`Surface::clearance`], but gives `None` beyond the greatest distance.
    pub fn clearance<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
    ) -> Result<Vec<Option<Clearance>>, Error> {
        let segments = segments.into();
        self.surface.collect(segments.len(), |answers| self.clearance_into(segments, answers))
    }

    /// [`clearance`](Self::clearance), into one place for each segment.
    pub fn clearance_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [Option<Clearance>],
    ) -> Result<(), Error> {
        self.find_clearances(segments.into(), Tie::LowestTriangle, answers)
    }

    /// [`clearance`](Self::clearance) for one segment.
    pub fn clearance_one<P: Point>(&self, start: P, end: P) -> Result<Option<Clearance>, Error> {
        one(|answer| self.clearance_into(&[[start, end]], answer))
    }

    pub(crate) fn find_clearances(
        &self,
        segments: Segments<'_>,
        tie: Tie,
        answers: &mut [Option<Clearance>],
    ) -> Result<(), Error> {
        self.check_radius()?;
        segments.expect_plain("clearance")?;
        check_length(segments.len(), answers.len())?;
        let Surface { backend, mesh, runner, .. } = self.surface;
        let cpu = backend.host_engine(mesh);
        runner.workers.share_chunks(answers, CHUNK, |first, answers| {
            segments.check(first..first + answers.len())?;
            let mut queue = SearchQueue::default();
            for (row, answer) in (first..).zip(answers) {
                *answer = self.find_clearance(cpu, segments.at(row), tie, &mut queue);
            }
            Ok(())
        })
    }

    fn find_clearance(
        &self,
        cpu: &CpuEngine,
        segment: [DVec3; 2],
        tie: Tie,
        queue: &mut SearchQueue,
    ) -> Option<Clearance> {
        let (mesh, mut reach) = (&self.surface.mesh, self.radius);
        let mut best: Option<(ClosestPair, Clearance)> = None;
        let rank = |it: &Clearance| (if tie == Tie::LowestT { it.t } else { 0.0 }, it.triangle);
        // This returns the triangle's answer if it is nearer than the best so far, or wins a tie
        // with it.
        let improve = |best: &Option<(ClosestPair, Clearance)>, triangle: u32| {
            let loses_a_tie = best
                .as_ref()
                .is_some_and(|best| tie == Tie::LowestTriangle && best.1.triangle <= triangle);
            if loses_a_tie && best.as_ref()?.1.distance == 0.0 {
                return None;
            }
            let pair = ClosestPair::new(segment, triangle, mesh.corners(triangle))?;
            // A rival is the best answer so far, if that is exactly as near.
            let rival = match best {
                Some((other, found)) => match pair.order(other) {
                    Ordering::Less => None,
                    Ordering::Equal if !loses_a_tie => Some(found),
                    _ => return None,
                },
                None => None,
            };
            let (t, Nearest { distance, point, u, v, .. }) = pair.measure(self.radius)?;
            let found = Clearance { triangle, distance, t, point, u, v };
            rival.is_none_or(|rival| rank(&found) < rank(rival)).then_some((pair, found))
        };
        cpu.search_around_segment(mesh, segment, reach, queue, |triangle| {
            if let Some((pair, found)) = improve(&best, triangle) {
                best = Some((pair, found));
                reach = reach.min(upper_bound(found.distance, mesh.corners(triangle)));
            }
            reach
        });
        best.map(|(_, found)| found)
    }
}

/// The most that a triangle's distance can be, given what was measured.
fn upper_bound(distance: f64, [a, b, c]: [DVec3; 3]) -> f64 {
    let size = (a.max(b).max(c) - a.min(b).min(c)).max_element();
    if distance == 0.0 {
        0.0
    } else {
        (distance + 2.0 * DISTANCE_ACCURACY * (distance + size)).next_up()
    }
}
