//! The calls behind `raysurf.holes`.

use crate::errors::{from_library, from_mining};
use crate::meshes::matrix;
use crate::mining::{NamedSurfaces, Warnings, WholeTable, spell, threads, unzip};
use crate::tables::array;
use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use raysurf_mining::internal::{
    Grade, HoleJob, HoleMode, HoleResults, RowWarning, Warning, add_row, check_room,
};
use raysurf_mining::{Down, HoleTables, ShortLast, Table};

/// The holes of a table's rows, and six numbers for each row.
type Records<'py> = (Bound<'py, PyList>, PyReadonlyArray2<'py, f64>);

/// The fields of `raysurf._holes.Job`.
#[derive(FromPyObject)]
pub struct Job {
    mode: String,
    rule: String,
    exclusive: bool,
    true_thickness: bool,
    cut: bool,
    distance: bool,
    length: Option<f64>,
    short_last: Option<String>,
    min_length: Option<f64>,
    grades: Vec<String>,
    missing: Vec<String>,
    within: Option<f64>,
    as_lines: bool,
}

/// A job's results, which become a dict.
#[derive(IntoPyObject)]
pub struct HoleOutput<'py> {
    columns: Bound<'py, PyDict>,
    /// Each row's collar, or -1.
    collar_rows: Bound<'py, PyAny>,
    /// If samples were cut, each row's sample, its from and its to.
    parts: Option<[Bound<'py, PyAny>; 3]>,
    lines: Vec<Bound<'py, PyAny>>,
    layer: &'static str,
    down: Option<&'static str>,
    warnings: Warnings,
}

impl Job {
    fn parse(self) -> PyResult<HoleJob> {
        let Self { exclusive, true_thickness, cut, distance, length, min_length, .. } = self;
        let Self { grades, missing, within, as_lines, .. } = self;
        let mode = HoleMode::KNOWN.into_iter().find(|mode| mode.name() == self.mode);
        let short_last = self.short_last.map(|action| match action.as_str() {
            "merge" => ShortLast::Merge,
            "drop" => ShortLast::Drop,
            _ => ShortLast::Keep,
        });
        Ok(HoleJob {
            mode: mode.expect("Python has checked the mode"),
            rule: self.rule.parse().map_err(from_library)?,
            exclusive,
            true_thickness,
            cut,
            distance,
            length,
            short_last,
            min_length,
            grades,
            missing,
            within,
            as_lines,
        })
    }
}

/// Raises if the job's keywords do not go together.
#[pyfunction]
pub fn check_hole_job(job: Job, has_surfaces: bool, has_samples: bool) -> PyResult<()> {
    let job = job.parse()?;
    job.check(has_surfaces, has_samples, str::to_owned).map_err(PyTypeError::new_err)?;
    job.check_numbers().map_err(from_mining)
}

/// Runs the job. `records` has the collars, the surveys and the samples.
#[pyfunction]
pub fn holes<'py>(
    py: Python<'py>,
    named: NamedSurfaces<'py>,
    records: [Records<'py>; 3],
    grades: Vec<Grade>,
    job: Job,
    down: Option<&str>,
) -> PyResult<HoleOutput<'py>> {
    let mut tables = HoleTables::default();
    for (table, (holes, numbers)) in
        [Table::Collars, Table::Surveys, Table::Samples].into_iter().zip(&records)
    {
        // Running out of memory in `add_row` would abort. A collar also stores its hole's name, and a
        // vector needs up to three times its length while it grows.
        let bytes_per_row = if table == Table::Collars { 512 } else { 96 };
        check_room(holes.len(), bytes_per_row).map_err(from_library)?;
        for (hole, &numbers) in holes.iter().zip(numbers.as_slice()?.as_chunks().0) {
            add_row(&mut tables, table, &hole.cast::<PyString>()?.to_cow()?, numbers);
        }
    }
    let down = [Down::Positive, Down::Negative].into_iter().find(|sign| Some(sign.name()) == down);
    let holes = py.detach(|| tables.desurvey(down)).map_err(from_mining)?;
    let job = job.parse()?;
    let (labels, surfaces) = unzip(&named);
    let query = || HoleResults::new(&holes, &job, &grades, &surfaces, &labels);
    let results = threads(py, &named)?.without_gil(py, query).map_err(from_mining)?;

    let mut table = WholeTable::new(&results.columns, results.collar_rows.len())?;
    table.append(&results.columns);
    // The rows' collars and parts are copied, and each line becomes an array.
    let bytes_per_row = if job.as_lines {
        256
    } else if job.cut {
        32
    } else {
        8
    };
    check_room(results.collar_rows.len(), bytes_per_row).map_err(from_library)?;
    let collar_rows = results.collar_rows.iter().map(|row| row.map_or(-1, |row| row as i64));
    let parts = results.parts.map(|parts| {
        let [from, to] = [0, 1].map(|end| array(py, parts.iter().map(|it| it.1[end]).collect()));
        [array(py, parts.iter().map(|it| it.0 as i64).collect()), from, to]
    });
    let lines = results.lines.into_iter().map(|line| Ok(matrix::<f64>(py, line)?.into_any()));
    let warnings = RowWarning::of(&holes).into_iter().map(Warning::Row).chain(results.warnings);
    Ok(HoleOutput {
        columns: table.finish(py)?,
        collar_rows: array(py, collar_rows.collect()),
        parts,
        lines: lines.collect::<PyResult<_>>()?,
        layer: results.layer,
        down: holes.down().map(Down::name),
        warnings: spell(warnings, &labels, "HoleWarning"),
    })
}
