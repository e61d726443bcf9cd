//! Writes a sheet as CSV, with a line for each row, so that errors have the sheet's row numbers.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::Path;

use calamine::{DataRef, Style};

use super::cells::{NameFormat, field};
use super::{Workbook, unreadable};
use crate::compressed::Allowance;
use crate::{Error, temporary};

/// A row and a column, from 0.
pub(super) type Cell = (u32, u32);

/// A longer run of empty columns is left out, or a stray cell would make every row that wide.
const MOST_EMPTY_COLUMNS: u32 = 100;

/// What a first pass over a sheet finds.
pub(super) struct SheetLayout {
    /// The place in the CSV of each column that has a value.
    places: BTreeMap<u32, u32>,
    /// The first formula that has not been computed.
    pub(super) uncomputed: Option<Cell>,
}

impl SheetLayout {
    /// Makes the first pass. If the workbook `awaits_calculation`, a formula's 0 only stands in for its value.
    pub(super) fn of(
        workbook: &mut Workbook,
        sheet: &str,
        awaits_calculation: bool,
    ) -> Result<Self, String> {
        let mut cells = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
        let (mut columns, mut uncomputed) = (BTreeSet::new(), None);
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
            let lacks_value = match &cell.value {
                DataRef::Empty => true,
                DataRef::Int(0) | DataRef::Float(0.0) => awaits_calculation,
                DataRef::DateTime(time) => awaits_calculation && time.as_f64() == 0.0,
                _ => false,
            };
            if lacks_value && cell.formula.is_some() {
                uncomputed.get_or_insert(cell.pos);
            }
            if cell.value != DataRef::Empty {
                columns.insert(cell.pos.1);
            }
        }
        let mut places = BTreeMap::new();
        for column in columns {
            let place = places.last_key_value().map_or(0, |(&before, &place): (&u32, &u32)| {
                let empty = column - before - 1;
                place + 1 + if empty > MOST_EMPTY_COLUMNS { 0 } else { empty }
            });
            places.insert(column, place);
        }
        Ok(Self { places, uncomputed })
    }

    pub(super) fn write_csv(
        &self,
        workbook: &mut Workbook,
        sheet: &str,
        path: &Path,
        mut allowance: Allowance,
    ) -> Result<File, Error> {
        let mut csv = BufWriter::new(temporary::create()?);
        let write = |text: &str, times: u32| {
            allowance.spend(text.len() as u64 * u64::from(times)).map_err(|_| {
                format!("the sheet {sheet:?} is too large for the size of its file; save it as CSV")
            })?;
            let written = (0..times).try_for_each(|_| csv.write_all(text.as_bytes()));
            written.map_err(|cause| temporary::cannot_write(cause).to_string())
        };
        self.write_cells(workbook, sheet, write).map_err(|why| Error::invalid(path, why))?;
        let file = csv.rewind().and_then(|()| Ok(csv.into_inner()?));
        file.map_err(temporary::cannot_write)
    }

    /// Writes each row with the same number of fields. `write` takes a text, and how many times to write it.
    fn write_cells(
        &self,
        workbook: &mut Workbook,
        sheet: &str,
        mut write: impl FnMut(&str, u32) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut cells = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
        let format = |style: &Style| NameFormat::parse(&style.number_format.as_ref()?.format_code);
        let formats = Vec::from_iter(cells.styles().iter().map(format));
        let last_column = self.places.last_key_value().map_or(0, |(_, &place)| place);
        let mut latest = None;
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
            let ((row, column), value) = (cell.get_position(), cell.get_value());
            let Some(&column) = self.places.get(&column).filter(|_| *value != DataRef::Empty)
            else {
                continue;
            };
            if latest >= Some((row, column)) {
                return Err("the cells of a sheet are out of order".into());
            }
            let (latest_row, mut latest_column) = latest.unwrap_or((0, 0));
            if row > latest_row {
                write(",", if latest.is_some() { last_column - latest_column } else { 0 })?;
                write("\n", row - latest_row)?;
                latest_column = 0;
            }
            latest = Some((row, column));
            write(",", column - latest_column)?;
            write(&field(value, formats.get(style).and_then(Option::as_ref)), 1)?;
        }
        write(",", latest.map_or(0, |(_, column)| last_column - column))
    }
}
