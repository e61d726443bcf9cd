//! Reads the collar, survey and sample tables, and tells the user what was made of them.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use raysurf_io::internal::GradeReader;
use raysurf_io::{RecordChunk, RecordReader, SegmentReader, TableKind, TableOptions};
use raysurf_mining::internal::{Grade, RowWarning, add_row};
use raysurf_mining::{Down, Error, HoleTables, Holes, Problem, Table};

use crate::process::report;
use crate::surfaces::flag;
use crate::table::{self, open_records, summary};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Drillholes")]
pub(crate) struct Options {
    /// The collar table, with hole, x, y and z, and perhaps azimuth, dip and length
    #[arg(long, value_name = "FILE")]
    pub(crate) collars: Option<PathBuf>,
    /// The survey table, with hole, depth, azimuth and dip
    #[arg(long, value_name = "FILE", requires = "collars")]
    surveys: Option<PathBuf>,
    /// The sample table, with hole, from, to and any grades. A hole without a length ends at its last sample
    #[arg(id = "sample_table", long = "samples", value_name = "FILE", requires = "collars")]
    #[arg(visible_alias = "assays")]
    pub(crate) samples: Option<PathBuf>,
    /// The sign of a dip that points down [default: the sign that all dips have]
    #[arg(long, value_enum, value_name = "SIGN", requires = "collars")]
    down: Option<Sign>,
    /// Name the collars' columns that raysurf does not recognise, as in hole=NUMBER,length=METRES
    #[arg(long, value_name = "ROLE=NAME", value_delimiter = ',', requires = "collars")]
    collar_columns: Vec<String>,
    /// Name such columns of the surveys, as in dip=INCL
    #[arg(long, value_name = "ROLE=NAME", value_delimiter = ',', requires = "surveys")]
    survey_columns: Vec<String>,
    /// Name such columns of the samples, as in from=START,to=STOP
    #[arg(long, value_name = "ROLE=NAME", value_delimiter = ',', requires = "sample_table")]
    sample_columns: Vec<String>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Sign {
    Positive,
    Negative,
}

/// A whole table.
pub(crate) struct Records {
    path: PathBuf,
    /// The text that tells which column was taken for each role.
    summary: String,
    pub(crate) kept_names: Vec<String>,
    /// The reader has reached the table's end, and still knows its columns.
    pub(crate) reader: RecordReader,
    pub(crate) rows: RecordChunk,
    pub(crate) grades: Vec<Grade>,
}

pub(crate) struct Drillholes {
    pub(crate) holes: Holes,
    pub(crate) collars: Records,
    pub(crate) samples: Option<Records>,
}

impl Options {
    pub(crate) fn paths(&self) -> impl Iterator<Item = PathBuf> {
        [&self.collars, &self.surveys, &self.samples].into_iter().flatten().cloned()
    }

    /// Reads and desurveys the holes, if there are any. `--keep` is for the collars.
    /// With `keeps_samples`, every column of the samples is kept.
    pub(crate) fn read(
        &self,
        table: &table::Options,
        keeps_samples: bool,
    ) -> Result<Option<Drillholes>> {
        self.read_with_grades(table, keeps_samples, &[], &[])
    }

