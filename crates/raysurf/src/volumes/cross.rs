//! Takes a particle into the next volume on its way.

use super::Volumes;
use super::plane::Plane;
use crate::engines::cpu::dispatch::inlined;
use crate::engines::cpu::{CornerCache, RoughSegment};
use crate::input::widen;
use crate::mesh::Mesh;
use crate::queries::check_length;
use crate::sweep::Solids;
use crate::{Error, MAX_MAGNITUDE, Point, Segments};
use glam::DVec3;
use raysurf_geom::internal::query::{Crossing, First, Query};

/// The most by which a step's t errs, as for a hit.
const T_ACCURACY: f64 = 1e-9;

/// Where a particle has got to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Step {
    /// The segment's end, or a point just inside the next volume.
    pub point: [f64; 3],
    /// The volume of `point`, which is always what [`Volumes::locate`] gives for it.
    pub volume: Option<u32>,
    /// The position along the segment at which the volume changes, within 1e-9, or 1 if it does not.
    pub t: f64,
    /// One of the triangles at which the volume changes. It is `None` if the volume does not change,
    /// or changes in a solid's gap.
    pub triangle: Option<u32>,
}

impl Volumes {
    /// Moves a particle along each segment. It gets to the end if the segment stays in its start's
    /// volume, and otherwise to a point just inside the next volume.
    ///
    /// The particle always gets further, and is always in the volume that its [`Step`] names. So no
    /// particle is lost or stuck, even at an edge or a corner. A stretch that holds no f64 point,
    /// such as a sliver between two walls, may be passed over.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let step = volumes.cross(&[[[1., 1., 0.], [1., 1., 8.]]])?[0];
    /// assert_eq!((step.volume, step.t, step.triangle), (Some(1), 0.25, Some(3)));
    /// assert!(step.point[2] > 2. && step.point[2] < 2. + 1e-12);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn cross<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<Step>, Error> {
        let segments = segments.into();
        self.walls.collect(segments.len(), |answers| self.cross_into(segments, answers))
    }

    /// [`cross`](Self::cross), into one place for each segment.
    pub fn cross_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [Step],
    ) -> Result<(), Error> {
        let segments = segments.into();
        segments.expect_plain("cross")?;
        check_length(segments.len(), answers.len())?;
        self.walls.sub_batches(segments.len()).try_for_each(|rows| {
            let batch = segments.slice(&rows);
            let have_hits = self.walls.any(batch).map_err(|error| error.after_rows(rows.start))?;
            self.fill(&mut answers[rows], |row| {
                let segment = batch.at(row);
                Ok(self.step(segment, self.volume_at(segment[0]), have_hits[row]))
            })
        })
    }

    /// [`cross`](Self::cross) for one particle, which is in `volume`. That must be the volume of
    /// `start`, as the last step or [`locate_one`](Self::locate_one) gave it.
    ///
    /// Any number of threads may call this at once. It always runs on the CPU. A step through the
    /// inside of a triangle allocates nothing, apart from what is kept for later calls.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let (mut at, end) = ([1., 1., 1.], [1., 1., 9.]);
    /// let (mut volume, mut visited) = (volumes.locate_one(at)?, Vec::new());
    /// while at != end {
    ///     visited.push(volume);
    ///     let step = volumes.cross_one(at, end, volume)?;
    ///     (at, volume) = (step.point, step.volume);
    /// }
    /// assert_eq!(visited, [Some(0), Some(1), None]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails with [`Error::Coordinate`], and with [`Error::Volume`] if there is no such volume.
    #[inline]
    pub fn cross_one<P: Point>(
        &self,
        start: P,
        end: P,
        volume: Option<u32>,
    ) -> Result<Step, Error> {
        let segment = [widen(start), widen(end)];
        let [start, end] = segment.map(|point| point.abs().cmple(DVec3::splat(MAX_MAGNITUDE)));
        if !(start & end).all() {
            Segments::from(&[segment]).check(0..1)?;
        }
        match volume {
            Some(index) if index as usize >= self.len() => {
                Err(Error::Volume { what: "volume", row: 0, index, volumes: self.len() })
            }
            _ => Ok(self.step(segment, volume, true)),
        }
    }

    /// Takes one step from the volume `present`. `may_hit` is false if the segment is known to have
    /// no hit.
    fn step(&self, segment: [DVec3; 2], present: Option<u32>, may_hit: bool) -> Step {
        let quick = || match may_hit.then(|| self.next_wall(segment, present)).flatten() {
            None => {
                Some(Step { point: segment[1].into(), volume: present, t: 1.0, triangle: None })
            }
            Some(triangle) => self.step_through_face(segment, present, triangle),
        };
        let quick = (!self.is_near_gaps(segment)).then(quick).flatten();
        quick.unwrap_or_else(|| self.step_by_sweep(segment, present))
    }

    /// Finds a triangle at the first place where the particle may leave its volume.
    #[inline(always)]
    fn next_wall(&self, segment: [DVec3; 2], present: Option<u32>) -> Option<u32> {
        let (mesh, runner) = (&*self.walls.mesh, &self.walls.runner);
        if let Some(walls) = present.and_then(|volume| self.small_solid_walls(volume)) {
            let mut first = FirstHit::new(mesh, segment);
            walls.search(runner.isa, mesh, segment, inlined!(|crossing| first.offer(crossing)));
            // A particle that runs in a wall or near an edge may touch other solids too.
            if first.is_clear {
                return first.triangle();
            }
        }
        let cpu = Solids::walls(self).wide_engine().expect("the walls are on the CPU");
        let mut first = FirstHit::new(mesh, segment);
        cpu.search_one(&CornerCache::new(mesh), RoughSegment::for_hits(segment), &mut |it| {
            first.offer(it)
        });
        first.triangle()
    }

    /// Takes the usual step, through the inside of a triangle whose two sides have one volume each.
    #[inline(always)]
    fn step_through_face(
        &self,
        segment: [DVec3; 2],
        present: Option<u32>,
        triangle: u32,
    ) -> Option<Step> {
        let (plane, [start, end]) = (Plane::new(self.walls.mesh.corners(triangle)), segment);
        let [t, further] = plane.meet(segment);
        let point = start + (end - start) * (t + further);
        let from_hit = 4.0 * further * (end - start).abs().element_sum();
        let [front, back] = self.volumes_beside(triangle, &plane, point, from_hit)?;
        let (behind, volume) =
            if plane.has_in_front(point)? { (back, front) } else { (front, back) };
        let is_ahead = t > further && t + 2.0 * further < 1.0 && further < T_ACCURACY;
        let step = Step { point: point.into(), volume, t, triangle: Some(triangle) };
        (is_ahead && behind == present && volume != present).then_some(step)
    }
}

