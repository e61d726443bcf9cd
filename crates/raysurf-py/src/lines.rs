//! Writes the rows of a table as lines, for `Flaws.write` and for the `output` of `raysurf.holes`.

use crate::errors::from_reader;
use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use raysurf_io::{Column, Output, PolylineWriter, Value};
use std::path::PathBuf;

/// The values of one column.
#[derive(FromPyObject)]
pub enum Values {
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl Values {
    fn column(&self, name: &str) -> Column {
        match self {
            Self::Integers(_) => Column::integer(name),
            Self::Numbers(_) => Column::float(name),
            Self::Texts(_) => Column::text(name),
        }
    }

    fn get(&self, row: usize) -> Option<Value<'_>> {
        match self {
            Self::Integers(all) => all.get(row).copied().map(Value::Integer),
            Self::Numbers(all) => {
                all.get(row).map(|&it| if it.is_nan() { Value::Missing } else { Value::Float(it) })
            }
            Self::Texts(all) => all.get(row).map(|text| Value::Text(text)),
        }
    }
}

/// Writes polylines with a row of the `columns` each. The column at `layer_column` names their layers.
#[pyfunction]
pub fn write_lines(
    path: PathBuf,
    lines: Vec<PyReadonlyArray2<f64>>,
    columns: Vec<(String, Values)>,
    layer_column: usize,
) -> PyResult<()> {
    let header = Vec::from_iter(columns.iter().map(|(name, values)| values.column(name)));
    let output = Output::create(path).map_err(from_reader)?;
    let mut writer = PolylineWriter::new(output, &header, layer_column).map_err(from_reader)?;
    for (row, line) in lines.iter().enumerate() {
        let values: Option<Vec<_>> = columns.iter().map(|(_, values)| values.get(row)).collect();
        let values = values.ok_or_else(|| PyValueError::new_err("the columns differ in length"))?;
        writer.push(line.as_slice()?.as_chunks().0, &values);
    }
    writer.finish().map_err(from_reader)
}
