//! The NumPy form of each type of answer that a query gives once for each row.

use crate::allocation::reserved;
use crate::schedule::Schedule;
use crate::tables::{array, table};
use pyo3::prelude::*;
use raysurf::{Clearance, Location, Nearest, Step};
use std::ops::Range;

/// An array, or a dict of columns.
pub type Object<'py> = PyResult<Bound<'py, PyAny>>;

/// A function that fills in the answers for a slice of the rows.
pub trait Fill<A>: Fn(Range<usize>, &mut [A]) -> PyResult<()> + Sync {}
impl<A, F: Fn(Range<usize>, &mut [A]) -> PyResult<()> + Sync> Fill<A> for F {}

/// A type of answer that can be collected into NumPy arrays.
pub trait Answer: Sized {
    /// Has `fill` answer `len` rows, and hands the answers to NumPy.
    fn collect<'py>(
        py: Python<'py>,
        schedule: Schedule,
        len: usize,
        fill: impl Fill<Self>,
    ) -> Object<'py>;
}

/// Implements [`Answer`] for a type that becomes one array, of the NumPy type after `as`.
macro_rules! one_array {
    ($($answer:ty as $element:ty),*) => {$(
        impl Answer for $answer {
            fn collect<'py>(py: Python<'py>, schedule: Schedule, len: usize, fill: impl Fill<Self>) -> Object<'py> {
                let mut answers = reserved(len)?;
                schedule.run(py, len, |slice| {
                    answers.resize(slice.end, Self::default());
                    fill(slice.clone(), &mut answers[slice])
                })?;
                // The conversion reuses the vector's memory.
                Ok(array(py, answers.into_iter().map(|answer| answer as $element).collect()))
            }
        }
    )*};
}
// A count fits an `i32`, since there are fewer than 2³¹ triangles. Being signed, counts can be subtracted.
one_array!(bool as bool, u32 as i32, f64 as f64, Location as u8);

impl Answer for Option<Nearest> {
    fn collect<'py>(
        py: Python<'py>,
        schedule: Schedule,
        len: usize,
        fill: impl Fill<Self>,
    ) -> Object<'py> {
        let row = |Nearest { triangle, distance, point: [x, y, z], u, v, .. }| {
            (triangle, [distance, x, y, z, u, v])
        };
        distance_table(py, schedule, len, fill, ["distance", "x", "y", "z", "u", "v"], row)
    }
}

impl Answer for Option<Clearance> {
    fn collect<'py>(
        py: Python<'py>,
        schedule: Schedule,
        len: usize,
        fill: impl Fill<Self>,
    ) -> Object<'py> {
        let row = |Clearance { triangle, distance, t, point: [x, y, z], u, v, .. }| {
            (triangle, [distance, t, x, y, z, u, v])
        };
        distance_table(py, schedule, len, fill, ["distance", "t", "x", "y", "z", "u", "v"], row)
    }
}

/// This answer is the volume of a point.
impl Answer for Option<u32> {
    fn collect<'py>(
        py: Python<'py>,
        schedule: Schedule,
        len: usize,
        fill: impl Fill<Self>,
    ) -> Object<'py> {
        let mut volumes = reserved(len)?;
        let keep = |found: &[Self]| volumes.extend(found.iter().copied().map(signed));
        in_slices(py, schedule, len, fill, keep)?;
        Ok(array(py, volumes))
    }
}

impl Answer for Step {
    fn collect<'py>(
        py: Python<'py>,
        schedule: Schedule,
        len: usize,
        fill: impl Fill<Self>,
    ) -> Object<'py> {
        let mut numbers = (reserved(len)?, reserved(len)?, reserved(len)?, reserved(len)?);
        let mut indices = (reserved(len)?, reserved(len)?);
        in_slices(py, schedule, len, fill, |steps: &[Self]| {
            numbers.extend(steps.iter().map(|&Step { point: [x, y, z], t, .. }| (x, y, z, t)));
            indices.extend(steps.iter().map(|step| (signed(step.volume), signed(step.triangle))));
        })?;
        let [x, y, z, t] = <[Vec<f64>; 4]>::from(numbers).map(|column| array(py, column));
        let [volume, triangle] = <[Vec<i32>; 2]>::from(indices).map(|column| array(py, column));
        let names = ["x", "y", "z", "volume", "t", "triangle"];
        table(py, names.into_iter().zip([x, y, z, volume, t, triangle]))
    }
}

/// Returns the index of a volume or a triangle, or -1 for none.
pub fn signed(index: Option<u32>) -> i32 {
    index.map_or(-1, u32::cast_signed)
}

/// Has `fill` answer `len` rows a slice at a time, and gives the answers of each slice to `keep`.
fn in_slices<A: Clone + Default + Send>(
    py: Python<'_>,
    schedule: Schedule,
    len: usize,
    fill: impl Fill<A>,
    mut keep: impl FnMut(&[A]) + Send,
) -> PyResult<()> {
    let mut answers = Vec::new();
    schedule.run(py, len, |slice| {
        answers.resize(slice.len(), A::default());
        fill(slice, &mut answers).map(|()| keep(&answers))
    })
}

/// Makes the column `triangle` and those with these `names`, of which the first is the distance.
fn distance_table<'py, A: Copy + Send, const N: usize>(
    py: Python<'py>,
    schedule: Schedule,
    len: usize,
    fill: impl Fill<Option<A>>,
    names: [&'static str; N],
    row: impl Fn(A) -> (u32, [f64; N]) + Sync,
) -> Object<'py> {
    let miss = std::array::from_fn(|at| if at == 0 { f64::INFINITY } else { f64::NAN });
    let numbers = |answer: &Option<A>| answer.map_or(miss, |answer| row(answer).1);
    let triangle = |answer: &Option<A>| answer.map_or(-1, |answer| row(answer).0.cast_signed());
    let mut triangles = reserved(len)?;
    let mut columns: Vec<_> = names.iter().map(|_| reserved(len)).collect::<PyResult<_>>()?;
    in_slices(py, schedule, len, fill, |answers| {
        triangles.extend(answers.iter().map(triangle));
        for (at, column) in columns.iter_mut().enumerate() {
            column.extend(answers.iter().map(|answer| numbers(answer)[at]));
        }
    })?;
    let columns = names.into_iter().zip(columns.into_iter().map(|column| array(py, column)));
    table(py, [("triangle", array(py, triangles))].into_iter().chain(columns))
}
