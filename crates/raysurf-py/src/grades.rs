//! The grades of a table that is in memory, which are read by the rules for a file's.

use crate::errors::with_keywords;
use crate::records::table_error;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use raysurf_io::internal::{self, GradeParser};

/// The cells of one column.
#[derive(FromPyObject)]
pub enum Cells {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

/// Returns the columns of `header` that `grades` names.
#[pyfunction]
pub fn find_grades(kind: &str, header: Vec<String>, grades: Vec<String>) -> PyResult<Vec<usize>> {
    internal::find_grades(&header, &grades).map_err(|why| table_error(kind, &why))
}

/// Returns the values of the grade `name`, with NaN for a missing one. `place` names a row in an error.
#[pyfunction]
pub fn parse_grade(
    name: &str,
    cells: Cells,
    missing: Vec<String>,
    place: &Bound<'_, PyAny>,
) -> PyResult<Vec<f64>> {
    let mut parser = GradeParser::new(&missing);
    let texts = match cells {
        Cells::Numbers(all) => {
            return Ok(all.iter().map(|&it| parser.unless_missing(it)).collect());
        }
        Cells::Texts(texts) => texts,
    };
    let value = |(row, text): (usize, &String)| match parser.parse(name, text, row as u64) {
        Ok(value) => Ok(value),
        Err(why) => Err(table_error(&place.call1((row,))?.to_string(), &why)),
    };
    let values = texts.iter().enumerate().map(value).collect::<PyResult<_>>()?;
    parser.conclude().map_err(|why| PyValueError::new_err(with_keywords(&why)))?;
    Ok(values)
}

/// Returns `texts` as numbers, or `None` if one of them is not a number.
#[pyfunction]
pub fn numbers_or_text(texts: Vec<String>) -> Option<Vec<f64>> {
    internal::numbers_or_text(texts.iter().map(String::as_str))
}
