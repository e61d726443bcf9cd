//! `raysurf holes`.

mod tables;

pub(crate) use tables::{Drillholes, Options, open_records, open_segments, summary};

use std::path::PathBuf;

use anyhow::Result;
use raysurf::{InsideRule, Side, Surface};
use raysurf_io::Value::{self, Choice, Float, Missing, Text};
use raysurf_io::{Column, Output, TableWriter};
use raysurf_mining::{Interval, Pierce, SampleTag};

use crate::engine::rule_parser;
use crate::hits::side_column;
use crate::meshes::{self, Name};
use crate::overlap::Overlap;
use crate::pipeline::{Timings, timed};
use crate::process::{bad_usage, quiet_if_closed, report};
use crate::query::{self, free_name};

#[derive(clap::Args)]
#[command(mut_arg("collars", |collars| collars.required(true)))]
#[command(mut_arg("columns", |columns| columns.hide(true)))]
#[command(mut_arg("keep", |keep| keep.help("Copy these columns of the collars to the output: names, numbers from 1, or all")))]
pub(crate) struct Arguments {
    #[arg(value_name = "SURFACE", required = true, help = raysurf_io::surface_formats())]
    surfaces: Vec<PathBuf>,
    /// What to report
    #[arg(long, value_enum, default_value = "pierces")]
    mode: Mode,
    /// For intervals and samples: what counts as inside [default: winding]
    #[arg(long, value_parser = rule_parser())]
    rule: Option<InsideRule>,
    #[command(flatten)]
    options: query::Options,
    #[command(flatten)]
    tables: Options,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Mode {
    /// Each point where a hole meets a surface, with its depth, side and angle
    Pierces,
    /// The depths between which each hole is inside each solid
    Intervals,
    /// Each sample with its position, its domain and the share of its length inside that
    Samples,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    check(arguments)?;
    let Arguments { surfaces: paths, mode, rule, options, tables } = arguments;
    let mut timings = Timings::default();
    let output =
        options.open_output(&Vec::from_iter(paths.iter().cloned().chain(tables.paths())))?;
    let advice = "give the holes' tables as --collars, --surveys and --samples";
    let (names, surfaces) = options.surfaces(paths, advice, &mut timings)?;
    let drillholes =
        timed(&mut timings.read, || tables.read(&options.table, *mode == Mode::Samples))?;
    let drillholes = drillholes.expect("--collars is required");
    let rule = rule.unwrap_or(InsideRule::Winding);
    let all: Vec<_> = surfaces.all().iter().collect();
    match (mode, rule) {
        (Mode::Pierces, _) => {}
        (_, InsideRule::Parity) => query::warn_of_parity(&names, &surfaces)?,
        _ => warn_of_sheets(&names, &all, "For what is under it, give --rule parity."),
    }

    let (holes, writer) =
        (&drillholes.holes, Writer { drillholes: &drillholes, names: &names, output });
    match mode {
        Mode::Pierces => {
            let found = timed(&mut timings.query, || holes.pierces(&all))?;
            timed(&mut timings.write, || writer.pierces(&found))
        }
        Mode::Intervals => {
            let found = timed(&mut timings.query, || holes.intervals(&all, rule))?;
            timed(&mut timings.write, || writer.intervals(&found))
        }
        Mode::Samples => {
            let found = timed(&mut timings.query, || holes.tag_samples(&all, rule))?;
            if let Some((problem, samples)) =
                holes.contact_warning(&found).zip(drillholes.samples.as_ref())
            {
                report(format_args!("warning: {}", samples.describe(&problem)));
            }
            timed(&mut timings.write, || writer.samples(&found))
        }
    }
    .map_err(quiet_if_closed)?;

    let overlap = Overlap::of(drillholes.extent());
    names.iter().zip(all).for_each(|(name, surface)| overlap.warn("holes", &name.origin, surface));
    surfaces.report_notices();
    if options.timings {
        timings.report();
    }
    Ok(())
}

fn check(Arguments { mode, rule, options, tables, .. }: &Arguments) -> Result<()> {
    Err(bad_usage(if *mode == Mode::Samples && tables.samples.is_none() {
        "the mode samples needs --samples"
    } else if *mode == Mode::Pierces && rule.is_some() {
        "only the modes intervals and samples have --rule"
    } else if !options.table.columns.is_empty() {
        "each table has its own option: --collar-columns, --survey-columns and --sample-columns"
    } else {
        return Ok(());
    }))
}

/// A terrain or a seam that is taken for a solid would silently have nothing inside.
pub(crate) fn warn_of_sheets(names: &[Name], solids: &[&Surface], advice: &str) {
    for (name, _) in names.iter().zip(solids).filter(|(_, surface)| surface.is_sheet()) {
        report(format_args!(
            "warning: {}: the surface looks like a sheet, which has next to no inside. {advice}",
            name.origin
        ));
    }
}

/// The first solid that has a point inside. Choice 0 is for none.
pub(crate) fn domain_column(solids: &[Name]) -> Column {
    Column::choice("domain", [""].into_iter().chain(meshes::labels(solids)))
}

struct Writer<'a> {
    drillholes: &'a Drillholes,
    names: &'a [Name],
    output: Output,
}

