//! The columns and the lines of each mode.

use super::{Grade, HoleJob, HoleMode, HoleResults};
use crate::memory::{check_room, try_collect};
use crate::{Error, Holes, SamplePart};
use raysurf::{InsideRule, Side, Surface};
use std::collections::HashSet;

const SIDES: &[&str] = &["front", "back"];
const XYZ: [&str; 3] = ["x", "y", "z"];

/// A job with its input, and its results so far.
pub(super) struct ResultsBuilder<'a, 'b> {
    pub holes: &'b Holes,
    pub job: &'b HoleJob,
    pub surfaces: &'b [&'b Surface],
    pub labels: &'a [&'a str],
    pub results: HoleResults<'a>,
}

impl ResultsBuilder<'_, '_> {
    /// Fills in the results. Like each mode's method, it returns whether any hole is in or meets a surface.
    pub fn run(&mut self, grades: &[Grade]) -> Result<bool, Error> {
        match self.job.mode {
            HoleMode::Pierces => self.pierces(),
            HoleMode::Intervals => self.intervals(),
            HoleMode::Samples => self.samples(),
            HoleMode::Composites => self.composites(grades),
            HoleMode::Clearance => self.clearance(),
            HoleMode::Traces => self.traces().map(|()| false),
        }
    }

    fn pierces(&mut self) -> Result<bool, Error> {
        let pierces = self.holes.pierces(self.surfaces)?;
        let mut each = pierces.iter();
        self.add_holes(each.clone().map(|pierce| pierce.hole))?;
        self.add_layers("surface", each.clone().map(|pierce| Some(pierce.surface)))?;
        self.results.add_numbers(["depth"], each.clone().map(|pierce| [pierce.depth]))?;
        self.results.add_numbers(XYZ, each.clone().map(|pierce| pierce.point))?;
        let sides = each.clone().map(|pierce| Some(usize::from(pierce.side == Side::Back)));
        self.results.add_names("side", SIDES, sides)?;
        self.results.add_numbers(["angle"], each.clone().map(|pierce| [pierce.angle]))?;
        self.add_lines(each.clone().map(|pierce| vec![pierce.point]))?;
        Ok(each.any(|pierce| pierce.depth > 0.0))
    }

    fn intervals(&mut self) -> Result<bool, Error> {
        let Self { holes, job, surfaces, .. } = *self;
        let find = if job.exclusive { Holes::exclusive_intervals } else { Holes::intervals };
        let intervals = find(holes, surfaces, job.rule)?;
        let each = intervals.iter();
        self.add_holes(each.clone().map(|interval| interval.hole))?;
        self.add_layers("surface", each.clone().map(|interval| Some(interval.surface)))?;
        let depths = each.clone().map(|it| [it.from, it.to, it.to - it.from]);
        self.results.add_numbers(["from", "to", "length"], depths)?;
        if job.true_thickness {
            let thicknesses = holes.true_thicknesses(&intervals, surfaces)?;
            let thicknesses = thicknesses.iter().map(|it| [it.unwrap_or(f64::NAN)]);
            self.results.add_numbers(["true_thickness"], thicknesses)?;
        }
        self.add_lines(each.map(|it| holes.trace(it.hole).points_between(it.from, it.to)))?;
        Ok(!intervals.is_empty())
    }

    fn samples(&mut self) -> Result<bool, Error> {
        let Self { holes, job, surfaces, .. } = *self;
        // Tagging holds a few values for each sample at once.
        check_room(holes.sample_depths().count(), 4 * size_of::<SamplePart>())?;
        let parts = if job.cut {
            let parts = holes.cut_samples(surfaces, job.rule)?;
            self.results.parts =
                Some(try_collect(parts.iter().map(|it| (it.sample, [it.from, it.to])))?);
            parts
        } else {
            let tags =
                holes.tag_samples(surfaces, job.rule)?.into_iter().zip(holes.sample_depths());
            let whole = |(sample, (tag, [from, to])): (_, (_, [f64; 2]))| SamplePart {
                sample,
                from,
                to,
                tag,
            };
            try_collect(tags.enumerate().map(whole))?
        };
        let mut tags = parts.iter().map(|part| part.tag);
        self.results.collar_rows =
            try_collect(tags.clone().map(|tag| Some(holes.collar_row(tag?.hole))))?;
        let points = tags.clone().map(|tag| Some(tag?.point));
        self.results.add_numbers(XYZ, points.clone().map(|it| it.unwrap_or([f64::NAN; 3])))?;
        self.add_layers("domain", tags.clone().map(|tag| tag?.domain))?;
        let shares = tags.clone().map(|tag| [tag.map_or(f64::NAN, |tag| tag.share)]);
        self.results.add_numbers(["share"], shares)?;
        self.add_distances(points)?;
        self.add_lines(parts.iter().map(|&SamplePart { from, to, tag, .. }| {
            tag.map_or(Vec::new(), |tag| holes.trace(tag.hole).points_between(from, to))
        }))?;
        Ok(tags.any(|tag| tag.is_some_and(|tag| tag.domain.is_some())))
    }

