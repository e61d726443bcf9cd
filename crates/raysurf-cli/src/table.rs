//! The options that say how to read a table.

use raysurf_io::{DecimalMark, Encoding, TableOptions};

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
    /// The decimal mark, if the file leaves it in doubt
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// Whether a first row of numbers is the header
    #[arg(long, value_enum, value_name = "ANSWER")]
    header: Option<Answer>,
    /// The sheet of a workbook that has the table; several for the tables of drillholes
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
