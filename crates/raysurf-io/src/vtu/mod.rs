//! Writes blocks as the hexahedra of VTK's XML UnstructuredGrid.

mod corners;
mod spool;

use std::path::Path;

use crate::column::{Column, ColumnKind, Value};
use crate::decimals::Decimals;
use crate::vtk_xml::{array_attributes, type_name};
use crate::{Error, Output};
use corners::Corners;
use spool::Spool;

const HEXAHEDRON: u8 = 12;
/// The sides on which a hexahedron's corners are, in VTK's order.
const SIDES: [[f64; 3]; 8] = [
    [-0.5, -0.5, -0.5],
    [0.5, -0.5, -0.5],
    [0.5, 0.5, -0.5],
    [-0.5, 0.5, -0.5],
    [-0.5, -0.5, 0.5],
    [0.5, -0.5, 0.5],
    [0.5, 0.5, 0.5],
    [-0.5, 0.5, 0.5],
];
/// The arrays before those of the columns: each one's type, name and components, and the tags before it.
const GEOMETRY: [(&str, &str, usize, &str); 4] = [
    ("Float64", "Points", 3, "<Points>\n"),
    ("Int64", "connectivity", 1, "</Points>\n<Cells>\n"),
    ("Int64", "offsets", 1, ""),
    ("UInt8", "types", 1, ""),
];

/// Writes blocks with a row of values each as a `.vtu` file, which ParaView and PyVista open.
///
/// It takes bounded memory, and a temporary file as large as the result. A column of text that has only
/// numbers and empty cells becomes a column of numbers, so that a viewer can colour by it.
#[derive(Debug)]
pub struct BlockWriter {
    output: Output,
    columns: Vec<Column>,
    axes: [[f64; 3]; 3],
    decimals: Option<Decimals>,
    spool: Spool,
    corners: Corners,
    /// What each column has had so far, if it is one of text.
    contents: Vec<Content>,
    rows: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Content {
    Empty,
    Numbers,
    /// At least one cell is not a number.
    Text,
}

impl BlockWriter {
    /// Whether `path` names a file that this writes.
    pub fn supports(path: impl AsRef<Path>) -> bool {
        crate::extension(path.as_ref()) == "vtu"
    }

    /// Starts a model whose blocks all have these right-handed unit vectors as their x, y and z `axes`.
    pub fn new(output: Output, columns: &[Column], axes: [[f64; 3]; 3]) -> Result<Self, Error> {
        Ok(Self {
            output,
            columns: columns.into(),
            axes,
            decimals: None,
            spool: Spool::new(GEOMETRY.len() + columns.len())?,
            corners: Corners::default(),
            contents: vec![Content::Empty; columns.len()],
            rows: 0,
        })
    }

    /// Rounds each [`Value::Float`] to so many decimals, unless that is `None`. The corners stay as they are.
    pub fn with_decimals(self, decimals: Option<u8>) -> Self {
        Self { decimals: decimals.map(Decimals::new), ..self }
    }

    /// Adds a block.
    ///
    /// # Panics
    /// If the values do not match the columns in number and type, or a choice does not exist.
    pub fn push(&mut self, centre: [f64; 3], size: [f64; 3], row: &[Value]) -> Result<(), Error> {
        assert!(row.iter().map(Value::kind).eq(self.columns.iter().map(|column| column.kind)));
        let [points, connectivity, offsets, types, arrays @ ..] = &mut self.spool.buffers[..]
        else {
            unreachable!("the geometry has four arrays");
        };
        for sides in SIDES {
            let along = |at: usize| {
                (0..3).map(|axis| self.axes[axis][at] * sides[axis] * size[axis]).sum::<f64>()
            };
            let corner = [0, 1, 2].map(|at| centre[at] + along(at));
            let (number, is_new) = self.corners.number(corner, size[0].min(size[1]).min(size[2]));
            connectivity.extend(number.to_le_bytes());
            if is_new {
                points.extend(corner.map(f64::to_le_bytes).as_flattened());
            }
        }
        self.rows += 1;
        offsets.extend((self.rows * SIDES.len() as u64).to_le_bytes());
        types.push(HEXAHEDRON);
        for (at, (bytes, &value)) in arrays.iter_mut().zip(row).enumerate() {
            match value {
                Value::Bool(value) => bytes.push(value.into()),
                Value::Integer(value) => bytes.extend(value.to_le_bytes()),
                Value::MissingIndex => bytes.extend((-1i64).to_le_bytes()),
                Value::Float(value) => {
                    bytes.extend(self.decimals.map_or(value, |it| it.round(value)).to_le_bytes())
                }
                Value::Missing => bytes.extend(f64::NAN.to_le_bytes()),
                Value::Choice(index) => push_string(&self.columns[at].choices[index], bytes),
                Value::Text(text) => {
                    push_string(text, bytes);
                    if !text.is_empty() && self.contents[at] != Content::Text {
                        let is_number = number_in(text.as_bytes()).is_some();
                        self.contents[at] =
                            if is_number { Content::Numbers } else { Content::Text };
                    }
                }
            }
        }
        self.spool.flush_if_full()
    }

