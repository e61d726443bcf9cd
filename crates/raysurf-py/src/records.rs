//! The tables of drillholes and blocks: which column has which role, and their files.

use crate::errors::from_reader;
use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use raysurf_io::{DecimalMark, RecordChunk, RecordReader, TableKind, TableOptions};
use std::path::PathBuf;

/// Roles and the names of their columns; the holes; six numbers for each row; and the kept columns as text.
type Contents<'py> = (
    Vec<(&'static str, String)>,
    Vec<String>,
    Bound<'py, PyArray2<f64>>,
    Vec<(String, Vec<String>)>,
);

/// The decimal mark, the encoding, whether there is a header, and the sheets.
type Form = (Option<String>, Option<String>, Option<bool>, Vec<String>);

fn kind_of(name: &str) -> TableKind {
    match name {
        "collars" => TableKind::Collars,
        "surveys" => TableKind::Surveys,
        "samples" => TableKind::Samples,
        _ => TableKind::Blocks,
    }
}

/// Each role, and its column if it has one.
#[pyfunction]
pub fn find_columns(
    kind: &str,
    header: Vec<String>,
    choices: Vec<String>,
) -> PyResult<Vec<(&'static str, Option<usize>)>> {
    let columns = kind_of(kind).find_columns(&header, &choices);
    let columns = columns.map_err(|why| PyValueError::new_err(format!("{kind}: {why}")))?;
    Ok(kind_of(kind).roles().iter().copied().zip(columns).collect())
}

#[pyfunction]
pub fn read_table<'py>(
    py: Python<'py>,
    kind: &str,
    path: PathBuf,
    choices: Vec<String>,
    keep: Vec<String>,
    form: Form,
) -> PyResult<Contents<'py>> {
    let mut options = TableOptions::default();
    options.columns = choices;
    options.keep = keep;
    let (decimal, encoding);
    (decimal, encoding, options.header, options.sheets) = form;
    options.decimal =
        decimal.map(|mark| if mark == "comma" { DecimalMark::Comma } else { DecimalMark::Point });
    let encoding = encoding.map(|name| name.parse()).transpose();
    options.encoding = encoding.map_err(|why| PyValueError::new_err(format!("encoding: {why}")))?;
    let mut rows = RecordChunk::default();
    let read = || {
        let mut reader = RecordReader::open(path, kind_of(kind), &options)?;
        reader.read(&mut rows, usize::MAX).map(|_| reader)
    };
    let reader = py.detach(read).map_err(from_reader)?;
    let all = 0..rows.len();
    let numbers: Vec<_> = all.clone().flat_map(|row| rows.numbers::<6>(row)).collect();
    let mut texts: Vec<_> =
        reader.kept_names().iter().map(|name| (name.clone(), Vec::new())).collect();
    for row in all.clone() {
        texts
            .iter_mut()
            .zip(rows.kept().row(row))
            .for_each(|(column, text)| column.1.push(text.into()));
    }
    Ok((
        reader.columns().map(|(role, name)| (role, name.into())).collect(),
        all.map(|row| rows.hole(row).into()).collect(),
        numbers.into_pyarray(py).reshape([rows.len(), 6])?,
        texts,
    ))
}