type Written = Result<(), raysurf_io::Error>;

impl<'a> Writer<'a> {
    fn pierces(self, pierces: &[Pierce]) -> Written {
        let mut columns = self.hole_and_surface();
        columns.extend(["depth", "x", "y", "z"].map(Column::float));
        columns.extend([side_column(), Column::float("angle")]);
        let holes = &self.drillholes.holes;
        self.write(
            columns,
            pierces,
            |&Pierce { hole, surface, depth, point: [x, y, z], side, angle, .. }, row| {
                row.extend([Text(holes.name(hole)), Choice(surface)]);
                row.extend([depth, x, y, z].map(Float));
                row.extend([Choice(usize::from(side == Side::Back)), Float(angle)]);
                Some(hole)
            },
        )
    }

    fn intervals(self, intervals: &[Interval]) -> Written {
        let mut columns = self.hole_and_surface();
        columns.extend(["from", "to", "length"].map(Column::float));
        let holes = &self.drillholes.holes;
        self.write(columns, intervals, |&Interval { hole, surface, from, to, .. }, row| {
            row.extend([Text(holes.name(hole)), Choice(surface)]);
            row.extend([from, to, to - from].map(Float));
            Some(hole)
        })
    }

    fn samples(self, tags: &[Option<SampleTag>]) -> Written {
        let samples = self.drillholes.samples.as_ref().expect("the mode needs them");
        let mut taken = ["x", "y", "z", "domain", "share"].map(String::from).to_vec();
        let own = samples.kept_names.iter().map(|name| Column::text(&free_name(name, &mut taken)));
        let mut columns: Vec<_> = own.chain(["x", "y", "z"].map(Column::float)).collect();
        columns.extend([domain_column(self.names), Column::float("share")]);
        self.write(columns, tags.iter().enumerate(), |(index, tag), row| {
            row.extend(samples.rows.kept().row(index).map(Text));
            row.extend(tag.map_or([Missing; 3], |tag| tag.point.map(Float)));
            row.push(Choice(tag.and_then(|tag| tag.domain).map_or(0, |solid| solid + 1)));
            row.push(tag.map_or(Missing, |tag| Float(tag.share)));
            tag.map(|tag| tag.hole)
        })
    }

    fn hole_and_surface(&self) -> Vec<Column> {
        vec![Column::text("hole"), Column::choice("surface", meshes::labels(self.names))]
    }

    /// `fill` gives an item's values for `columns`, and returns its hole, whose kept columns follow.
    fn write<T>(
        self,
        mut columns: Vec<Column>,
        items: impl IntoIterator<Item = T>,
        fill: impl Fn(T, &mut Vec<Value<'a>>) -> Option<usize>,
    ) -> Written {
        let Drillholes { holes, collars, .. } = self.drillholes;
        let mut taken = columns.iter().map(|column| column.name().to_lowercase()).collect();
        columns.extend(
            collars.kept_names.iter().map(|name| Column::text(&free_name(name, &mut taken))),
        );
        let mut table = TableWriter::new(self.output, &columns)?;
        let mut row = Vec::new();
        for item in items {
            row.clear();
            if let Some(hole) = fill(item, &mut row) {
                row.extend(collars.rows.kept().row(holes.collar_row(hole)).map(Text));
            }
            row.resize(columns.len(), Text(""));
            table.push(&row)?;
        }
        table.finish()
    }
}