    /// Completes the file and commits its output.
    pub fn finish(self) -> Result<(), Error> {
        Output::commit([self.into_output()?])
    }

    /// Completes the file, and returns its output for [a commit](Output::commit) together with others.
    pub fn into_output(mut self) -> Result<Output, Error> {
        let holds_numbers = |array: usize| {
            array
                .checked_sub(GEOMETRY.len())
                .is_some_and(|at| self.contents[at] == Content::Numbers)
        };
        let length =
            |array| if holds_numbers(array) { 8 * self.rows } else { self.spool.len(array) };
        let lengths = Vec::from_iter((0..self.spool.buffers.len()).map(length));
        self.output.write(self.header(&lengths).as_bytes())?;
        for (array, length) in lengths.into_iter().enumerate() {
            self.output.write(&length.to_le_bytes())?;
            self.spool.read(array, |chunk| {
                if !holds_numbers(array) {
                    return self.output.write(chunk);
                }
                chunk.split_inclusive(|&byte| byte == 0).try_for_each(|text| {
                    let number = number_in(&text[..text.len() - 1]).unwrap_or(f64::NAN);
                    self.output.write(&number.to_le_bytes())
                })
            })?;
        }
        self.output.write(b"\n</AppendedData>\n</VTKFile>\n")?;
        Ok(self.output)
    }

    /// Returns all that comes before the arrays, which have these `lengths` in bytes.
    fn header(&self, lengths: &[u64]) -> String {
        let mut text = format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" \
             byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n\
             <Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n",
            self.corners.count, self.rows
        );
        let (mut lengths, mut offset) = (lengths.iter(), 0);
        let mut array = |kind, name, components| {
            let (tag, attributes) = array_attributes(kind, name, components);
            let element =
                format!("<{tag} {attributes} format=\"appended\" offset=\"{offset}\"/>\n");
            offset += lengths.next().map_or(0, |length| 8 + length);
            element
        };
        for (kind, name, components, tags) in GEOMETRY {
            text += tags;
            text += &array(kind, name, components);
        }
        text += "</Cells>\n<CellData>\n";
        for (column, contents) in self.columns.iter().zip(&self.contents) {
            let kind = if *contents == Content::Numbers { ColumnKind::Float } else { column.kind };
            text += &array(type_name(kind), &column.name, 1);
        }
        text + "</CellData>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_"
    }
}

/// Appends a string as VTK has it, which ends with a zero.
fn push_string(text: &str, bytes: &mut Vec<u8>) {
    bytes.extend(text.bytes().filter(|&byte| byte != 0).chain([0]));
}

/// Returns the number in a cell. Digits with a leading zero, such as `007`, are a name, and so are more
/// digits than an f64 holds.
fn number_in(text: &[u8]) -> Option<f64> {
    let is_long_code = text.len() > 15 && text.iter().all(u8::is_ascii_digit);
    let is_name = is_long_code || matches!(text, [b'0', b'0'..=b'9', ..]);
    fast_float2::parse(text).ok().filter(|_| !is_name)
}