    fn composites(&mut self, grades: &[Grade]) -> Result<bool, Error> {
        let Self { holes, job, surfaces, .. } = *self;
        let compositing = job.compositing().ok_or(Error::Setting("composites need a length"))?;
        let values = Vec::from_iter(grades.iter().map(|(_, values)| values.as_slice()));
        let composites = holes.composites(surfaces, job.rule, compositing, &values)?;
        let each = composites.iter();
        self.add_holes(each.clone().map(|composite| composite.hole))?;
        self.results.add_numbers(["from", "to"], each.clone().map(|it| [it.from, it.to]))?;
        self.add_layers("domain", each.clone().map(|composite| composite.domain))?;
        self.results.add_numbers(XYZ, each.clone().map(|composite| composite.point))?;
        for (at, (name, _)) in grades.iter().enumerate() {
            let means = each.clone().map(|composite| composite.grades[at]);
            let means = means.map(|grade| [grade.mean.unwrap_or(f64::NAN), grade.length]);
            self.results.add_numbers([name, &format!("{name}_length")], means)?;
        }
        self.add_distances(each.clone().map(|composite| Some(composite.point)))?;
        let mut names = HashSet::new();
        if !self.results.columns.iter().all(|(name, _)| names.insert(name)) {
            let problem =
                "a grade is given twice, or has the name of another column of the composites";
            return Err(Error::Setting(problem));
        }
        self.add_lines(each.map(|it| holes.trace(it.hole).points_between(it.from, it.to)))?;
        Ok(!composites.is_empty())
    }

    fn clearance(&mut self) -> Result<bool, Error> {
        let within = self.job.within.unwrap_or(f64::INFINITY);
        let clearances = self.holes.clearances(self.surfaces, within)?;
        let mut each = clearances.iter();
        self.add_holes(each.clone().map(|clearance| clearance.hole))?;
        self.add_layers("surface", each.clone().map(|clearance| Some(clearance.surface)))?;
        self.results
            .add_numbers(["distance", "depth"], each.clone().map(|it| [it.distance, it.depth]))?;
        self.results.add_numbers(XYZ, each.clone().map(|clearance| clearance.point))?;
        self.add_lines(each.clone().map(|it| match it.distance {
            0.0 => vec![it.point],
            _ => vec![it.point, it.surface_point],
        }))?;
        Ok(each.any(|clearance| clearance.distance == 0.0 && clearance.depth > 0.0))
    }

    fn traces(&mut self) -> Result<(), Error> {
        let (holes, all) = (self.holes, 0..self.holes.len());
        self.results.layer = "hole";
        if self.job.as_lines {
            self.add_holes(all.clone())?;
            self.results
                .add_numbers(["length"], all.clone().map(|at| [holes.trace(at).length()]))?;
            return self.add_lines(all.map(|hole| holes.trace(hole).points()));
        }
        let joints = |hole| holes.trace(hole).depths().into_iter().map(move |depth| (hole, depth));
        let joints = try_collect(all.flat_map(joints))?;
        self.add_holes(joints.iter().map(|&(hole, _)| hole))?;
        self.results.add_numbers(["depth"], joints.iter().map(|&(_, depth)| [depth]))?;
        let points = try_collect(joints.iter().map(|&(hole, at)| holes.trace(hole).position(at)))?;
        self.results.add_numbers(XYZ, points.iter().copied())
    }

    fn add_holes(&mut self, holes: impl Iterator<Item = usize> + Clone) -> Result<(), Error> {
        self.results.add_holes(holes.map(|hole| self.holes.collar_row(hole)))
    }

    /// Adds the column that names each row's surface.
    fn add_layers(
        &mut self,
        column: &'static str,
        surfaces: impl Iterator<Item = Option<usize>>,
    ) -> Result<(), Error> {
        self.results.layer = column;
        self.results.add_names(column, self.labels, surfaces)
    }

    fn add_lines(
        &mut self,
        lines: impl Iterator<Item = Vec<[f64; 3]>> + Clone,
    ) -> Result<(), Error> {
        if self.job.as_lines {
            // A line's own vector takes about as much as two more points.
            check_room(lines.clone().map(|line| line.len() + 2).sum(), size_of::<[f64; 3]>())?;
            self.results.lines = try_collect(lines.map(|line| line.into_boxed_slice().into()))?;
        }
        Ok(())
    }

    /// Adds the signed distance from each row's point to each surface, if the job asks for it.
    fn add_distances(
        &mut self,
        points: impl Iterator<Item = Option<[f64; 3]>> + Clone,
    ) -> Result<(), Error> {
        if !self.job.distance {
            return Ok(());
        }
        let placed = try_collect(points.clone().flatten())?;
        for (surface, label) in self.surfaces.iter().zip(self.labels) {
            // Without a rule, the distance to a sheet is negative on its lower side.
            let mut distances = match self.job.rule {
                InsideRule::Winding => surface.signed_distance(&placed)?.into_iter(),
                rule => surface.with_rule(rule).signed_distance(&placed)?.into_iter(),
            };
            let of_row =
                |point: Option<_>| point.and_then(|_| distances.next()).unwrap_or(f64::NAN);
            let column = try_collect(points.clone().map(of_row))?;
            self.results
                .add_numbers([&format!("distance_{label}")], column.iter().map(|&it| [it]))?;
        }
        Ok(())
    }
}
