//! A sheet of an .xlsx workbook, which is written out as CSV for the reader of tables.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek, Write};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::compressed::Allowance;
use crate::error::one_line;
use crate::lines::Lines;
use crate::message::{Message, Setting};
use crate::stream::Stream;
use crate::utf8::Utf8Reader;
use crate::{Error, Place, TableOptions, temporary};

type Workbook = Xlsx<BufReader<File>>;
/// A row and a column, from 0.
type Cell = (u32, u32);

/// Calls `start` with each sheet, and returns its result for the one sheet that it accepts. If it
/// accepts several, a sheet with one of `hints` in its name wins. A notice names the sheet if there
/// was a choice.
pub(crate) fn open<T>(
    mut stream: Stream,
    options: &TableOptions,
    hints: &[&str],
    start: impl Fn(Lines) -> Result<T, Error>,
) -> Result<(T, Option<Message>), Error> {
    let copy = stream.copy_to_temporary()?;
    let path = &stream.path;
    let invalid = |problem: String| Error::invalid(path, problem);
    let size = copy.metadata().map_err(temporary::cannot_write)?.len();
    check_size(&copy, size).map_err(invalid)?;
    let mut workbook =
        Workbook::new(BufReader::new(copy)).map_err(|error| invalid(unreadable(error)))?;
    let names = sheet_names(&workbook, &options.sheets).map_err(|why| Error::invalid(path, why))?;

    let (mut fitting, mut first_error) = (Vec::new(), None);
    for name in &names {
        let (csv, uncomputed) = as_csv(&mut workbook, name, path, Allowance::of(size))?;
        // A formula without a value matters only if this sheet is the one that is read.
        let refusal = uncomputed.map(|(row, column)| no_value(path, name, row, column));
        match start(Lines::new(Utf8Reader::new(Stream::of(path, csv)?, None)?)) {
            Ok(table) => fitting.push((name, refusal.map_or(Ok(table), Err))),
            Err(error) => _ = first_error.get_or_insert(refusal.unwrap_or(error)),
        }
    }
    let is_hinted = |name: &str| hints.iter().any(|hint| name.to_lowercase().contains(hint));
    if fitting.iter().any(|(name, _)| is_hinted(name)) {
        fitting.retain(|(name, _)| is_hinted(name));
    }
    if let [(one, _), (other, _), ..] = fitting[..] {
        let doubt = format!("the table may be the sheet {one:?} or {other:?}; choose with ");
        return Err(Error::invalid(path, Message::from(doubt) + Setting::Sheet));
    }
    let (name, table) = fitting.pop().ok_or_else(|| {
        first_error.unwrap_or_else(|| invalid("the workbook has no sheet".into()))
    })?;
    let taken = Message::from(format!("the table is the sheet {name:?}; "));
    Ok((table?, (names.len() > 1).then(|| taken + Setting::Sheet + " chooses another")))
}

fn no_value(path: &Path, sheet: &str, row: u32, column: u32) -> Error {
    let problem = format!(
        "the formula in column {} of the sheet {sheet:?} has no stored value; open the workbook \
         in a spreadsheet program and save it, so that its formulas are worked out",
        u64::from(column) + 1
    );
    Error::invalid(path, problem).at(Place::Line(u64::from(row) + 1))
}

fn unreadable(error: impl std::fmt::Display) -> String {
    format!(
        "the file is an archive, and no workbook that can be read ({}); save the table as .xlsx or \
         CSV, or the array as .npy",
        one_line(error)
    )
}

/// Unpacks every member once, since an archive's own sizes may be false.
fn check_size(file: &File, size: u64) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(unreadable)?;
    let mut allowance = Allowance::of(size);
    (0..archive.len()).try_for_each(|index| {
        allowance.copy(archive.by_index(index).map_err(unreadable)?, &mut io::sink())
    })
}

/// Lists the `chosen` sheets that the workbook has, or all visible sheets if none is chosen.
fn sheet_names(workbook: &Workbook, chosen: &[String]) -> Result<Vec<String>, Message> {
    let all = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let is_wanted = |sheet: &&calamine::Sheet| match chosen {
        [] => sheet.visible == SheetVisible::Visible,
        _ => chosen.iter().any(|name| name.to_lowercase() == sheet.name.to_lowercase()),
    };
    let names: Vec<_> = all.clone().filter(is_wanted).map(|sheet| sheet.name.clone()).collect();
    if names.is_empty() && !chosen.is_empty() {
        let all: Vec<_> = all.map(|sheet| &sheet.name).collect();
        let problem = format!(" names none of the workbook's sheets, {all:?}");
        return Err(Message::from(Setting::Sheet) + problem);
    }
    Ok(names)
}

/// Gives `take` each cell that has a value. Returns the first that has a formula but no value.
fn each_cell(
    workbook: &mut Workbook,
    sheet: &str,
    mut take: impl FnMut(Cell, &DataRef) -> Result<(), String>,
) -> Result<Option<Cell>, String> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    let mut uncomputed = None;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
        if cell.value != DataRef::Empty {
            take(cell.pos, &cell.value)?;
        } else if cell.formula.is_some() {
            uncomputed.get_or_insert(cell.pos);
        }
    }
    Ok(uncomputed)
}

/// Writes a sheet as CSV with a line for each row, so that errors have the sheet's row numbers.
/// Also returns the first formula that has no value.
fn as_csv(
    workbook: &mut Workbook,
    sheet: &str,
    path: &Path,
    mut allowance: Allowance,
) -> Result<(File, Option<Cell>), Error> {
    let invalid = |problem| Error::invalid(path, problem);
    let (mut first_column, mut last_column) = (u32::MAX, 0);
    let widen = |(_, column): Cell, _: &DataRef| {
        (first_column, last_column) = (first_column.min(column), last_column.max(column));
        Ok(())
    };
    let uncomputed = each_cell(workbook, sheet, widen).map_err(invalid)?;

    let mut csv = BufWriter::new(temporary::create()?);
    let mut write = |text: &str, times: u32| {
        allowance.spend(text.len() as u64 * u64::from(times))?;
        let written = (0..times).try_for_each(|_| csv.write_all(text.as_bytes()));
        written.map_err(|cause| temporary::cannot_write(cause).to_string())
    };
    let mut latest = None;
    each_cell(workbook, sheet, |(row, column), value| {
        if latest >= Some((row, column)) {
            return Err("the cells of a sheet are out of order".into());
        }
        let (latest_row, mut latest_column) = latest.unwrap_or((0, first_column));
        if row > latest_row {
            write(",", if latest.is_some() { last_column - latest_column } else { 0 })?;
            write("\n", row - latest_row)?;
            latest_column = first_column;
        }
        latest = Some((row, column));
        write(",", column - latest_column)?;
        write(&field(value), 1)
    })
    .and_then(|_| write(",", latest.map_or(0, |(_, column)| last_column - column)))
    .map_err(invalid)?;
    let file = csv.rewind().and_then(|()| Ok(csv.into_inner()?));
    Ok((file.map_err(temporary::cannot_write)?, uncomputed))
}

fn field(value: &DataRef) -> String {
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
        DataRef::SharedString(text) => quoted(text),
        DataRef::Bool(truth) => truth.to_string().to_uppercase(),
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
            }
        },
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
