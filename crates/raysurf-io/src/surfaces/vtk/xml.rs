//! The pieces of a .vtp or .vtu file.

use std::iter::repeat;

use memchr::memmem;
use roxmltree::Node;

use super::xml_arrays::Arrays;
use super::{Cells, Data, OTHER_DATA, POLYGON, STRIP};
use crate::error::quoted;
use crate::lines::END_MARK;
use crate::mesh::whole;
use crate::surfaces::blemishes::{Blemish, Blemishes};

pub(super) fn read(bytes: &[u8], data: &mut Data, blemishes: &mut Blemishes) -> Result<(), String> {
    let (xml, appended) = split(bytes, blemishes)?;
    let document = crate::surfaces::xml::parse(&xml)?;
    let root = document.root_element();
    let kind = root.attribute("type").unwrap_or_default();
    if !matches!(kind, "PolyData" | "UnstructuredGrid") {
        return Err(format!("the data set {} {OTHER_DATA}", quoted(kind.as_bytes())));
    }
    let mut arrays = Arrays::new(root, appended, bytes.len())?;
    for piece in root.descendants().filter(|node| node.has_tag_name("Piece")) {
        let points = count(piece, "NumberOfPoints")?.saturating_mul(3);
        data.add_points(&arrays.read(piece, ("Points", None), points)?, blemishes)?;
        for (name, kind) in [("Polys", POLYGON), ("Strips", STRIP)] {
            data.add_cells(&cells(&mut arrays, piece, name)?, repeat(kind), blemishes)?;
        }
        let cells = cells(&mut arrays, piece, "Cells")?;
        let types = arrays.read(piece, ("Cells", Some("types")), cells.ends.len())?.values;
        data.add_cells(&cells, types.iter().map(|&kind| kind as i64), blemishes)?;
    }
    Ok(())
}

/// The XML without its appended data, which need not be text, and that data.
fn split<'a>(bytes: &'a [u8], blemishes: &mut Blemishes) -> Result<(String, &'a [u8]), String> {
    let Some(tag) = memmem::find(bytes, b"<AppendedData") else {
        let is_content = |byte: &u8| ![0, END_MARK].contains(byte) && !byte.is_ascii_whitespace();
        let (xml, after) =
            bytes.split_at(bytes.iter().rposition(is_content).map_or(0, |last| last + 1));
        if let [first, ..] = after.trim_ascii() {
            blemishes.note(if *first == 0 { Blemish::Zeros } else { Blemish::EndMark });
        }
        return Ok((String::from_utf8_lossy(xml).into(), &[]));
    };
    let start = tag + memchr::memchr(b'_', &bytes[tag..]).ok_or("the appended data is missing")?;
    let xml = String::from_utf8_lossy(&bytes[..start]) + "</AppendedData></VTKFile>";
    Ok((xml.into(), &bytes[start + 1..]))
}

/// A missing count is 0.
fn count(piece: Node, name: &str) -> Result<usize, String> {
    let text = piece.attribute(name).unwrap_or("0");
    text.trim().parse().map_err(|_| format!("{name} is {}", quoted(text.as_bytes())))
}

fn cells(arrays: &mut Arrays, piece: Node, name: &str) -> Result<Cells, String> {
    let ends = arrays
        .read(piece, (name, Some("offsets")), count(piece, &format!("NumberOf{name}"))?)?
        .values;
    let corners = whole("an offset", ends.last().copied().unwrap_or(0.0))?.try_into().unwrap_or(0);
    Ok(Cells {
        connectivity: arrays.read(piece, (name, Some("connectivity")), corners)?.values,
        ends,
    })
}
