//! Gives each depth of a hole to one solid, and cuts samples where that solid changes.

use super::{Hole, Holes, Interval, Sample, SampleTag, of_hole};
use crate::Error;
use crate::solids::in_priority;
use raysurf::glam::DVec3;
use raysurf::internal::Priority;
use raysurf::{InsideRule, Surface};
use std::collections::BTreeSet;

/// A sample, or the part of one that lies between two contacts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SamplePart {
    /// The sample's row in its table.
    pub sample: usize,
    /// The depth at which the part starts. It is NaN for a sample without depths.
    pub from: f64,
    /// The depth at which the part ends.
    pub to: f64,
    /// The part's middle and domain. A sample without a collar or without depths has none.
    pub tag: Option<SampleTag>,
}

impl Holes {
    /// Works like [`intervals`](Self::intervals), but each depth belongs only to the first solid that has
    /// it inside or in its wall. The intervals come by hole, and then by depth.
    ///
    /// ```
    #[doc = include_str!("../example_solid.txt")]
    #[doc = include_str!("example_hole.txt")]
    /// let intervals = holes.exclusive_intervals(&[&solid, &solid], raysurf::InsideRule::Winding)?;
    /// assert_eq!((intervals.len(), intervals[0].surface), (1, 0));
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    pub fn exclusive_intervals(
        &self,
        solids: &[&Surface],
        rule: InsideRule,
    ) -> Result<Vec<Interval>, Error> {
        self.exclusive_down_to(|hole| hole.trace.length(), &in_priority(solids, rule), rule)
    }

    /// Cuts each sample at the ends of the [exclusive intervals](Self::exclusive_intervals), and tags
    /// the parts. They come by sample, and then by depth.
    ///
    /// A contact does not cut a sample if it is within 1e-6 of the hole's length from the sample's end.
    ///
    /// ```
    #[doc = include_str!("../example_solid.txt")]
    #[doc = include_str!("example_hole.txt")]
    /// let parts = holes.cut_samples(&[&solid], raysurf::InsideRule::Winding)?;
    /// assert_eq!([parts[0].from, parts[0].to, parts[1].to], [7., 8., 11.]);
    /// assert_eq!(parts[1].tag.unwrap().domain, Some(0));
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    pub fn cut_samples(
        &self,
        solids: &[&Surface],
        rule: InsideRule,
    ) -> Result<Vec<SamplePart>, Error> {
        let solids = in_priority(solids, rule);
        let intervals = self.exclusive_down_to(|hole| hole.sampled_length, &solids, rule)?;
        // A sample without length may be on a contact, where the intervals do not tell its solid.
        let point_samples = self.samples.iter().filter(|sample| sample.from == sample.to);
        let points =
            point_samples.filter_map(|it| Some(self.trace(it.hole? as usize).position(it.to)));
        let mut point_domains = solids.locate(&Vec::from_iter(points))?.into_iter();
        let mut parts = Vec::with_capacity(self.samples.len());
        for (sample, &Sample { hole, from, to }) in self.samples.iter().enumerate() {
            let Some(hole) = hole.map(|hole| hole as usize) else {
                parts.push(SamplePart { sample, from, to, tag: None });
                continue;
            };
            let mut add = |from: f64, to: f64, domain: Option<usize>| {
                let point = self.trace(hole).position(from.midpoint(to));
                let tag = SampleTag::new(hole, point, domain, f64::from(domain.is_some()));
                parts.push(SamplePart { sample, from, to, tag: Some(tag) });
            };
            if from == to {
                add(from, to, point_domains.next().flatten().map(|solid| solid as usize));
            } else {
                let intervals = of_hole(&intervals, hole, |interval| interval.hole);
                cut([from, to], intervals, self.holes[hole].accuracy(), add);
            }
        }
        Ok(parts)
    }

    pub(super) fn exclusive_down_to(
        &self,
        end: fn(&Hole) -> f64,
        solids: &Priority,
        rule: InsideRule,
    ) -> Result<Vec<Interval>, Error> {
        let mut exclusive = Vec::new();
        for of_hole in self.intervals_down_to(end, solids, rule)?.chunk_by(|a, b| a.hole == b.hole)
        {
            add_exclusive(of_hole, self.holes[of_hole[0].hole].rounding(), &mut exclusive);
        }
        Ok(exclusive)
    }
}

impl Hole {
    /// Two solids that share a wall may each have their own triangles there. The depths at which the
    /// hole meets those differ by up to this much.
    fn rounding(&self) -> f64 {
        let collar = DVec3::from(self.trace.position(0.0)).abs().max_element();
        1e-9 * self.sampled_length + 64.0 * f64::EPSILON * collar
    }
}

/// Sweeps down one hole's intervals, and keeps those parts of each that no earlier solid has.
fn add_exclusive(intervals: &[Interval], rounding: f64, exclusive: &mut Vec<Interval>) {
    let ends = |it: &Interval| [(it.from, it.surface, true), (it.to, it.surface, false)];
    let mut ends = Vec::from_iter(intervals.iter().flat_map(ends));
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut around, mut from) = (BTreeSet::new(), 0.0);
    for contact in ends.chunk_by(|a, b| b.0 - a.0 <= rounding) {
        let before = around.first().copied();
        for &(_, solid, is_entered) in contact {
            _ = if is_entered { around.insert(solid) } else { around.remove(&solid) };
        }
        if around.first().copied() != before {
            let depth = contact.iter().min_by_key(|end| end.1).expect("a chunk is not empty").0;
            exclusive.extend(before.map(|surface| Interval {
                surface,
                from,
                to: depth,
                ..intervals[0]
            }));
            from = depth;
        }
    }
}

/// Gives `add` the ends and the domain of each part of a sample. `intervals` are those of its hole.
fn cut(
    [from, to]: [f64; 2],
    intervals: &[Interval],
    accuracy: f64,
    mut add: impl FnMut(f64, f64, Option<usize>),
) {
    let after = |depth: f64| &intervals[intervals.partition_point(|it| it.to <= depth)..];
    let contacts = after(from).iter().flat_map(|it| [it.from, it.to]);
    let contacts = contacts.take_while(|&at| at < to - accuracy).filter(|&at| at > from + accuracy);
    let mut top = from;
    for bottom in contacts.chain([to]) {
        if top < bottom {
            // The sample's ends may reach just past a contact, so the part's middle has to avoid them.
            let inner_top = if top == from && bottom < to { top + accuracy } else { top };
            let inner_bottom = if bottom == to && top > from { to - accuracy } else { bottom };
            let middle = inner_top.midpoint(inner_bottom);
            add(
                top,
                bottom,
                after(middle).first().filter(|it| it.from <= middle).map(|it| it.surface),
            );
        }
        top = bottom;
    }
}
