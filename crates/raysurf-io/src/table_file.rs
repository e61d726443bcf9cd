//! Opens a file that should hold a table, or tells the user what it holds instead.

use crate::lines::Lines;
use crate::message::Message;
use crate::stream::Stream;
use crate::utf8::Utf8Reader;
use crate::{Error, TableOptions};

/// Calls `start` with the lines of a text file, or of a workbook's sheet. A notice about the sheet
/// may come with its result. `hints` are words that the name of the right sheet is likely to have.
pub(crate) fn open<T>(
    stream: Stream,
    options: &TableOptions,
    hints: &[&str],
    start: impl Fn(Lines) -> Result<T, Error>,
) -> Result<(T, Option<Message>), Error> {
    let path = stream.path.clone();
    let problem = match stream.start() {
        #[cfg(feature = "xlsx")]
        [b'P', b'K', 3, 4, ..] => return crate::workbook::open(stream, options, hints, start),
        #[cfg(not(feature = "xlsx"))]
        [b'P', b'K', 3, 4, ..] => {
            let _ = hints;
            "the file is a workbook or an archive; save the table as CSV, or use raysurf-io's feature `xlsx`"
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "the file is an old or locked workbook; save the table as .xlsx or CSV"
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => {
            "the file is Parquet; save the table as CSV, or the array as .npy"
        }
        [0x1f, 0x8b, ..]
        | [0xfd, b'7', b'z', ..]
        | [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            "the file is compressed twice, or by another program than gzip; unpack it first"
        }
        _ if crate::extension(&path) == "npy" => "the file does not start as a NumPy array does",
        _ => {
            let text = Utf8Reader::new(stream, options.encoding.map(|encoding| encoding.0));
            match text.and_then(|text| start(Lines::new(text))) {
                Err(_) if crate::surfaces::has_extension(&path) => {
                    "the file is a surface, not a table; give the surfaces first and the table last"
                }
                table => return table.map(|table| (table, None)),
            }
        }
    };
    Err(Error::invalid(&path, problem))
}
