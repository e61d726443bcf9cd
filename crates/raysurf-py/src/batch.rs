//! Views of the caller's arrays, of which any range of rows can be queried.

use crate::schedule::Workers;
use crate::{errors, rays};
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use raysurf::{Error, Point, Points, Segments};
use std::ops::Range;

#[derive(FromPyObject)]
pub enum Array<'py> {
    Single(PyReadonlyArray2<'py, f32>),
    Double(PyReadonlyArray2<'py, f64>),
}

impl Array<'_> {
    pub fn rows(&self) -> PyResult<Rows<'_>> {
        Ok(match self {
            Self::Single(array) => Rows::Single(triples(array)?),
            Self::Double(array) => Rows::Double(triples(array)?),
        })
    }
}

pub fn triples<'a, T: numpy::Element>(array: &'a PyReadonlyArray2<T>) -> PyResult<&'a [[T; 3]]> {
    if !array.is_c_contiguous() || array.shape()[1] != 3 {
        return Err(PyValueError::new_err("expected a C-contiguous array of shape (n, 3)"));
    }
    Ok(array.as_slice()?.as_chunks().0)
}

/// An array that other threads can read. A single row stands for any number of equal ones.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    Single(&'a [[f32; 3]]),
    Double(&'a [[f64; 3]]),
}

impl<'a> Rows<'a> {
    pub fn len(self) -> usize {
        match self {
            Self::Single(points) => points.len(),
            Self::Double(points) => points.len(),
        }
    }

    pub fn points(self, range: Range<usize>) -> Points<'a> {
        fn select<P: Point>(points: &[P], range: Range<usize>) -> Points<'_> {
            match points {
                [point] => Points::repeat(point, range.len()),
                _ => points[range].into(),
            }
        }
        match self {
            Self::Single(points) => select(points, range),
            Self::Double(points) => select(points, range),
        }
    }

    fn pairs(self, range: Range<usize>) -> Segments<'a> {
        match self {
            Self::Single(points) => points.as_chunks::<2>().0[range].into(),
            Self::Double(points) => points.as_chunks::<2>().0[range].into(),
        }
    }
}

/// The fields of `raysurf._arrays.Batch`.
#[derive(FromPyObject)]
pub struct Arguments<'py> {
    starts: Array<'py>,
    ends: Option<Array<'py>>,
    directions: Option<Array<'py>>,
    length: usize,
    first_row: usize,
}

impl Arguments<'_> {
    pub fn batch(&self, surface: &raysurf::Surface) -> PyResult<Batch<'_>> {
        let form = match (&self.ends, &self.directions) {
            (Some(ends), _) => Form::Ends(ends.rows()?),
            (_, Some(directions)) => Form::Rays(directions.rows()?, surface.bounds()),
            _ => Form::Pairs,
        };
        Ok(Batch { starts: self.starts.rows()?, form, len: self.length, first_row: self.first_row })
    }
}

pub struct Batch<'a> {
    starts: Rows<'a>,
    form: Form<'a>,
    pub len: usize,
    /// The number of its first row, which is not 0 in a chunk of a Dask array.
    pub first_row: usize,
}

enum Form<'a> {
    /// Each start is followed by its end.
    Pairs,
    Ends(Rows<'a>),
    /// The directions, and the surface's bounds.
    Rays(Rows<'a>, Option<[[f64; 3]; 2]>),
}

impl Batch<'_> {
    /// Runs `query` on the segments in `range`. For rays, returns the factor that makes each
    /// segment's `t` that of its ray.
    pub fn query(
        &self,
        range: Range<usize>,
        workers: Workers,
        query: impl FnOnce(Segments) -> Result<(), Error>,
    ) -> PyResult<Option<Vec<f64>>> {
        let first_row = self.first_row + range.start;
        let starts = || self.starts.points(range.clone());
        match self.form {
            Form::Pairs => query(self.starts.pairs(range)).map(|()| None),
            Form::Ends(ends) => Segments::between(starts(), ends.points(range.clone()))
                .and_then(query)
                .map(|()| None),
            Form::Rays(directions, bounds) => {
                let directions = directions.points(range.clone());
                let (ends, scales) = rays::cut([starts(), directions], bounds, first_row, workers)?;
                Segments::between(starts(), &ends).and_then(query).map(|()| Some(scales))
            }
        }
        .map_err(|error| errors::from_part(error, first_row))
    }
}
