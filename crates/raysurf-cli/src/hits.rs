//! The hits of a chunk with the fields that were asked for, found by segment.

use anyhow::Result;
use raysurf::{Error, Field, HitColumns, Segments, Side, Surface};
use raysurf_io::{Column, Value};

use crate::answers::{Tabular, WriteRow};
use crate::segments::SegmentCommand;

/// Every hit of each segment if `ALL`, and otherwise the first.
#[derive(Clone)]
pub(crate) struct HitTable<const ALL: bool> {
    /// The fields, in the order of the table's columns.
    fields: Vec<Field>,
    columns: HitColumns,
    /// The index of each segment's first hit, and then the number of hits.
    offsets: Vec<usize>,
}

impl<const ALL: bool> HitTable<ALL> {
    pub(crate) fn new(fields: &[Field]) -> Self {
        Self { fields: fields.to_vec(), columns: HitColumns::new(fields), offsets: Vec::new() }
    }

    pub(crate) fn hits(&self) -> &HitColumns {
        &self.columns
    }

    fn value(&self, field: Field, hit: usize) -> Value<'static> {
        match self.columns.numbers(field) {
            Some(signs) if field == Field::Side => Value::Choice(usize::from(signs[hit] < 0.0)),
            Some(numbers) => Value::Float(numbers[hit]),
            None => Value::Integer(self.columns.triangles().expect("it was asked for")[hit].into()),
        }
    }
}

impl<const ALL: bool> SegmentCommand for HitTable<ALL> {
    /// A segment has an offset, and a hit with its segment's index and every field.
    const BYTES: usize = 8 + 8 + 4 + (Field::KNOWN.len() - 1) * 8;
    const ROWS_BEYOND_HITS: Option<u32> = if ALL { Some(0) } else { None };

    fn answer(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error> {
        self.columns.clear();
        match ALL {
            true => surface.append_all(segments, &mut self.columns)?,
            false => surface.append_first(segments, &mut self.columns)?,
        }
        self.offsets.clear();
        self.offsets.resize(segments.len() + 1, 0);
        self.columns.segments().iter().for_each(|&segment| self.offsets[segment + 1] += 1);
        (0..segments.len()).for_each(|segment| self.offsets[segment + 1] += self.offsets[segment]);
        Ok(())
    }
}

impl<const ALL: bool> Tabular for HitTable<ALL> {
    fn columns(&self) -> Vec<Column> {
        let column = |&field: &Field| match field {
            Field::Triangle => Column::integer(field.name()),
            Field::Side => Column::choice(field.name(), [Side::Front, Side::Back].map(Side::name)),
            _ => Column::float(field.name()),
        };
        self.fields.iter().map(column).collect()
    }

    fn rows(&self, index: usize, mut write: impl WriteRow) -> Result<()> {
        let mut values = [Value::Integer(0); Field::KNOWN.len()];
        (self.offsets[index]..self.offsets[index + 1]).try_for_each(|hit| {
            let places = values.iter_mut().zip(&self.fields);
            places.for_each(|(place, &field)| *place = self.value(field, hit));
            write(&values[..self.fields.len()])
        })
    }
}
