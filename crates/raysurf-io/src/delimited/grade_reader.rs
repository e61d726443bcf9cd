//! Reads the grades of a table of samples or blocks, a chunk at a time or all at once.

use super::grades::{GradeParser, find_grades};
use super::roles::with_hole;
use crate::{Error, Place, RecordChunk, RecordReader};

/// The grades of a [`RecordReader`]'s table.
#[derive(Debug)]
pub struct GradeReader {
    parser: GradeParser,
    /// The number of columns that the reader kept already. The grades follow them.
    pub kept: usize,
}

impl GradeReader {
    /// Makes `reader` keep the columns that `grades` names too. `missing` has the codes for no value.
    pub fn new(
        reader: &mut RecordReader,
        grades: &[String],
        missing: &[String],
    ) -> Result<Self, Error> {
        let layout = &mut reader.parser.layout;
        let names = Vec::from_iter((0..layout.header.len()).map(|at| layout.name(at)));
        let columns = find_grades(&names, grades)
            .map_err(|why| Error::invalid(reader.records.lines.path(), why))?;
        let kept = layout.kept.len();
        columns.into_iter().for_each(|column| layout.keep_too(column));
        Ok(Self { parser: GradeParser::new(missing), kept })
    }

    /// The names that the table has for the grades.
    pub fn names<'a>(&self, reader: &'a RecordReader) -> &'a [String] {
        &reader.kept_names()[self.kept..]
    }

    /// Returns the values of each grade in the `chunk` that `reader` has just read. NaN is a missing one.
    pub fn read(
        &mut self,
        reader: &mut RecordReader,
        chunk: &RecordChunk,
    ) -> Result<Vec<Vec<f64>>, Error> {
        // Coordinates and grades have one decimal mark, which either may show first.
        self.parser.format.clone_from(&reader.parser.number_format);
        let names = self.names(reader);
        let mut columns = vec![Vec::new(); names.len()];
        (columns.iter_mut().try_for_each(|values| values.try_reserve_exact(chunk.len())))
            .map_err(|_| reader.out_of_memory())?;
        for row in (0..chunk.len()).filter(|_| !names.is_empty()) {
            let (cells, line) = (chunk.kept().row(row).skip(self.kept), chunk.line(row));
            for ((values, name), text) in columns.iter_mut().zip(names).zip(cells) {
                values.push(self.parser.parse(name, text, line).map_err(|why| {
                    let place = Place::Record { row: chunk.first() + row as u64, line };
                    let why = with_hole(chunk.hole(row).as_bytes(), why);
                    Error::invalid(reader.records.lines.path(), why).at(place)
                })?);
            }
        }
        reader.parser.number_format.clone_from(&self.parser.format);
        Ok(columns)
    }

    /// Reads the whole table into `rows`, and returns the name and the values of each grade.
    pub fn read_all(
        &mut self,
        reader: &mut RecordReader,
        rows: &mut RecordChunk,
    ) -> Result<Vec<(String, Vec<f64>)>, Error> {
        reader.read(rows, usize::MAX)?;
        let values = self.read(reader, rows)?;
        // Only a read at the end tells whether the grades have left the decimal mark in doubt.
        reader.read(&mut RecordChunk::default(), 1)?;
        Ok(self.names(reader).iter().cloned().zip(values).collect())
    }
}
