use super::forms::{check_length, one};
use crate::engines::Source;
use crate::exact_ray::ulp;
use crate::mesh::Mesh;
use crate::{Error, Hit, InsideRule, Location, Point, Segments, Surface};
use glam::DVec3;
use raysurf_geom::internal::measure;

/// Each try is this many times further back than the one before.
const RETREAT: f64 = 16.0;

/// Where a particle has got to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Advanced {
    /// The segment's end, or a point just short of its first hit.
    pub point: [f64; 3],
    /// The hit that stopped it.
    pub hit: Option<Hit>,
}

/// A particle that has been stopped, and whose point is yet to be proved.
struct Stopped {
    row: usize,
    start: DVec3,
    target: DVec3,
    /// The step leads from the target back to the next point to try.
    step: DVec3,
    /// The step is longest on this axis.
    axis: usize,
}

impl Surface {
    /// Moves a particle along each segment: to its end if it has no hit, and otherwise to a point just
    /// short of the first. The way from the start to that point meets nothing, exactly, so a particle
    /// that is only ever advanced cannot cross a wall. A hit's own `point` may lie behind the wall.
    ///
    /// A particle that starts on the surface and has a hit stays where it is.
    ///
    /// ```
    /// # let floor = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?;
    /// let stopped = floor.advance_one([1., 1., 3.], [1., 1., -1.])?;
    /// assert!(stopped.hit.is_some() && stopped.point[2] > 0.0 && stopped.point[2] < 1e-12);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails as any query can, and with [`Error::Unsupported`] for rays.
    pub fn advance<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<Advanced>, Error> {
        let segments = segments.into();
        self.collect(segments.len(), |answers| self.advance_into(segments, answers))
    }

    /// [`advance`](Self::advance), into one place for each segment.
    pub fn advance_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [Advanced],
    ) -> Result<(), Error> {
        let segments = segments.into();
        segments.expect_ends("advance")?;
        check_length(segments.len(), answers.len())?;
        self.sub_batches(segments.len()).try_for_each(|rows| {
            let outcome = self.advance_batch(segments.slice(&rows), &mut answers[rows.clone()]);
            outcome.map_err(|error| error.after_rows(rows.start))
        })
    }

    /// [`advance`](Self::advance) for one particle.
    pub fn advance_one<P: Point>(&self, start: P, end: P) -> Result<Advanced, Error> {
        one(|answer| self.advance_into(&[[start, end]], answer))
    }

    fn advance_batch(&self, segments: Segments<'_>, answers: &mut [Advanced]) -> Result<(), Error> {
        let mut stopped = Vec::new();
        for ((row, answer), hit) in answers.iter_mut().enumerate().zip(self.first(segments)?) {
            let segment @ [start, end] = segments.at(row);
            *answer = Advanced { point: if hit.is_some() { start } else { end }.into(), hit };
            stopped.extend(hit.map(|hit| Stopped::new(&self.mesh, row, segment, &hit)));
        }
        let skips_of = |stopped: &[Stopped]| {
            segments
                .skips
                .map(|skips| stopped.iter().map(|particle| skips[particle.row]).collect::<Vec<_>>())
        };

        // A start may lie in a face that its segment runs along, and so does not meet.
        let starts: Vec<_> = stopped.iter().map(|particle| [particle.start; 2]).collect();
        let skips = skips_of(&stopped);
        let source = Source::Segments(Segments { skips: skips.as_deref(), ..(&starts).into() });
        let mut locations = self.with_rule(InsideRule::Parity).locate(source)?.into_iter();
        stopped.retain(|_| locations.next() != Some(Location::Surface));

        // A point that would be behind the start leaves the particle there, so the loop ends.
        loop {
            stopped.retain(Stopped::is_ahead);
            if stopped.is_empty() {
                return Ok(());
            }
            let paths: Vec<_> =
                stopped.iter().map(|particle| [particle.start, particle.point()]).collect();
            let skips = skips_of(&stopped);
            let mut are_blocked =
                self.any(Segments { skips: skips.as_deref(), ..(&paths).into() })?.into_iter();
            stopped.retain_mut(|particle| {
                let is_blocked = are_blocked.next() == Some(true);
                if !is_blocked {
                    answers[particle.row].point = particle.point().into();
                }
                particle.step *= RETREAT;
                is_blocked
            });
        }
    }
}

impl Stopped {
    fn new(mesh: &Mesh, row: usize, [start, end]: [DVec3; 2], hit: &Hit) -> Self {
        let target = DVec3::from(hit.point);
        let axis = (end - start).abs().max_position();
        let heading = (end - start) / (end - start)[axis].abs();
        // The first try is a few roundings off the triangle's plane.
        let corners @ [a, b, c] = mesh.corners(hit.triangle);
        let normal = measure::normal(corners);
        let noise = target.abs() + (b - a).abs().max((c - a).abs());
        let height = 4.0 * ulp(noise.dot(normal.abs()));
        // At a graze that would be far back, and a nearer point may still do.
        let slope = heading.dot(normal).abs().max(1e-3);
        let length = (height / slope).max(ulp(target[axis].abs().max(noise[axis] * f64::EPSILON)));
        Self { row, start, target, step: -heading * length, axis }
    }

    fn point(&self) -> DVec3 {
        let low = self.start.min(self.target);
        (self.target + self.step).clamp(low, self.start.max(self.target))
    }

    fn is_ahead(&self) -> bool {
        self.step[self.axis].abs() < (self.target - self.start)[self.axis].abs()
    }
}
