//! A sheet of an .xlsx workbook, which is written out as CSV for the reader of tables.

mod cells;
mod sheet;

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use crate::compressed::Allowance;
use crate::error::one_line;
use crate::lines::Lines;
use crate::message::{Message, Setting};
use crate::stream::Stream;
use crate::utf8::Utf8Reader;
use crate::{Error, Place, TableOptions, temporary};
use sheet::SheetLayout;

type Workbook = Xlsx<BufReader<File>>;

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
    let awaits_calculation = check_members(&copy, size).map_err(invalid)?;
    let mut workbook =
        Workbook::new(BufReader::new(copy)).map_err(|error| invalid(unreadable(error)))?;
    let names = sheet_names(&workbook, &options.sheets).map_err(|why| Error::invalid(path, why))?;

    let (mut fitting, mut first_error) = (Vec::new(), None);
    for name in &names {
        let layout = SheetLayout::of(&mut workbook, name, awaits_calculation).map_err(invalid)?;
        let csv = layout.write_csv(&mut workbook, name, path, Allowance::of(size))?;
        // A formula without a value matters only if this sheet is the one that is read.
        let refusal = layout.uncomputed.map(|(row, column)| no_value(path, name, row, column));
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
        "the formula in column {} of the sheet {sheet:?} has no stored value; \
         recalculate the workbook in Excel or LibreOffice, and save it",
        u64::from(column) + 1
    );
    Error::invalid(path, problem).at(Place::Line(u64::from(row) + 1))
}

fn unreadable(error: impl std::fmt::Display) -> String {
    format!(
        "the file is a ZIP archive but not a readable workbook ({}); save it as .xlsx, CSV or .npy",
        one_line(error)
    )
}

/// Unpacks every member once, since an archive's own sizes may be false. Returns whether the workbook
/// asks to have all its formulas computed when it is opened, as those that scripts write do.
fn check_members(file: &File, size: u64) -> Result<bool, String> {
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(unreadable)?;
    let (mut allowance, mut settings) = (Allowance::of(size), Vec::new());
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(unreadable)?;
        match member.name_raw().to_ascii_lowercase().ends_with(b"/workbook.xml") {
            true => allowance.copy(member, &mut settings)?,
            false => allowance.copy(member, &mut io::sink())?,
        }
    }
    const FLAG: &[u8] = b"fullCalcOnLoad=";
    let value = memchr::memmem::find(&settings, FLAG).map(|at| &settings[at + FLAG.len()..]);
    Ok(matches!(value, Some([_quote, b'1' | b't', ..])))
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