/// The search for the first hit of a particle, which usually starts just behind a wall.
struct FirstHit<'a> {
    mesh: &'a Mesh,
    segment: [DVec3; 2],
    best: Option<Crossing>,
    /// Whether the segment has been clear of all edges so far, and has run in no triangle.
    is_clear: bool,
}

impl<'a> FirstHit<'a> {
    #[inline(always)]
    fn new(mesh: &'a Mesh, segment: [DVec3; 2]) -> Self {
        Self { mesh, segment, best: None, is_clear: true }
    }

    /// Takes in a crossing, and returns how far to search on.
    #[inline(always)]
    fn offer(&mut self, crossing: Crossing) -> f32 {
        let Self { mesh, segment: segment @ [start, end], .. } = *self;
        // The wall that the particle has just passed is too close for the first stage.
        if crossing.support.is_none() {
            let plane = Plane::new(mesh.corners(crossing.triangle));
            if plane.has_in_front(start).is_some_and(|side| plane.has_in_front(end) == Some(side)) {
                return self.best.map_or(1.0, |hit| hit.far.min(1.0));
            }
            self.is_clear = false;
        }
        First::offer(&mut self.best, crossing, || mesh.predicates(segment, None))
    }

    #[inline(always)]
    fn triangle(&self) -> Option<u32> {
        self.best.map(|hit| hit.triangle)
    }
}
