//! Where holes pierce surfaces, and what of them is inside solids. The answers are exact for the
//! holes' chords.

use super::{Hole, Holes, Sample};
use crate::{Error, angles};
use raysurf::glam::DVec3;
use raysurf::{InsideRule, Location, Polylines, Side, Surface};

/// About this many chords are in memory at a time.
const CHORDS_AT_ONCE: usize = 1 << 17;

/// A point at which a hole meets a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pierce {
    /// The hole's index.
    pub hole: usize,
    /// The surface's index.
    pub surface: usize,
    /// Along the hole.
    pub depth: f64,
    /// The point.
    pub point: [f64; 3],
    /// The triangle that is met.
    pub triangle: u32,
    /// Its side that the hole comes from.
    pub side: Side,
    /// Between the hole and the triangle's plane, in degrees: 90 is square to it.
    pub angle: f64,
}

/// A stretch of a hole that is inside a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The hole's index.
    pub hole: usize,
    /// The solid's index.
    pub surface: usize,
    /// The depth at which it starts.
    pub from: f64,
    /// The depth at which it ends.
    pub to: f64,
}

/// Where a sample is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampleTag {
    /// Its hole's index.
    pub hole: usize,
    /// Its middle.
    pub point: [f64; 3],
    /// The first solid that has its middle inside.
    pub domain: Option<usize>,
    /// The share of its length that is inside that solid, or 0 if there is none.
    pub share: f64,
}

/// The chords of consecutive holes.
struct Chords {
    first_hole: usize,
    points: Vec<[f64; 3]>,
    depths: Vec<f64>,
    offsets: Vec<usize>,
}

impl Holes {
    /// Every pierce point, by hole, then by surface, and then by depth.
    pub fn pierces(&self, surfaces: &[&Surface]) -> Result<Vec<Pierce>, Error> {
        let mut pierces = Vec::new();
        for chords in self.chords(|hole| hole.trace.length()) {
            for (index, surface) in surfaces.iter().enumerate() {
                for (row, hits) in surface.polyline_hits(chords.polylines()?)?.iter().enumerate() {
                    let hole = chords.first_hole + row;
                    pierces.extend(hits.iter().map(|hit| {
                        let depth = chords.depth(row, hit.t);
                        let along = DVec3::from(self.trace(hole).direction(depth));
                        let normal = DVec3::from(surface.normal(hit.triangle));
                        let angle = angles::to_plane(along, normal);
                        let (point, triangle, side) = (hit.point, hit.triangle, hit.side);
                        Pierce { hole, surface: index, depth, point, triangle, side, angle }
                    }));
                }
            }
        }
        pierces.sort_by_key(|pierce| pierce.hole);
        Ok(pierces)
    }

    /// What is inside each solid by `rule`, by hole, then by solid, and then by depth.
    pub fn intervals(&self, solids: &[&Surface], rule: InsideRule) -> Result<Vec<Interval>, Error> {
        self.intervals_down_to(|hole| hole.trace.length(), solids, rule)
    }

    /// A tag for each row of the sample table, in their order. One without a collar has none.
    pub fn tag_samples(
        &self,
        solids: &[&Surface],
        rule: InsideRule,
    ) -> Result<Vec<Option<SampleTag>>, Error> {
        let intervals = self.intervals_down_to(|hole| hole.sampled_length, solids, rule)?;
        let starts: Vec<_> =
            (0..=self.len()).map(|hole| intervals.partition_point(|own| own.hole < hole)).collect();
        let tag = |&Sample { hole, from, to }: &Sample| {
            let hole = hole? as usize;
            let own = &intervals[starts[hole]..starts[hole + 1]];
            let middle = from.midpoint(to);
            // An interval's end is on the surface, unless it is the hole's too.
            let is_at_an_end = middle == 0.0 || middle == self.holes[hole].sampled_length;
            let has_middle = |at: &&Interval| {
                (at.from < middle && middle < at.to)
                    || (is_at_an_end && (at.from..=at.to).contains(&middle))
            };
            let domain = own.iter().find(has_middle).map(|at| at.surface);
            let overlaps = own.iter().filter(|at| Some(at.surface) == domain);
            let inside =
                overlaps.fold(0.0, |sum, at| sum + (at.to.min(to) - at.from.max(from)).max(0.0));
            let share = if from < to {
                (inside / (to - from)).min(1.0)
            } else {
                f64::from(domain.is_some())
            };
            Some(SampleTag { hole, point: self.trace(hole).position(middle), domain, share })
        };
        Ok(self.samples.iter().map(tag).collect())
    }

    fn intervals_down_to(
        &self,
        end: fn(&Hole) -> f64,
        solids: &[&Surface],
        rule: InsideRule,
    ) -> Result<Vec<Interval>, Error> {
        let mut intervals = Vec::new();
        for chords in self.chords(end) {
            for (surface, solid) in solids.iter().enumerate() {
                let pieces = solid.with_rule(rule).polyline_pieces(chords.polylines()?)?;
                for (row, own) in pieces.iter().enumerate() {
                    let inside = own.iter().filter(|piece| piece.location == Location::Inside);
                    let found = inside.map(|piece| {
                        let [from, to] = [piece.t0, piece.t1].map(|t| chords.depth(row, t));
                        Interval { hole: chords.first_hole + row, surface, from, to }
                    });
                    intervals.extend(found.filter(|interval| interval.from < interval.to));
                }
            }
        }
        intervals.sort_by_key(|interval| interval.hole);
        Ok(intervals)
    }

    fn chords(&self, end: fn(&Hole) -> f64) -> impl Iterator<Item = Chords> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let mut chords = Chords {
                first_hole: next,
                points: Vec::new(),
                depths: Vec::new(),
                offsets: vec![0],
            };
            while let Some(hole) =
                self.holes.get(next).filter(|_| chords.points.len() < CHORDS_AT_ONCE)
            {
                for depth in hole.trace.joints(end(hole)) {
                    chords.depths.push(depth);
                    chords.points.push(hole.trace.position(depth));
                }
                chords.offsets.push(chords.points.len());
                next += 1;
            }
            (next > chords.first_hole).then_some(chords)
        })
    }
}

impl Chords {
    fn polylines(&self) -> Result<Polylines<'_>, raysurf::Error> {
        Polylines::new(&self.points, &self.offsets)
    }

    /// The depth at a polyline's `t`.
    fn depth(&self, row: usize, t: f64) -> f64 {
        let depths = &self.depths[self.offsets[row]..self.offsets[row + 1]];
        match depths[t as usize..] {
            [from, to, ..] => from + (to - from) * t.fract(),
            _ => depths[depths.len() - 1],
        }
    }
}
