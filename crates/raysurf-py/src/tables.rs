//! Hits and pieces as dicts of NumPy columns.

use crate::allocation::prefer_huge_pages;
use crate::answers::Object;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;
use raysurf::{Field, Hit, HitColumns, OwnedColumns, Pieces, Surface};
use std::mem::take;

/// Hands a vector's memory to NumPy.
pub fn array<T: numpy::Element>(py: Python<'_>, column: Vec<T>) -> Bound<'_, PyAny> {
    column.into_boxed_slice().into_pyarray(py).into_any()
}

pub fn table<'a, 'py>(
    py: Python<'py>,
    columns: impl IntoIterator<Item = (&'a str, Bound<'py, PyAny>)>,
) -> Object<'py> {
    Ok(columns.into_py_dict(py)?.into_any())
}

/// Makes columns with room for this many `hits`. Pages that no hit reaches cost nothing, whereas growing
/// may copy. If a limit on address space refuses that room, the columns start empty and grow.
pub fn reserved_hits(fields: &[Field], hits: usize) -> HitColumns {
    let mut columns = HitColumns::new(fields);
    if columns.reserve(hits).is_err() {
        return HitColumns::new(fields);
    }
    prefer_huge_pages(columns.segments().as_ptr(), hits);
    columns.triangles().inspect(|column| prefer_huge_pages(column.as_ptr(), hits));
    let numbers = fields.iter().filter_map(|&field| columns.numbers(field));
    numbers.for_each(|column| prefer_huge_pages(column.as_ptr(), hits));
    columns
}

/// Hands the library's columns to NumPy in the order of `fields`, without a copy.
pub fn hit_columns<'py>(
    py: Python<'py>,
    hits: HitColumns,
    fields: &[Field],
    first_row: usize,
) -> Object<'py> {
    let OwnedColumns { segments, triangles, numbers, .. } = hits.into_owned();
    let rows = segments.into_iter().map(|row| (first_row + row) as i64).collect();
    let triangles = triangles.unwrap_or_default().into_iter().map(u32::cast_signed).collect();
    HitTable { fields: fields.into(), rows, triangles, numbers, needs_normal: false }
        .finish(py, "segment")
}

/// Returns any field of a hit but its triangle.
pub fn number(field: Field, hit: &Hit, normal: impl Fn() -> [f64; 3]) -> f64 {
    match field {
        Field::T => hit.t,
        Field::Distance => hit.distance,
        Field::X => hit.point[0],
        Field::Y => hit.point[1],
        Field::Z => hit.point[2],
        Field::U => hit.u,
        Field::V => hit.v,
        Field::Side => hit.side.sign(),
        Field::Nx => normal()[0],
        Field::Ny => normal()[1],
        Field::Nz => normal()[2],
        _ => unreachable!("the tests ask for every field"),
    }
}

/// The columns of hits that the library gives one at a time.
pub struct HitTable {
    fields: Vec<Field>,
    rows: Vec<i64>,
    triangles: Vec<i32>,
    numbers: Vec<(Field, Vec<f64>)>,
    needs_normal: bool,
}

impl HitTable {
    pub fn new(fields: &[Field]) -> Self {
        let numbers = fields.iter().filter(|&&field| field != Field::Triangle);
        Self {
            fields: fields.into(),
            rows: Vec::new(),
            triangles: Vec::new(),
            numbers: numbers.map(|&field| (field, Vec::new())).collect(),
            needs_normal: [Field::Nx, Field::Ny, Field::Nz]
                .iter()
                .any(|axis| fields.contains(axis)),
        }
    }

    pub fn push(&mut self, surface: &Surface, row: usize, hit: &Hit) {
        self.rows.push(row as i64);
        self.triangles.push(hit.triangle.cast_signed());
        let normal = if self.needs_normal { surface.normal(hit.triangle) } else { [0.0; 3] };
        for (field, column) in &mut self.numbers {
            column.push(number(*field, hit, || normal));
        }
    }

    /// `index` names the first column, which has the rows' numbers.
    pub fn finish<'py>(self, py: Python<'py>, index: &str) -> Object<'py> {
        let Self { fields, rows, mut triangles, mut numbers, .. } = self;
        let columns = fields.into_iter().map(|field| {
            match numbers.iter_mut().find(|column| column.0 == field) {
                Some((_, column)) => (field.name(), array(py, take(column))),
                None => (field.name(), array(py, take(&mut triangles))),
            }
        });
        table(py, [(index, array(py, rows))].into_iter().chain(columns))
    }
}

#[derive(Default)]
pub struct PieceTable {
    rows: Vec<i64>,
    starts: Vec<f64>,
    ends: Vec<f64>,
    locations: Vec<u8>,
}

impl PieceTable {
    pub fn append(&mut self, first_row: usize, pieces: &Pieces) {
        for (row, pieces) in (first_row as i64..).zip(pieces.iter()) {
            for piece in pieces {
                self.rows.push(row);
                self.starts.push(piece.t0);
                self.ends.push(piece.t1);
                self.locations.push(piece.location as u8);
            }
        }
    }

    pub fn finish<'py>(self, py: Python<'py>, index: &str) -> Object<'py> {
        let Self { rows, starts, ends, locations } = self;
        let columns = [array(py, rows), array(py, starts), array(py, ends), array(py, locations)];
        table(py, [index, "t0", "t1", "location"].into_iter().zip(columns))
    }
}
