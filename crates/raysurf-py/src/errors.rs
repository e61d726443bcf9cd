//! Which exception each failure becomes.

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use raysurf::Error;
use std::io;

pub fn from_library(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::OutOfMemory { .. } | Error::OutOfDeviceMemory => PyMemoryError::new_err(message),
        Error::Threads { .. }
        | Error::CudaNotCompiled
        | Error::NoDevice { .. }
        | Error::DeviceTooOld { .. }
        | Error::DeviceFailed { .. } => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// For a part of a batch that begins at `first_row`.
pub fn from_part(error: Error, first_row: usize) -> PyErr {
    from_library(error.after_rows(first_row))
}

pub fn from_mining(error: raysurf_mining::Error) -> PyErr {
    match error {
        raysurf_mining::Error::Query(error) => from_library(error),
        raysurf_mining::Error::MixedDips(problem) => PyValueError::new_err(format!(
            r#"{problem}; say which is down with down="positive" or down="negative""#
        )),
        raysurf_mining::Error::NoDirection(problem)
            if problem.table == raysurf_mining::Table::Collars =>
        {
            PyValueError::new_err(format!(
                r#"{problem}; name other columns as collar_columns={{"azimuth": NAME, "dip": NAME}}"#
            ))
        }
        other => PyValueError::new_err(other.to_string()),
    }
}

pub fn from_reader(error: raysurf_io::Error) -> PyErr {
    match error.kind() {
        io::ErrorKind::InvalidData => PyValueError::new_err(error.to_string()),
        kind => io::Error::new(kind, error.to_string()).into(),
    }
}
