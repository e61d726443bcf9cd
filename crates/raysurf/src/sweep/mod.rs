//! Follows a segment from hit to hit, and tells which solid each stretch is in.
//!
//! A ray from each stretch would cross the same walls again and again. So the winding number of a
//! closed solid is found once, and is then carried along the segment. A solid with gaps can be
//! entered without a hit, so it does need a ray from each stretch.

mod intersections;
pub(crate) mod winding;

use crate::exact_ray::Stretch;
use crate::{Hit, Location, Surface};
use glam::{DVec3, Vec3Swizzles};
use intersections::{Intersections, end_at};
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::parity::{facing, locate_by};
use raysurf_geom::internal::winding::Viewpoint;
use std::cell::Cell;
use std::ops::ControlFlow;

/// Solids in an order of priority, whose triangles are all in one tree. Every surface here is on
/// the CPU.
pub(crate) trait Solids {
    /// The triangles of all the solids, as one surface.
    fn walls(&self) -> &Surface;

    fn solid(&self, index: u32) -> &Surface;
    /// The solids that have this triangle of the [`walls`](Self::walls), each with the triangle's
    /// weight there.
    fn owners(&self, triangle: u32) -> impl Iterator<Item = (u32, i8)>;
    /// Gives `take` the solids whose winding number the hits alone do not tell. Those are at least
    /// each solid whose box holds the segment's start, and each solid with gaps whose box the
    /// segment meets.
    fn for_each_unknown(&self, segment: [DVec3; 2], take: impl FnMut(u32));
}

/// The part of a segment between two hits or ends, with the solid that it is in.
#[derive(Clone, Copy)]
pub(crate) struct LocatedStretch {
    /// The hits at the stretch's two ends. A hit exactly at the segment's start or end is included.
    pub hits: [Option<Hit>; 2],
    pub is_last: bool,
    /// The first solid that has the exact middle inside or on its surface, and the middle's
    /// location in that solid.
    pub solid: Option<(u32, Location)>,
}

/// What is known of a solid's winding number at the present stretch.
#[derive(Clone, Copy)]
struct RunningWinding {
    solid: u32,
    /// The winding number at the segment's start. It is `None` until a ray has found it.
    base: Option<i32>,
    /// What the triangles that have been passed add to `base`.
    steps: i32,
}

#[derive(Default)]
struct Scratch {
    intersections: Intersections,
    /// The solids whose winding number is not known to be 0, in order.
    windings: Vec<RunningWinding>,
}

thread_local! {
    static SCRATCH: Cell<Scratch> = Cell::default();
}

/// Gives `take` each stretch of the segment in turn, until `take` breaks.
pub(crate) fn sweep<T>(
    solids: &impl Solids,
    segment: [DVec3; 2],
    take: impl FnMut(&LocatedStretch) -> ControlFlow<T>,
) -> Option<T> {
    let mut scratch = SCRATCH.take();
    let Scratch { intersections, windings } = &mut scratch;
    intersections.start(solids.walls(), segment);
    windings.clear();
    solids.for_each_unknown(segment, |solid| {
        windings.push(RunningWinding { solid, base: None, steps: 0 })
    });
    windings.sort_unstable_by_key(|winding| winding.solid);
    let outcome = Sweep { solids, segment, intersections, windings, behind: 0 }.run(take);
    SCRATCH.set(scratch);
    outcome.break_value()
}

struct Sweep<'a, S> {
    solids: &'a S,
    segment: [DVec3; 2],
    intersections: &'a mut Intersections,
    windings: &'a mut Vec<RunningWinding>,
    /// This many of the triangles in the segment's plane have been left behind.
    behind: usize,
}

