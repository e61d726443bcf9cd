//! The hits of a chunk with the fields that were asked for, found by segment.

use std::ops::Range;

use anyhow::Result;
use raysurf::{Error, Field, HitColumns, Segments, Side, Surface};
use raysurf_io::{Column, Value};

use crate::answers::Mode;
use crate::query::{Row, Tabular};

/// Every hit of each segment if `ALL`, and otherwise the first.
#[derive(Clone)]
pub(crate) struct HitTable<const ALL: bool> {
    /// In the order of the table's columns.
    fields: Vec<Field>,
    columns: HitColumns,
    /// Where each segment's hits start, and lastly where they end.
    offsets: Vec<usize>,
}

impl<const ALL: bool> HitTable<ALL> {
    pub(crate) fn new(fields: &[Field]) -> Self {
        Self { fields: fields.to_vec(), columns: HitColumns::new(fields), offsets: Vec::new() }
    }

    pub(crate) fn hits(&self) -> &HitColumns {
        &self.columns
    }

    fn hits_of(&self, segment: usize) -> Range<usize> {
        self.offsets[segment]..self.offsets[segment + 1]
    }

    fn value(&self, field: Field, hit: usize) -> Value<'static> {
        match self.columns.numbers(field) {
            Some(signs) if field == Field::Side => Value::Choice(usize::from(signs[hit] < 0.0)),
            Some(numbers) => Value::Float(numbers[hit]),
            None => Value::Integer(self.columns.triangles().expect("it was asked for")[hit].into()),
        }
    }
}

impl<const ALL: bool> Mode for HitTable<ALL> {
    /// An offset, and a hit with its segment and every field.
    const BYTES: usize = 8 + 8 + 4 + (Field::KNOWN.len() - 1) * 8;
    const IS_UNBOUNDED: bool = ALL;

    fn query(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error> {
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
            Field::Side => side_column(),
            _ => Column::float(field.name()),
        };
        self.fields.iter().map(column).collect()
    }

    fn rows(&self, index: usize, mut row: impl Row) -> Result<()> {
        let mut values = [Value::Integer(0); Field::KNOWN.len()];
        self.hits_of(index).try_for_each(|hit| {
            let places = values.iter_mut().zip(&self.fields);
            places.for_each(|(place, &field)| *place = self.value(field, hit));
            row(&values[..self.fields.len()])
        })
    }
}

/// Its first choice is the front.
pub(crate) fn side_column() -> Column {
    Column::choice(Field::Side.name(), [Side::Front, Side::Back].map(Side::name))
}
