//! Finds where each hole comes nearest to each surface.
//!
//! A curved hole has hundreds of chords. One segment stands for a run of them, and the run is halved only
//! if it may hold the nearest place.

use super::Holes;
use crate::Error;
use crate::chords::Chords;
use crate::gaps::point_at;
use raysurf::Surface;
use raysurf::glam::DVec3;
use raysurf::internal::first_clearance;

/// Distances that differ by less than this share count as equal, so that the shallower place is taken.
const TIE: f64 = 1e-9;

/// The place where a hole comes nearest to a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HoleClearance {
    /// The hole's index.
    pub hole: usize,
    /// The surface's index.
    pub surface: usize,
    /// The distance between the hole and the surface. It is 0 if the hole touches or pierces it.
    pub distance: f64,
    /// The depth of the hole's nearest point. Of several, this is the shallowest.
    pub depth: f64,
    /// The hole's nearest point.
    pub point: [f64; 3],
    /// The surface's nearest point.
    pub surface_point: [f64; 3],
    /// The triangle that has that point.
    pub triangle: u32,
}

/// The chords of one hole from one joint to another.
#[derive(Clone, Copy)]
struct ChordRun {
    row: usize,
    joints: [usize; 2],
}

impl Holes {
    /// Finds where each hole comes nearest to each surface, unless that is further than `within`, which
    /// may be infinite. The places come by hole, and then by surface.
    ///
    /// The distance is to the surface itself, also for a hole that is wholly inside a solid.
    ///
    /// ```
    /// # let mut tables = raysurf_mining::HoleTables::default();
    /// let floor = raysurf::Surface::new(&[[0., 0., 0.], [9., 0., 0.], [0., 9., 0.]], &[[0, 1, 2]])?;
    /// tables.add_collar("DH-1", raysurf_mining::Collar::at([2., -3., 16.]).with_length(32.));
    /// let nearest = tables.desurvey(None)?.clearances(&[&floor], f64::INFINITY)?[0];
    /// assert_eq!([nearest.distance, nearest.depth], [3., 16.]);
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    pub fn clearances(
        &self,
        surfaces: &[&Surface],
        within: f64,
    ) -> Result<Vec<HoleClearance>, Error> {
        if within.is_nan() || within < 0.0 {
            return Err(raysurf::Error::Distance { value: within }.into());
        }
        let mut clearances = Vec::new();
        for (first_hole, chords) in self.chords(|hole| hole.trace.length()) {
            for (index, surface) in surfaces.iter().enumerate() {
                let mut places = near_places(&chords, surface, index, within)?;
                places.sort_by(|a, b| a.hole.cmp(&b.hole).then(a.depth.total_cmp(&b.depth)));
                for places in places.chunk_by(|a, b| a.hole == b.hole) {
                    let distance = places.iter().map(|it| it.distance).fold(within, f64::min);
                    let first = places.iter().find(|it| it.distance <= distance * (1.0 + TIE));
                    let hole = first_hole + places[0].hole;
                    clearances.extend(first.map(|&first| HoleClearance {
                        hole,
                        distance,
                        ..first
                    }));
                }
            }
        }
        clearances.sort_by_key(|clearance| clearance.hole);
        Ok(clearances)
    }
}

/// Measures each chord that may be its hole's nearest. `index` is that of the surface. In the
/// places that are returned, a hole's index is its row in `chords`.
fn near_places(
    chords: &Chords,
    surface: &Surface,
    index: usize,
    within: f64,
) -> Result<Vec<HoleClearance>, Error> {
    let Some([low, high]) = surface.bounds() else { return Ok(Vec::new()) };
    let size = (DVec3::from(high) - DVec3::from(low)).max_element();
    let whole = |row| ChordRun { row, joints: [0, chords.joints(row).len() - 1] };
    let mut runs = Vec::from_iter((0..chords.len()).map(whole));
    // Each hole has an upper bound on its distance, which shrinks as the runs are halved.
    let (mut upper_bounds, mut places) = (vec![within; chords.len()], Vec::new());
    while !runs.is_empty() {
        let segments = Vec::from_iter(runs.iter().map(|run| run.segment(chords)));
        let deviations = Vec::from_iter(runs.iter().map(|run| run.deviation(chords)));
        let reach =
            within + deviations.iter().copied().fold(0.0, f64::max) + 4.0 * TIE * (within + size);
        let mut found = vec![None; runs.len()];
        first_clearance(surface.within(reach), (&segments).into(), &mut found)?;
        let mut halves = Vec::new();
        for (at, found) in found.into_iter().enumerate() {
            let (ChordRun { row, joints: [first, last] }, Some(found)) = (runs[at], found) else {
                continue;
            };
            // The second term covers the query's error, and the places that tie.
            let error = deviations[at] + 4.0 * TIE * (found.distance + size);
            upper_bounds[row] = upper_bounds[row].min(found.distance + error);
            if last - first > 1 {
                let middle = first.midpoint(last);
                let parts =
                    [[first, middle], [middle, last]].map(|joints| ChordRun { row, joints });
                halves.push((found.distance - error, parts));
            } else if found.distance <= within {
                places.push(HoleClearance {
                    hole: row,
                    surface: index,
                    distance: found.distance,
                    depth: chords.depth(row, first as f64 + found.t),
                    point: point_at(segments[at], found.t).into(),
                    surface_point: found.point,
                    triangle: found.triangle,
                });
            }
        }
        halves.retain(|(least, parts)| *least <= upper_bounds[parts[0].row]);
        runs = halves.into_iter().flat_map(|(_, parts)| parts).collect();
    }
    Ok(places)
}

impl ChordRun {
    fn segment(self, chords: &Chords) -> [DVec3; 2] {
        self.joints.map(|at| chords.joints(self.row)[at].into())
    }

    /// The greatest distance between the chords and their segment.
    fn deviation(self, chords: &Chords) -> f64 {
        let ([start, end], [first, last]) = (self.segment(chords), self.joints);
        let direction = (end - start).normalize_or_zero();
        let deviation = |&joint: &[f64; 3]| {
            let offset = DVec3::from(joint) - start;
            offset.distance(direction * offset.dot(direction).clamp(0.0, start.distance(end)))
        };
        chords.joints(self.row)[first..last].iter().map(deviation).fold(0.0, f64::max)
    }
}
