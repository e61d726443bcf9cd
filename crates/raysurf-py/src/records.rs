//! The tables of drillholes and blocks: which column has which role, and their files.

use crate::errors::{from_library, from_reader, with_keywords};
use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use raysurf_io::internal::{self, ColumnNames, GradeReader, Message};
use raysurf_io::{DecimalMark, RecordChunk, RecordReader, TableKind, TableOptions};
use raysurf_mining::internal::check_room;
use std::path::PathBuf;

/// A table's file, which becomes a dict.
#[derive(IntoPyObject)]
pub struct TableContents<'py> {
    /// Each role that the table has, and the name of its column.
    taken: Vec<(&'static str, String)>,
    holes: Vec<String>,
    /// Six numbers for each row.
    numbers: Bound<'py, PyArray2<f64>>,
    /// Each kept column's name and text.
    kept: Vec<(String, Vec<String>)>,
    /// Each role whose column is kept, and its place among those.
    kept_places: Vec<(&'static str, usize)>,
    grades: Vec<(String, Vec<f64>)>,
    notices: Vec<String>,
}

/// The fields of `raysurf._records.FileOptions`.
#[derive(FromPyObject)]
pub struct FileOptions {
    decimal: Option<String>,
    encoding: Option<String>,
    header: Option<bool>,
    sheets: Vec<String>,
}

/// The fields of `raysurf._records.GradeColumns`.
#[derive(Default, FromPyObject)]
pub struct GradeColumns {
    names: Vec<String>,
    missing_codes: Vec<String>,
}

fn kind_of(name: &str) -> TableKind {
    match name {
        "collars" => TableKind::Collars,
        "surveys" => TableKind::Surveys,
        "samples" => TableKind::Samples,
        _ => TableKind::Blocks,
    }
}

/// Makes the error for a table that is in memory. `place` names the table, or one of its rows.
pub fn table_error(place: &str, why: &Message) -> PyErr {
    PyValueError::new_err(format!("{place}: {}", with_keywords(why)))
}

/// Returns each role, and its column if it has one.
#[pyfunction]
pub fn find_columns(
    kind: &str,
    header: Vec<String>,
    choices: Vec<String>,
) -> PyResult<Vec<(&'static str, Option<usize>)>> {
    let columns = internal::find_roles(kind_of(kind), &header, &choices)
        .map_err(|why| table_error(kind, &why))?;
    Ok(kind_of(kind).roles().iter().copied().zip(columns).collect())
}

/// Returns the columns of `header` that `keep` asks for.
#[pyfunction]
pub fn find_kept(kind: &str, header: Vec<String>, keep: Vec<String>) -> PyResult<Vec<usize>> {
    internal::find_kept(&header, &keep).map_err(|why| table_error(kind, &why))
}

/// Returns the names that the `kept` columns get beside the `results`, and a notice for each change.
#[pyfunction]
pub fn name_kept(results: Vec<String>, kept: Vec<String>) -> (Vec<String>, Vec<String>) {
    let mut names = ColumnNames::new(results.iter().map(String::as_str));
    (kept.iter().map(|name| names.add_kept(name)).collect(), names.notices)
}

/// Reads a table's file. `choices` has an entry `role=column` for each role that the caller has chosen.
#[pyfunction]
pub fn read_table<'py>(
    py: Python<'py>,
    kind: &str,
    path: PathBuf,
    choices: Vec<String>,
    keep: Vec<String>,
    file: FileOptions,
    grades: Option<GradeColumns>,
) -> PyResult<TableContents<'py>> {
    let mut options = TableOptions::default();
    options.columns = choices;
    options.keep = keep;
    let FileOptions { decimal, encoding, header, sheets } = file;
    (options.header, options.sheets) = (header, sheets);
    options.decimal =
        decimal.map(|mark| if mark == "comma" { DecimalMark::Comma } else { DecimalMark::Point });
    let encoding = encoding.map(|name| name.parse()).transpose();
    options.encoding = encoding.map_err(|why| PyValueError::new_err(format!("encoding: {why}")))?;
    let mut rows = RecordChunk::default();
    let read = || {
        let mut reader = RecordReader::open(path, kind_of(kind), &options)?;
        let GradeColumns { names, missing_codes } = grades.unwrap_or_default();
        let mut grades = GradeReader::new(&mut reader, &names, &missing_codes)?;
        let named = grades.read_all(&mut reader, &mut rows)?;
        Ok((reader, grades.kept, named))
    };
    let (reader, kept_count, grades) = py.detach(read).map_err(from_reader)?;
    let place = |&role: &&'static str| Some((role, internal::kept_place(&reader, role)?));
    let all = 0..rows.len();
    // Each text becomes a string in Rust and then one in Python, which take about 128 bytes besides.
    let texts = all.clone().flat_map(|row| rows.kept().row(row).chain([rows.hole(row)]));
    let bytes: usize = texts.map(|text| 2 * text.len() + 128).sum();
    check_room(rows.len(), bytes / rows.len().max(1) + size_of::<[f64; 12]>())
        .map_err(from_library)?;
    let numbers: Vec<_> = all.clone().flat_map(|row| rows.numbers::<6>(row)).collect();
    let mut kept: Vec<_> =
        reader.kept_names()[..kept_count].iter().map(|name| (name.clone(), Vec::new())).collect();
    for row in all.clone() {
        kept.iter_mut()
            .zip(rows.kept().row(row))
            .for_each(|(column, text)| column.1.push(text.into()));
    }
    Ok(TableContents {
        taken: reader.columns().map(|(role, name)| (role, name.into())).collect(),
        holes: all.map(|row| rows.hole(row).into()).collect(),
        numbers: numbers.into_pyarray(py).reshape([rows.len(), 6])?,
        kept,
        kept_places: kind_of(kind).roles().iter().filter_map(place).collect(),
        grades,
        notices: internal::notice(&reader).map(with_keywords).into_iter().collect(),
    })
}
