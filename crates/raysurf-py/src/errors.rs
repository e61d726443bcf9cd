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
pub fn from_part(mut error: Error, first_row: usize) -> PyErr {
    if let Error::Coordinate { row, .. } = &mut error {
        *row += first_row;
    }
    from_library(error)
}

pub fn from_reader(error: raysurf_io::Error) -> PyErr {
    match error.kind() {
        io::ErrorKind::InvalidData => PyValueError::new_err(error.to_string()),
        kind => io::Error::new(kind, error.to_string()).into(),
    }
}
