//! Hits as columns. Each wave is appended to the library's own, whose memory NumPy then takes over.

use crate::allocation::prefer_huge_pages;
use crate::batch::Batch;
use crate::schedule::Schedule;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use raysurf::{Error, Fields, HitColumns, Segments, Surface};

/// `Surface::append_first` or `Surface::append_all`.
pub type Append = fn(&Surface, Segments, &mut HitColumns) -> Result<(), Error>;

pub fn find<'py>(
    py: Python<'py>,
    schedule: Schedule,
    batch: &Batch,
    fields: Fields,
    append: Append,
) -> PyResult<Bound<'py, PyDict>> {
    let mut columns = reserved(fields, batch.len.min(1 << 24));
    schedule.run(py, batch.len, |wave| {
        batch.query(wave, |segments| append(schedule.surface, segments, &mut columns))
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
    for (field, column) in owned.numbers {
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
