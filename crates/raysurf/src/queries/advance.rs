use super::forms::{check_length, one};
use crate::engines::Source;
use crate::exact_ray::ulp;
use crate::hit_options::Skips;
use crate::input::is_coordinate;
use crate::mesh::Mesh;
use crate::{Error, Hit, InsideRule, Location, Point, Segments, Surface};
use glam::DVec3;
use raysurf_geom::internal::{Ray, measure};

/// Each point that is tried is this many times further back from the target than the one before.
const RETREAT: f64 = 16.0;

/// Where a particle has got to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Advanced {
    /// The end of the segment or ray, or a point just short of its first hit.
    pub point: [f64; 3],
    /// The hit that stopped the particle.
    pub hit: Option<Hit>,
}

/// A particle that needs a point near its target, with a way from its start that is proved to be
/// clear.
struct Stopped {
    row: usize,
    start: DVec3,
    target: DVec3,
    /// The step leads from the target back to the next point to try.
    step: DVec3,
    /// The target itself is tried first, since it is the rounded end of a ray without a hit.
    tries_target: bool,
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
    /// [`Rays`](crate::Rays) take the particle from t = 0 to the greatest t of their range. That end is
    /// rounded, and the particle stops just short of it if the rounding would take it to a wall. If a ray
    /// without end has no hit, the coordinates along which it moves become infinite.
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
    /// It fails as any query can, with [`Error::Unsupported`] for ends to exclude or a side to face, and
    /// with [`Error::Ray`] for a range that does not start at 0.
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
        segments.expect_no_filter("advance")?;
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
            let ray = segments.ray(row);
            let [start, end] = ray.map_or(Ok(segments.at(row)), |ray| ends_of(&ray, row))?;
            let direction = ray.map_or(end - start, |ray| ray.direction);
            let particle = match hit {
                Some(hit) => Some(Stopped::at_hit(&self.mesh, row, start, direction, &hit)),
                None if ray.is_some() => Stopped::at_rounded_end(row, [start, end]),
                None => None,
            };
            *answer = Advanced { point: if particle.is_some() { start } else { end }.into(), hit };
            stopped.extend(particle);
        }
        let skips_of = |stopped: &[Stopped]| {
            let of = |skips: Skips| stopped.iter().map(|particle| skips.at(particle.row)).collect();
            segments.skips.map::<Vec<_>, _>(of)
        };

        // A particle that starts on the surface stays there. Its hit does not always show that,
        // because a segment does not meet a triangle that it runs along.
        let starts: Vec<_> = stopped.iter().map(|particle| [particle.start; 2]).collect();
        let skips = skips_of(&stopped);
        let source = Source::Segments(Segments {
            skips: skips.as_deref().map(Skips::pairs),
            ..(&starts).into()
        });
        let mut locations = self.with_rule(InsideRule::Parity).locate(source)?.into_iter();
        stopped.retain(|particle| {
            locations.next() != Some(Location::Surface) || particle.tries_target
        });

        // A point that would be behind the start leaves the particle there, so the loop ends.
        loop {
            stopped.retain(Stopped::is_ahead);
            if stopped.is_empty() {
                return Ok(());
            }
            let paths: Vec<_> =
                stopped.iter().map(|particle| [particle.start, particle.point()]).collect();
            let skips = skips_of(&stopped);
            let mut are_blocked = self
                .any(Segments { skips: skips.as_deref().map(Skips::pairs), ..(&paths).into() })?
                .into_iter();
            stopped.retain_mut(|particle| {
                let is_blocked = are_blocked.next() == Some(true);
                if !is_blocked {
                    answers[particle.row].point = particle.point().into();
                }
                if !std::mem::take(&mut particle.tries_target) {
                    particle.step *= RETREAT;
                }
                is_blocked
            });
        }
    }
}

/// The origin of a particle's ray, and its rounded end.
fn ends_of(&Ray { origin, direction, range }: &Ray, row: usize) -> Result<[DVec3; 2], Error> {
    if range[0] != 0.0 {
        let problem = "a particle starts at the origin, so the least t must be 0";
        return Err(Error::Ray { array: "ranges of t", row, problem });
    }
    let end = DVec3::from([0, 1, 2].map(|axis| direction[axis].mul_add(range[1], origin[axis])));
    Ok([origin, DVec3::select(direction.cmpeq(DVec3::ZERO), origin, end)])
}

impl Stopped {
    /// Returns `None` if the end needs no proof, or is so far off that no query can take it.
    fn at_rounded_end(row: usize, [start, target]: [DVec3; 2]) -> Option<Self> {
        let axis = (target - start).abs().max_position();
        let heading = (target - start) / (target - start)[axis].abs();
        let step = -heading * ulp(target.abs().max_element());
        let particle = Self { row, start, target, step, axis, tries_target: true };
        (start != target && is_coordinate(target.abs().max_element())).then_some(particle)
    }

    fn at_hit(mesh: &Mesh, row: usize, start: DVec3, direction: DVec3, hit: &Hit) -> Self {
        let target = DVec3::from(hit.point);
        let axis = direction.abs().max_position();
        let heading = direction / direction[axis].abs();
        // The first try is a few roundings off the triangle's plane.
        let corners @ [a, b, c] = mesh.corners(hit.triangle);
        let normal = measure::normal(corners);
        let noise = target.abs() + (b - a).abs().max((c - a).abs());
        let height = 4.0 * ulp(noise.dot(normal.abs()));
        // At a grazing angle that height would be far back, so the slope is limited. A nearer point
        // may still be clear.
        let slope = heading.dot(normal).abs().max(1e-3);
        let length = (height / slope).max(ulp(target[axis].abs().max(noise[axis] * f64::EPSILON)));
        Self { row, start, target, step: -heading * length, axis, tries_target: false }
    }

    fn point(&self) -> DVec3 {
        if self.tries_target {
            return self.target;
        }
        let low = self.start.min(self.target);
        (self.target + self.step).clamp(low, self.start.max(self.target))
    }

    fn is_ahead(&self) -> bool {
        self.tries_target
            || self.step[self.axis].abs() < (self.target - self.start)[self.axis].abs()
    }
}
