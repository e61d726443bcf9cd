//! A query of one segment, ray or point. Checking and shaping its arguments in Python, and handing
//! it to another thread, would take many times as long as the answer.
//!
//! Only plain, good input is taken. Anything else goes the usual way, which names what is wrong.

use crate::answers::Object;
use crate::tables::number;
use numpy::{Element, PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use raysurf::{Field, Hit, Rays, Segments, Surface};
use std::slice::from_ref;

/// Answers the query `name`, if `arguments` are one plain row. None of the queries here uses another
/// thread, so they need no pool.
pub fn answer<'py>(
    surface: &Surface,
    name: &str,
    fields: &Bound<'py, PyTuple>,
    arguments: &Bound<'py, PyDict>,
) -> Option<Object<'py>> {
    let py = arguments.py();
    let argument = |name| point(&arguments.get_item(name).ok()??);
    if name == "contains" {
        let location = surface.contains_one(argument(intern!(py, "points"))?).ok()?;
        return Some(Ok(column(py, &[location as u8])));
    }
    let start = argument(intern!(py, "starts")).filter(|_| arguments.len() == 2)?;
    let Some(end) = argument(intern!(py, "ends")) else {
        let direction = argument(intern!(py, "directions"))?;
        let ray = Rays::new(from_ref(&start), from_ref(&direction)).ok()?;
        return as_batch(surface, name, fields, ray.into());
    };
    Some(match name {
        "any" => Ok(column(py, &[surface.any_one(start, end).ok()?])),
        "count" => Ok(column(py, &[surface.count_one(start, end).ok()?.cast_signed()])),
        "first" => table(surface, fields, surface.first_one(start, end).ok()?.as_slice()),
        _ => as_batch(surface, name, fields, (&[[start, end]]).into())?,
    })
}

fn as_batch<'py>(
    surface: &Surface,
    name: &str,
    fields: &Bound<'py, PyTuple>,
    row: Segments,
) -> Option<Object<'py>> {
    let py = fields.py();
    Some(match name {
        "any" => Ok(column(py, &surface.any(row).ok()?)),
        "count" => Ok(column(py, &[surface.count(row).ok()?[0].cast_signed()])),
        "first" => table(surface, fields, surface.first(row).ok()?[0].as_slice()),
        "all" => table(surface, fields, surface.all(row).ok()?.iter().next()?),
        _ => return None,
    })
}

fn table<'py>(surface: &Surface, fields: &Bound<'py, PyTuple>, hits: &[Hit]) -> Object<'py> {
    let py = fields.py();
    let table = PyDict::new(py);
    table.set_item(intern!(py, "segment"), of_each(py, hits, |_| 0i64))?;
    for name in fields {
        let field = name.cast::<PyString>()?.to_str()?.parse();
        let values = match field.map_err(crate::errors::from_library)? {
            Field::Triangle => of_each(py, hits, |hit| hit.triangle.cast_signed()),
            field => of_each(py, hits, |hit| number(field, hit, || surface.normal(hit.triangle))),
        };
        table.set_item(name, values)?;
    }
    Ok(table.into_any())
}

fn of_each<'py, T: Element>(
    py: Python<'py>,
    hits: &[Hit],
    value: impl Fn(&Hit) -> T,
) -> Bound<'py, PyAny> {
    column(py, &Vec::from_iter(hits.iter().map(value)))
}

fn column<'py, T: Element>(py: Python<'py>, values: &[T]) -> Bound<'py, PyAny> {
    PyArray1::from_slice(py, values).into_any()
}

/// Reads a point from an array of floats of the shape (3,) or (1, 3), or from a list or tuple of three
/// numbers. A subclass, such as a masked array, is refused: its numbers may mean something else.
fn point(value: &Bound<PyAny>) -> Option<[f64; 3]> {
    if let Ok(array) = value.cast_exact::<PyUntypedArray>() {
        let is_plain = matches!(array.shape(), [3] | [1, 3]) && array.is_aligned();
        return is_plain.then(|| elements::<f64>(value).or_else(|| elements::<f32>(value)))?;
    }
    let is_sequence =
        value.is_exact_instance_of::<PyList>() | value.is_exact_instance_of::<PyTuple>();
    if !is_sequence || value.len().ok()? != 3 {
        return None;
    }
    let coordinate = |axis: usize| exact_number(&value.get_item(axis).ok()?);
    Some([coordinate(0)?, coordinate(1)?, coordinate(2)?])
}

fn elements<T: Element + Copy + Into<f64>>(value: &Bound<PyAny>) -> Option<[f64; 3]> {
    let array = value.cast::<PyArrayDyn<T>>().ok()?;
    let coordinate = |axis: usize| {
        let index = [0, axis];
        array.get_owned(&index[2 - array.ndim()..]).map(T::into)
    };
    Some([coordinate(0)?, coordinate(1)?, coordinate(2)?])
}

/// Reads a float, or an integer that is small enough to be one without rounding.
fn exact_number(value: &Bound<PyAny>) -> Option<f64> {
    match value.cast::<PyFloat>() {
        Ok(float) => Some(float.value()),
        Err(_) => value.cast_exact::<PyInt>().ok()?.extract::<i32>().ok().map(f64::from),
    }
}
