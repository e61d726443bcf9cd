//! Turns results that the library gives as rows into columns.

use crate::allocation::reserved;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use raysurf::{Field, Fields, Hit, Nearest, Pieces, Surface};

pub type Table<'py> = PyResult<Bound<'py, PyDict>>;

pub fn put<T: numpy::Element>(table: &Bound<PyDict>, name: &str, column: Vec<T>) -> PyResult<()> {
    table.set_item(name, column.into_boxed_slice().into_pyarray(table.py()))
}

/// Any field but the triangle.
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

pub struct HitTable {
    rows: Vec<i64>,
    triangles: Vec<i32>,
    numbers: Vec<(Field, Vec<f64>)>,
    needs_normal: bool,
}

impl HitTable {
    pub fn new(fields: Fields) -> Self {
        let numbers = fields.iter().filter(|&field| field != Field::Triangle);
        Self {
            rows: Vec::new(),
            triangles: Vec::new(),
            numbers: numbers.map(|field| (field, Vec::new())).collect(),
            needs_normal: [Field::Nx, Field::Ny, Field::Nz].iter().any(|&own| fields.contains(own)),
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

    /// `row_name` is the column of the rows' numbers.
    pub fn finish<'py>(self, py: Python<'py>, row_name: &str) -> Table<'py> {
        let table = PyDict::new(py);
        put(&table, row_name, self.rows)?;
        put(&table, "triangle", self.triangles)?;
        for (field, column) in self.numbers {
            put(&table, field.name(), column)?;
        }
        Ok(table)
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
        for (row, own) in (first_row as i64..).zip(pieces.iter()) {
            for piece in own {
                self.rows.push(row);
                self.starts.push(piece.t0);
                self.ends.push(piece.t1);
                self.locations.push(piece.location as u8);
            }
        }
    }

    pub fn finish<'py>(self, py: Python<'py>, row_name: &str) -> Table<'py> {
        let table = PyDict::new(py);
        put(&table, row_name, self.rows)?;
        put(&table, "t0", self.starts)?;
        put(&table, "t1", self.ends)?;
        put(&table, "location", self.locations)?;
        Ok(table)
    }
}

pub struct NearestTable {
    triangles: Vec<i32>,
    numbers: Vec<Vec<f64>>,
}

impl NearestTable {
    const NUMBERS: [&str; 6] = ["distance", "x", "y", "z", "u", "v"];

    pub fn with_capacity(rows: usize) -> PyResult<Self> {
        let numbers = Self::NUMBERS.iter().map(|_| reserved(rows)).collect::<PyResult<_>>()?;
        Ok(Self { triangles: reserved(rows)?, numbers })
    }

    pub fn append(&mut self, found: &[Option<Nearest>]) {
        let triangle = |own: &Option<Nearest>| own.map_or(-1, |own| own.triangle.cast_signed());
        self.triangles.extend(found.iter().map(triangle));
        let numbers = |own: &Option<Nearest>| match *own {
            Some(Nearest { distance, point: [x, y, z], u, v, .. }) => [distance, x, y, z, u, v],
            None => [f64::INFINITY, f64::NAN, f64::NAN, f64::NAN, f64::NAN, f64::NAN],
        };
        for (place, column) in self.numbers.iter_mut().enumerate() {
            column.extend(found.iter().map(|own| numbers(own)[place]));
        }
    }

    pub fn finish(self, py: Python<'_>) -> Table<'_> {
        let table = PyDict::new(py);
        put(&table, "triangle", self.triangles)?;
        for (name, column) in Self::NUMBERS.iter().zip(self.numbers) {
            put(&table, name, column)?;
        }
        Ok(table)
    }
}
