//! Hits as columns. Each wave is found in parts, which are then copied to their places in parallel.

use crate::batch::Batch;
use crate::room::reserve;
use crate::schedule::Schedule;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use raysurf::{Error, Hit, Hits, Segments, Surface};
use std::mem::MaybeUninit;

const NUMBERS: [&str; 7] = ["t", "distance", "x", "y", "z", "u", "v"];

/// A query, and the buffer that it answers in.
pub trait Finder: Default + Send {
    fn find(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error>;
    fn hit_count(&self) -> usize;
    /// Visits the hits in order, each with its segment's row.
    fn visit(&self, visit: impl FnMut(usize, &Hit));
}

#[derive(Default)]
pub struct First {
    answers: Vec<Option<Hit>>,
    rows_with_hits: Vec<usize>,
}

impl Finder for First {
    fn find(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error> {
        self.answers.resize(segments.len(), None);
        surface.first_into(segments, &mut self.answers)?;
        // Without a branch, which could not be predicted.
        self.rows_with_hits.resize(segments.len(), 0);
        let mut count = 0;
        for (row, answer) in self.answers.iter().enumerate() {
            self.rows_with_hits[count] = row;
            count += usize::from(answer.is_some());
        }
        self.rows_with_hits.truncate(count);
        Ok(())
    }

    fn hit_count(&self) -> usize {
        self.rows_with_hits.len()
    }

    fn visit(&self, mut visit: impl FnMut(usize, &Hit)) {
        for &row in &self.rows_with_hits {
            visit(row, self.answers[row].as_ref().expect("the row has a hit"));
        }
    }
}

#[derive(Default)]
pub struct All {
    hits: Hits,
    /// For each hit, how many rows come between the hit before and it.
    steps: Vec<usize>,
}

impl Finder for All {
    fn find(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error> {
        surface.all_into(segments, &mut self.hits)?;
        self.steps.clear();
        self.steps.resize(self.hit_count() + 1, 0);
        self.hits.offsets()[1..].iter().for_each(|&end| self.steps[end] += 1);
        Ok(())
    }

    fn hit_count(&self) -> usize {
        self.hits.flat().len()
    }

    fn visit(&self, mut visit: impl FnMut(usize, &Hit)) {
        let mut row = 0;
        for (hit, step) in self.hits.flat().iter().zip(&self.steps) {
            row += step;
            visit(row, hit);
        }
    }
}

#[derive(Default)]
struct Part<F> {
    finder: F,
    first_row: usize,
    ray_scales: Option<Vec<f64>>,
}

#[derive(Default)]
pub struct Columns {
    segment: Vec<i64>,
    triangle: Vec<i32>,
    numbers: [Vec<f64>; 7],
}

impl Columns {
    pub fn find<F: Finder>(
        py: Python<'_>,
        surface: &Surface,
        batch: &Batch,
        schedule: Schedule,
    ) -> PyResult<Self> {
        let (mut columns, mut parts) = (Self::default(), Vec::<Part<F>>::new());
        // Pages that no hit reaches cost nothing, whereas growing may copy. Under a limit on
        // address space this may fail although the hits fit.
        if columns.reserve(batch.len.min(1 << 24)).is_err() {
            columns = Self::default();
        }
        schedule.run(py, batch.len, |wave| {
            let part_len = schedule.part_len(&wave);
            parts.resize_with(wave.len().div_ceil(part_len), Part::default);
            schedule.workers.each(&mut parts, |(number, part)| {
                let start = wave.start + number * part_len;
                let rows = start..wave.end.min(start + part_len);
                part.first_row = batch.first_row + start;
                part.ray_scales = batch.query(rows, |rows| part.finder.find(surface, rows))?;
                Ok(())
            })?;
            columns.append(&mut parts, schedule)
        })?;
        Ok(columns)
    }

    fn reserve(&mut self, more: usize) -> PyResult<()> {
        reserve(&mut self.segment, more)?;
        reserve(&mut self.triangle, more)?;
        self.numbers.iter_mut().try_for_each(|column| reserve(column, more))
    }

    fn append<F: Finder>(&mut self, parts: &mut [Part<F>], schedule: Schedule) -> PyResult<()> {
        let more = parts.iter().map(|part| part.finder.hit_count()).sum();
        self.reserve(more)?;
        let mut spare = Places {
            segment: self.segment.spare_capacity_mut(),
            triangle: self.triangle.spare_capacity_mut(),
            numbers: self.numbers.each_mut().map(Vec::spare_capacity_mut),
        };
        let mut jobs: Vec<_> =
            parts.iter_mut().map(|part| (spare.take(part.finder.hit_count()), part)).collect();
        schedule.workers.each(&mut jobs, |(_, (places, part))| {
            places.fill(part);
            Ok(())
        })?;
        let len = self.segment.len() + more;
        // SAFETY: the jobs' places are the next `more` of every column, and `fill` wrote them all.
        unsafe {
            self.segment.set_len(len);
            self.triangle.set_len(len);
            self.numbers.iter_mut().for_each(|column| column.set_len(len));
        }
        Ok(())
    }

    /// Hands the columns' memory to NumPy.
    pub fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let dict = PyDict::new(py);
        dict.set_item("segment", self.segment.into_boxed_slice().into_pyarray(py))?;
        dict.set_item("triangle", self.triangle.into_boxed_slice().into_pyarray(py))?;
        for (name, column) in NUMBERS.into_iter().zip(self.numbers) {
            dict.set_item(name, column.into_boxed_slice().into_pyarray(py))?;
        }
        Ok(dict)
    }
}

/// Unwritten rows of the columns.
struct Places<'a> {
    segment: &'a mut [MaybeUninit<i64>],
    triangle: &'a mut [MaybeUninit<i32>],
    numbers: [&'a mut [MaybeUninit<f64>]; 7],
}

impl Places<'_> {
    fn take(&mut self, count: usize) -> Self {
        fn front<'a, T>(places: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            places.split_off_mut(..count).expect("the room was reserved")
        }
        Self {
            segment: front(&mut self.segment, count),
            triangle: front(&mut self.triangle, count),
            numbers: self.numbers.each_mut().map(|column| front(column, count)),
        }
    }

    fn fill(&mut self, part: &Part<impl Finder>) {
        let mut place = 0;
        part.finder.visit(|row, &Hit { triangle, t, distance, point: [x, y, z], u, v, .. }| {
            // A scale can overflow, and 0 times that is still 0.
            let scales = part.ray_scales.as_ref().filter(|_| t != 0.0);
            let t = scales.map_or(t, |scales| t * scales[row]);
            self.segment[place].write((part.first_row + row) as i64);
            self.triangle[place].write(triangle as i32);
            for (column, number) in self.numbers.iter_mut().zip([t, distance, x, y, z, u, v]) {
                column[place].write(number);
            }
            place += 1;
        });
        assert_eq!(place, self.segment.len());
    }
}
