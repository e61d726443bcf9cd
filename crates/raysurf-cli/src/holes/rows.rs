//! Joins the results with the columns of the samples and the collars, and writes them as a table or as lines.

use raysurf_io::internal::{kept_place, numbers_or_text};
use raysurf_io::{Column, Error, Output, PolylineWriter, TableWriter, Value};
use raysurf_mining::internal::HoleResults;

use super::tables::Records;
use crate::output::{self, KeptColumn};

/// The columns that are carried over from one table of the input.
struct Carried<'a> {
    records: &'a Records,
    /// For each column that is written as numbers, its value in each of the result's rows.
    numbers: Vec<Option<Vec<f64>>>,
    /// The table's row for each of the result's.
    rows: Vec<Option<usize>>,
}

impl<'a> Carried<'a> {
    /// In a table the columns stay text. Lines get numbers where they can, so that a viewer can colour by them.
    fn new(records: &'a Records, rows: Vec<Option<usize>>, as_lines: bool) -> Self {
        let hole = kept_place(&records.reader, "hole");
        let numbers = |column: usize| {
            let cell = |row: &Option<usize>| records.rows.kept().row((*row)?).nth(column);
            let cells = rows.iter().map(|row| cell(row).unwrap_or_default());
            (as_lines && Some(column) != hole).then(|| numbers_or_text(cells)).flatten()
        };
        let numbers = (0..records.kept_names.len()).map(numbers).collect();
        Self { records, numbers, rows }
    }

    fn of_samples(samples: &'a Records, results: &HoleResults, as_lines: bool) -> Self {
        let Some(parts) = &results.parts else {
            return Self::new(samples, (0..samples.rows.len()).map(Some).collect(), as_lines);
        };
        let mut carried = Self::new(samples, parts.iter().map(|it| Some(it.0)).collect(), as_lines);
        for (end, role) in ["from", "to"].into_iter().enumerate() {
            let column =
                kept_place(&samples.reader, role).expect("all columns of samples are kept");
            carried.numbers[column] = Some(parts.iter().map(|(_, ends)| ends[end]).collect());
        }
        carried
    }

    fn header(&self) -> impl Iterator<Item = KeptColumn<'a>> {
        let names = self.records.kept_names.iter().zip(&self.numbers);
        names.map(|(name, numbers)| -> KeptColumn {
            (name, if numbers.is_some() { Column::float } else { Column::text })
        })
    }

    fn append_to(&self, at: usize, row: &mut Vec<Value<'a>>) {
        let mut texts =
            self.rows[at].into_iter().flat_map(|source| self.records.rows.kept().row(source));
        row.extend(self.numbers.iter().map(|numbers| match (numbers, texts.next()) {
            (Some(numbers), _) if numbers[at].is_nan() => Value::Missing,
            (Some(numbers), _) => Value::Float(numbers[at]),
            (None, text) => Value::Text(text.unwrap_or_default()),
        }));
    }
}

/// Writes the columns of the `samples` if the rows are theirs, then the results, and then the kept
/// columns of the collars.
pub(super) fn write(
    output: Output,
    as_lines: bool,
    decimals: Option<u8>,
    results: &HoleResults,
    collars: &Records,
    samples: Option<&Records>,
) -> Result<(), Error> {
    let before = samples.map(|samples| Carried::of_samples(samples, results, as_lines));
    let after = Carried::new(collars, results.collar_rows.clone(), as_lines);
    let computed = output::header(&results.columns);
    let kept = before.iter().chain([&after]).flat_map(Carried::header).collect();
    let mut columns = output::name_kept(&computed, kept);
    let first = before.as_ref().map_or(0, |before| before.numbers.len());
    columns.splice(first..first, computed);
    let row = |at: usize| {
        let (mut row, hole) = (Vec::with_capacity(columns.len()), |row| collars.rows.hole(row));
        before.iter().for_each(|before| before.append_to(at, &mut row));
        row.extend(results.columns.iter().map(|(_, values)| output::cell(values, at, hole)));
        after.append_to(at, &mut row);
        row
    };
    if as_lines {
        let layer = columns.iter().position(|column| column.name() == results.layer);
        let mut lines =
            PolylineWriter::new(output, &columns, layer.expect("the layer is a column"))?;
        results.lines.iter().enumerate().for_each(|(at, line)| lines.push(line, &row(at)));
        return lines.finish();
    }
    let mut table = TableWriter::new(output, &columns)?.with_decimals(decimals);
    (0..results.collar_rows.len()).try_for_each(|at| table.push(&row(at)))?;
    table.finish()
}