    /// Also reads the samples' `grades`, in which the codes of `missing` stand for no value.
    pub(crate) fn read_with_grades(
        &self,
        table: &table::Options,
        keeps_samples: bool,
        grades: &[String],
        missing: &[String],
    ) -> Result<Option<Drillholes>> {
        let read = |path: &Option<PathBuf>, kind, columns: &[String], keep: &[String]| {
            let grades = if kind == TableKind::Samples { grades } else { &[] };
            let mut options = table.for_reader();
            (options.columns, options.keep) = (columns.into(), keep.into());
            path.as_ref()
                .map(|path| Records::read(path, kind, &options, grades, missing))
                .transpose()
        };
        let all = Vec::from_iter(keeps_samples.then(|| "all".into()));
        let collars = read(&self.collars, TableKind::Collars, &self.collar_columns, &table.keep)?;
        let Some(collars) = collars else { return Ok(None) };
        let surveys = read(&self.surveys, TableKind::Surveys, &self.survey_columns, &[])?;
        let samples = read(&self.samples, TableKind::Samples, &self.sample_columns, &all)?;

        let describe = |problem: &Problem| {
            let records = match problem.table {
                Table::Surveys => surveys.as_ref(),
                Table::Samples => samples.as_ref(),
                _ => None,
            };
            records.unwrap_or(&collars).describe(problem)
        };
        let down = self.down.map(|sign| match sign {
            Sign::Positive => Down::Positive,
            Sign::Negative => Down::Negative,
        });
        let read = [
            (Table::Collars, Some(&collars)),
            (Table::Surveys, surveys.as_ref()),
            (Table::Samples, samples.as_ref()),
        ];
        let (mut tables, mut notes) = (HoleTables::default(), Vec::new());
        for (table, records) in read {
            let Some(Records { rows, summary, .. }) = records else { continue };
            (0..rows.len())
                .for_each(|row| add_row(&mut tables, table, rows.hole(row), rows.numbers(row)));
            notes.push(summary.clone());
        }
        let holes = tables.desurvey(down).map_err(|error| match error {
            Error::NoDirection(problem) if problem.table == Table::Collars => anyhow!(
                "{}; {}, and --collar-columns takes others as azimuth=NAME,dip=NAME",
                describe(&problem),
                collars.summary
            ),
            Error::Hole(problem) | Error::NoDirection(problem) => anyhow!(describe(&problem)),
            Error::MixedDips(problem) => {
                anyhow!(
                    "{}; say which is down with --down positive or --down negative",
                    describe(&problem)
                )
            }
            other => other.into(),
        })?;

        if let Some(down) = holes.down() {
            // The sign goes with the table that has the dips.
            notes[usize::from(surveys.is_some())] += &format!("; a {} dip is down", down.name());
        }
        notes.iter().for_each(|note| report(format_args!("note: {note}")));
        for warning in RowWarning::of(&holes) {
            report(format_args!("warning: {}", describe(&warning.spelled(flag))));
        }
        Ok(Some(Drillholes { holes, collars, samples }))
    }
}

impl Records {
    fn read(
        path: &Path,
        kind: TableKind,
        options: &TableOptions,
        grades: &[String],
        missing: &[String],
    ) -> Result<Self> {
        let mut reader = open_records(path, kind, options)?;
        let mut rows = RecordChunk::default();
        let kept_names = reader.kept_names().into();
        let grades =
            GradeReader::new(&mut reader, grades, missing)?.read_all(&mut reader, &mut rows)?;
        Ok(Self {
            path: path.into(),
            summary: summary(path, &reader),
            kept_names,
            reader,
            rows,
            grades,
        })
    }

    /// Returns the text of a problem in this table, with its file, row and line.
    fn describe(&self, problem: &Problem) -> String {
        let Problem { row, message, .. } = problem;
        format!("{}: row {row} (line {}): {message}", self.path.display(), self.rows.line(*row))
    }
}

/// Opens a file of segments. If it is a table of drillholes instead, the error names the `remedy`.
pub(crate) fn open_segments(
    path: &Path,
    table: &table::Options,
    remedy: &str,
) -> Result<SegmentReader> {
    let mut options = table.for_reader();
    SegmentReader::open_with(path, &options).map_err(|error| {
        (options.columns, options.keep) = Default::default();
        let kinds = [
            (TableKind::Collars, "collars"),
            (TableKind::Surveys, "surveys"),
            (TableKind::Samples, "samples"),
        ];
        // A pipe cannot be read again.
        let fits = |kind| path.is_file() && RecordReader::open(path, kind, &options).is_ok();
        match kinds.into_iter().find(|&(kind, _)| fits(kind)) {
            Some((_, name)) => {
                anyhow!("{error}; or if it has drillholes' {name}, see {remedy} --help")
            }
            None => error.into(),
        }
    })
}