impl<S: Solids> Sweep<'_, S> {
    fn run<T>(mut self, mut take: impl FnMut(&LocatedStretch) -> ControlFlow<T>) -> ControlFlow<T> {
        let (mesh, segment) = (&*self.solids.walls().mesh, self.segment);
        let (mut from, mut is_from_start, mut next) = (None, true, 0);
        loop {
            let to = self
                .intersections
                .get(next, mesh, segment)
                .map(|intersection| intersection.hit(mesh, segment));
            let end = to.map_or(Some(1), |hit| end_at(mesh, segment, &hit));
            if end != Some(0) {
                let is_last = end.is_some();
                let cuts =
                    [from.as_ref().filter(|_| !is_from_start), to.as_ref().filter(|_| !is_last)];
                let solid = self.first_solid(cuts);
                take(&LocatedStretch { hits: [from, to], is_last, solid })?;
                if is_last {
                    return ControlFlow::Continue(());
                }
                is_from_start = false;
            }
            from = to;
            next = self.pass(next);
        }
    }

    /// Updates the winding numbers for all the intersections at one point, and returns the index of the
    /// next intersection.
    fn pass(&mut self, first: usize) -> usize {
        let mesh = &*self.solids.walls().mesh;
        let count = 1 + self.intersections.all[first..].iter().take_while(|at| at.is_tied).count();
        for intersection in &self.intersections.all[first..first + count] {
            let step = intersection.step(mesh, self.segment);
            for (solid, weight) in self.solids.owners(intersection.triangle()).filter(|_| step != 0)
            {
                let place = self.windings.partition_point(|winding| winding.solid < solid);
                if self.windings.get(place).is_none_or(|winding| winding.solid != solid) {
                    self.windings.insert(place, RunningWinding { solid, base: Some(0), steps: 0 });
                }
                let winding = &mut self.windings[place];
                winding.steps += step * i32::from(weight);
                if winding.base == Some(-winding.steps) {
                    self.windings.remove(place);
                }
            }
        }
        first + count
    }

    /// Finds the first solid that has the middle of the stretch between these hits.
    fn first_solid(&mut self, cuts: [Option<&Hit>; 2]) -> Option<(u32, Location)> {
        let mesh = &*self.solids.walls().mesh;
        let in_wall = self.first_wall(cuts).map(|solid| (solid, Location::Surface));
        let mut place = 0;
        while let Some(winding) = self.windings.get_mut(place)
            && in_wall.is_none_or(|(solid, _)| winding.solid < solid)
        {
            // A watertight solid needs one ray, from the start or else from the first middle that
            // is off its surface. Any other solid needs a ray from each middle.
            let solid = self.solids.solid(winding.solid);
            let is_watertight = solid.mesh.orientation().is_watertight;
            if winding.base.is_none() && is_watertight {
                let at_start = solid.winding_at(Viewpoint { point: self.segment[0], exact: None });
                winding.base =
                    Some(at_start.crossings).filter(|_| at_start.location != Location::Surface);
            }
            if winding.base.is_none() {
                let stretch = Stretch::new(mesh, self.segment, cuts);
                let middle = stretch.middle(mesh);
                let exact = Some((&middle, stretch.error));
                let count = solid.winding_at(Viewpoint { point: stretch.near_middle, exact });
                if is_watertight && count.location != Location::Surface {
                    winding.base = Some(count.crossings - winding.steps);
                } else if count.location != Location::Outside && is_in_box(solid, &stretch) {
                    return Some((winding.solid, count.location));
                }
            }
            match winding.base.map(|base| base + winding.steps) {
                Some(0) => drop(self.windings.remove(place)),
                Some(_) => return Some((winding.solid, Location::Inside)),
                None => place += 1,
            }
        }
        in_wall
    }

    /// Finds the first watertight solid that has a triangle in which the stretch lies.
    fn first_wall(&mut self, cuts: [Option<&Hit>; 2]) -> Option<u32> {
        let in_plane = &mut self.intersections.in_plane;
        if self.behind == in_plane.len() {
            return None;
        }
        let mesh = &*self.solids.walls().mesh;
        let t = cuts[0].map_or(0.0, |hit| hit.t).midpoint(cuts[1].map_or(1.0, |hit| hit.t));
        let stretch = Stretch::new(mesh, self.segment, cuts);
        let is_any_point_good = is_on_stretch(self.segment, cuts, &stretch);
        let mut first = None;
        for at in self.behind..in_plane.len() {
            let (triangle, [from, to]) = in_plane[at];
            if from > t {
                continue;
            }
            if to < t {
                in_plane.swap(at, self.behind);
                self.behind += 1;
                continue;
            }
            for (solid, _) in self.solids.owners(triangle) {
                let is_watertight = || self.solids.solid(solid).mesh.orientation().is_watertight;
                // A stretch leaves a closed solid's surface only at a hit, so any of its points will
                // do. A solid with gaps gets a ray anyway.
                let locate = |corners| match is_any_point_good {
                    true => locate_by(stretch.near_middle, corners, &mut Exact),
                    false => stretch.middle(mesh).locate_by(corners),
                };
                if first.is_none_or(|first| solid < first)
                    && is_watertight()
                    && locate(mesh.corners(triangle)) == Location::Surface
                {
                    first = Some(solid);
                }
            }
        }
        first
    }
}

/// Whether the stretch's rounded middle is exactly on the segment, and clear of the stretch's ends.
fn is_on_stretch([start, end]: [DVec3; 2], cuts: [Option<&Hit>; 2], stretch: &Stretch) -> bool {
    let middle = stretch.near_middle;
    let from = cuts[0].map_or(start, |hit| hit.point.into());
    let is_on_line = |view: fn(DVec3) -> DVec3| {
        facing([view(start), view(end), view(middle)], &mut Exact).is_eq()
    };
    (middle - from).abs().max_element() > 4.0 * stretch.error
        && [DVec3::xyz, DVec3::yzx, DVec3::zxy].into_iter().all(is_on_line)
}

fn is_in_box(solid: &Surface, stretch: &Stretch) -> bool {
    let [min, max] = solid.mesh.bounds.unwrap_or_default();
    stretch.near_middle.distance(stretch.near_middle.clamp(min, max)) <= 2.0 * stretch.error
}

/// A surface by itself is one solid.
impl Solids for Surface {
    fn walls(&self) -> &Surface {
        self
    }

    fn solid(&self, _: u32) -> &Surface {
        self
    }

    fn owners(&self, triangle: u32) -> impl Iterator<Item = (u32, i8)> {
        std::iter::once((0, self.mesh.orientation().weights[triangle as usize]))
    }

    fn for_each_unknown(&self, _: [DVec3; 2], mut take: impl FnMut(u32)) {
        take(0);
    }
}
