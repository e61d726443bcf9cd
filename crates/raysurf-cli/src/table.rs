//! The options that say how to read a table, and the opening of tables of drillholes and blocks.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use raysurf_io::internal::{Setting, error_message};
use raysurf_io::{DecimalMark, Encoding, RecordReader, TableKind, TableOptions};

use crate::process::{report, report_notices};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Table")]
pub(crate) struct Options {
    /// The columns of x0,y0,z0,x1,y1,z1 or of x,y,z: names from the header, or numbers from 1
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    pub(crate) columns: Vec<String>,
    /// Copy these columns to the output as text: names from the header, numbers from 1, or all
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub(crate) keep: Vec<String>,
    /// The code page of a file that is not UTF-8 or UTF-16, such as windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// The input's decimal mark, if the file leaves it in doubt. To round the results, see --decimals
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// Whether a first row of numbers is the header
    #[arg(long, value_enum, value_name = "ANSWER")]
    header: Option<Answer>,
    /// The workbook's sheet that has the table. Repeat it for the tables of drillholes
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Decimal {
    Point,
    Comma,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Answer {
    Yes,
    No,
}

impl Options {
    pub(crate) fn for_reader(&self) -> TableOptions {
        let mut options = TableOptions::default();
        options.columns = self.columns.clone();
        options.keep = self.keep.clone();
        options.sheets = self.sheet.clone();
        options.encoding = self.encoding;
        options.header = self.header.map(|answer| answer == Answer::Yes);
        options.decimal = self.decimal.map(|mark| match mark {
            Decimal::Point => DecimalMark::Point,
            Decimal::Comma => DecimalMark::Comma,
        });
        options
    }
}

/// Opens a table of drillholes or blocks, and prints its reader's notices.
pub(crate) fn open_records(
    path: &Path,
    kind: TableKind,
    options: &TableOptions,
) -> Result<RecordReader, raysurf_io::Error> {
    let reader = RecordReader::open(path, kind, options)?;
    report_notices(path, &reader.notices());
    Ok(reader)
}

/// Opens a table of blocks, which must have sizes unless the user gave `--cell-size`. `columns_flag` is
/// the command's option that names the table's columns.
pub(crate) fn open_blocks(
    path: &Path,
    options: &TableOptions,
    has_cell_size: bool,
    columns_flag: &str,
) -> Result<RecordReader> {
    let spell = |setting: &Setting| match setting {
        Setting::Columns | Setting::ColumnsOf(_) => columns_flag.to_owned(),
        other => other.to_string(),
    };
    let reader = open_records(path, TableKind::Blocks, options)
        .map_err(|error| anyhow!(error_message(&error).spelled(spell)))?;
    let (has_sizes, file) = (reader.columns().count() > 3, path.display());
    if has_sizes && has_cell_size {
        bail!("{file}: the blocks have their own sizes, so leave out --cell-size");
    } else if !has_sizes && !has_cell_size {
        bail!(
            "{file}: the blocks have no sizes; give --cell-size, or {columns_flag} dx=NAME,dy=NAME,dz=NAME"
        );
    }
    report(format_args!("note: {}", summary(path, &reader)));
    Ok(reader)
}

/// Tells which column of a file was taken for each role.
pub(crate) fn summary(path: &Path, reader: &RecordReader) -> String {
    let columns: Vec<_> =
        reader.columns().map(|(role, name)| format!("{role}={}", name.escape_debug())).collect();
    format!("{} has {}", path.display(), columns.join(", "))
}
