//! Hits as columns. Each wave is appended to the library's own, whose memory NumPy then takes over.

use crate::allocation::prefer_huge_pages;
use crate::batch::Batch;
use crate::errors::from_library;
use crate::schedule::Schedule;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use raysurf::{Error, Field, Fields, HitColumns, Segments, Surface};

/// `Surface::append_first` or `Surface::append_all`.
pub type Append = fn(&Surface, Segments, &mut HitColumns) -> Result<(), Error>;

pub fn parse_fields(names: &[String]) -> PyResult<Fields> {
    names.iter().map(|name| name.parse()).collect::<Result<_, _>>().map_err(from_library)
}

pub fn find<'py>(
    py: Python<'py>,
    schedule: Schedule,
    batch: &Batch,
    fields: Fields,
    append: Append,
) -> PyResult<Bound<'py, PyDict>> {
    let mut columns = reserved(fields, batch.len.min(1 << 24));
    // For rays, the factor that makes each hit's t that of its ray.
    let mut scales = Vec::new();
    schedule.run(py, batch.len, |wave| {
        let first_row = wave.start;
        let first_hit = columns.len();
        let query = |segments: Segments| append(schedule.surface, segments, &mut columns);
        if let Some(of_rows) = batch.query(wave, schedule.workers, query)? {
            let segments = &columns.segments()[first_hit..];
            scales.extend(segments.iter().map(|segment| of_rows[segment - first_row]));
        }
        Ok(())
    })?;

    let owned = columns.into_owned();
    let dict = PyDict::new(py);
    // These reuse the memory of their vectors.
    let segments: Vec<_> =
        owned.segments.into_iter().map(|row| (batch.first_row + row) as i64).collect();
    dict.set_item("segment", segments.into_boxed_slice().into_pyarray(py))?;
    if let Some(triangles) = owned.triangles {
        let triangles: Vec<_> = triangles.into_iter().map(u32::cast_signed).collect();
        dict.set_item("triangle", triangles.into_boxed_slice().into_pyarray(py))?;
    }
    for (field, mut column) in owned.numbers {
        if field == Field::T {
            // A scale can overflow, and 0 times that is still 0.
            let nonzero = column.iter_mut().zip(&scales).filter(|(t, _)| **t != 0.0);
            nonzero.for_each(|(t, scale)| *t *= scale);
        }
        dict.set_item(field.name(), column.into_boxed_slice().into_pyarray(py))?;
    }
    Ok(dict)
}

/// Pages that no hit reaches cost nothing, whereas growing may copy. Under a limit on address space
/// the room may be refused although the hits fit, so then there is none.
fn reserved(fields: Fields, hits: usize) -> HitColumns {
    let mut columns = HitColumns::new(fields);
    if columns.reserve(hits).is_err() {
        return HitColumns::new(fields);
    }
    prefer_huge_pages(columns.segments().as_ptr(), hits);
    columns.triangles().inspect(|column| prefer_huge_pages(column.as_ptr(), hits));
    let numbers = fields.iter().filter_map(|field| columns.numbers(field));
    numbers.for_each(|column| prefer_huge_pages(column.as_ptr(), hits));
    columns
}
