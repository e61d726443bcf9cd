//! Where holes pierce surfaces, and what of them is inside solids. The answers are exact for the
//! holes' chords.

use super::{Hole, Holes, Sample};
use crate::gaps::{Gaps, point_at};
use crate::{Error, Problem, Table, angles};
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
    /// It has no domain because its middle is on the contact of two solids.
    pub is_on_contact: bool,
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

    /// A tag for each row of the sample table, in their order. One without a collar or without
    /// depths has none.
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
            // One interval ends there and another starts, give or take their rounding.
            let is_middle = |depth: f64| (depth - middle).abs() <= 1e-9 * middle;
            let is_on_contact = domain.is_none()
                && own.iter().any(|at| is_middle(at.to))
                && own.iter().any(|at| is_middle(at.from));
            let point = self.trace(hole).position(middle);
            Some(SampleTag { hole, point, domain, share, is_on_contact })
        };
        let mut tags: Vec<_> = self.samples.iter().map(tag).collect();
        if solids.len() > 1 {
            mark_along_contacts(&mut tags, solids, rule)?;
        }
        Ok(tags)
    }

    /// One warning for all of `tags` that are [on a contact](SampleTag::is_on_contact).
    pub fn contact_warning(&self, tags: &[Option<SampleTag>]) -> Option<Problem> {
        let each = tags.iter().enumerate();
        let mut rows =
            each.filter_map(|(row, tag)| Some((row, tag.filter(|own| own.is_on_contact)?)));
        let (row, first) = rows.next()?;
        let what = format!(
            "has a sample whose middle is on the contact of two solids, so it has no domain ({} in all)",
            1 + rows.count()
        );
        Some(Problem::new(Table::Samples, row, self.name(first.hole), what))
    }

    fn intervals_down_to(
        &self,
        end: fn(&Hole) -> f64,
        solids: &[&Surface],
        rule: InsideRule,
    ) -> Result<Vec<Interval>, Error> {
        let mut intervals = Vec::new();
        let gaps = solids.iter().map(|solid| Gaps::of(solid, rule));
        let gaps = gaps.collect::<Result<Vec<_>, _>>()?;
        for chords in self.chords(end) {
            for (surface, (solid, gaps)) in solids.iter().zip(&gaps).enumerate() {
                let cut = gaps.as_ref().map(|gaps| chords.cut_at(gaps)).transpose()?;
                let chords = cut.as_ref().unwrap_or(&chords);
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
            let mut chords = Chords::starting_at(next);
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

/// Marks the samples of holes that run along a contact, and so have no interval there.
fn mark_along_contacts(
    tags: &mut [Option<SampleTag>],
    solids: &[&Surface],
    rule: InsideRule,
) -> Result<(), Error> {
    let mut open: Vec<_> = tags.iter_mut().flatten().filter(|tag| tag.domain.is_none()).collect();
    let points: Vec<_> = open.iter().map(|tag| tag.point).collect();
    let mut is_touched = vec![false; points.len()];
    for solid in solids {
        let locations = solid.with_rule(rule).contains(&points)?;
        for at in (0..points.len()).filter(|&at| locations[at] == Location::Surface) {
            open[at].is_on_contact |= std::mem::replace(&mut is_touched[at], true);
        }
    }
    Ok(())
}

impl Chords {
    fn starting_at(first_hole: usize) -> Self {
        Self { first_hole, points: Vec::new(), depths: Vec::new(), offsets: vec![0] }
    }

    /// The same with a joint wherever a hole gets in or out through a gap, so that each stretch between
    /// hits and joints is all inside or all outside.
    fn cut_at(&self, gaps: &Gaps) -> Result<Self, Error> {
        let starts = self.offsets.windows(2).flat_map(|own| own[0]..own[1] - 1);
        let starts: Vec<_> = starts.collect();
        let chord = |start: usize| [start, start + 1].map(|at| DVec3::from(self.points[at]));
        let changes = gaps.changes(&Vec::from_iter(starts.iter().map(|&start| chord(start))))?;
        let mut changes = changes.into_iter().peekable();
        let mut cut = Self::starting_at(self.first_hole);
        for own in self.offsets.windows(2) {
            for at in own[0]..own[1] {
                cut.points.push(self.points[at]);
                cut.depths.push(self.depths[at]);
                while let Some((_, t)) = changes.next_if(|&(row, _)| starts[row] == at) {
                    cut.points.push(point_at(chord(at), t).into());
                    cut.depths.push(self.depths[at] + (self.depths[at + 1] - self.depths[at]) * t);
                }
            }
            cut.offsets.push(cut.points.len());
        }
        Ok(cut)
    }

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
