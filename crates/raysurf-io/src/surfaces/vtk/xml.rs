//! The pieces of a .vtp or .vtu file.

use std::iter::repeat;

use memchr::memmem;

use super::xml_arrays::Arrays;
use super::{Data, OTHER_DATA, POLYGON, STRIP, filled_lines, place};
use crate::error::quoted;
use crate::lines::END_MARK;
use crate::surfaces::defects::{Defect, Defects};
use crate::words;

pub(super) fn read(bytes: &[u8], start: usize, data: &mut Data) -> Result<(), String> {
    let (xml, appended) = split(bytes, start, &mut data.defects)?;
    let document = crate::surfaces::xml::parse(&xml)?;
    let root = document.root_element();
    let kind = root.attribute("type").unwrap_or_default();
    if !matches!(kind, "PolyData" | "UnstructuredGrid") {
        return Err(format!("the data set {} {OTHER_DATA}", quoted(kind.as_bytes())));
    }
    let mut arrays = Arrays::new(root, appended, bytes, start, data)?;
    for piece in root.descendants().filter(|node| node.has_tag_name("Piece")) {
        let count = arrays.count(piece, "NumberOfPoints")?.saturating_mul(3);
        let points = arrays.read(piece, "Points", None, count)?;
        arrays.data.add_points(&points)?;
        for (section, kind) in [("Polys", POLYGON), ("Strips", STRIP)] {
            let cells = arrays.cells(piece, section)?;
            arrays.data.add_cells(&cells, repeat(kind))?;
        }
        let cells = arrays.cells(piece, "Cells")?;
        let types = arrays.read(piece, "Cells", Some("types"), cells.ends.len())?.values;
        arrays.data.add_cells(&cells, types.iter().map(|&kind| kind as i64))?;
    }
    Ok(())
}

/// Splits a file into its XML and its appended data, which need not be text.
fn split<'a>(
    bytes: &'a [u8],
    start: usize,
    defects: &mut Defects,
) -> Result<(String, &'a [u8]), String> {
    let Some(tag) = memmem::find(bytes, b"<AppendedData") else {
        let is_content = |byte: &u8| ![0, END_MARK].contains(byte) && !byte.is_ascii_whitespace();
        let (xml, after) =
            bytes.split_at(bytes.iter().rposition(is_content).map_or(0, |last| last + 1));
        if let [first, ..] = after.trim_ascii() {
            let mark = if *first == 0 { Defect::Zeros } else { Defect::EndMark };
            defects.note_at(mark, 1, || None);
        }
        let end = end_before_strays(xml, defects);
        return Ok((String::from_utf8_lossy(&xml[start..end]).into(), &[]));
    };
    let end = tag + memchr::memchr(b'_', &bytes[tag..]).ok_or("the appended data is missing")?;
    let xml = String::from_utf8_lossy(&bytes[start.min(end)..end]) + "</AppendedData></VTKFile>";
    Ok((xml.into(), &bytes[end + 1..]))
}

/// Where the XML ends, if only stray lines follow. Anything else is for the parser to refuse.
fn end_before_strays(text: &[u8], defects: &mut Defects) -> usize {
    const CLOSING: &[u8] = b"</VTKFile>";
    let end = memmem::rfind(text, CLOSING).map_or(text.len(), |at| at + CLOSING.len());
    let rest = text[end..].trim_ascii_start();
    if rest.contains(&b'<') || filled_lines(rest).any(words::may_be_geometry) {
        return text.len();
    }
    let first = || Some(place(text, text.len() - rest.len()));
    defects.note_at(Defect::StrayLine, filled_lines(rest).count() as u64, first);
    end
}
