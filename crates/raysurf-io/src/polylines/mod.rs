//! Writes polylines with their attributes, in formats that modelling programs can load.

mod dxf;
mod obj;
mod vtp;

use std::collections::{HashMap, HashSet};
use std::fmt::Debug;
use std::path::Path;

use crate::column::{Column, Value};
use crate::{Error, Output};

/// What each format does with the lines.
trait Encoder: Debug + Send {
    /// Adds a line of at least one point. Layers count from 0 in the order of their first use.
    fn push(&mut self, line: &Polyline);

    /// Returns the file's text in pieces.
    fn finish(self: Box<Self>) -> Vec<String>;
}

struct Polyline<'a> {
    points: &'a [[f64; 3]],
    layer: usize,
    layer_name: &'a str,
    columns: &'a [Column],
    values: &'a [Value<'a>],
}

/// Writes polylines as OBJ, DXF or VTP, by the extension of the output's name.
///
/// Each line has a row of values, as in a table, and one of those names its layer. Coordinates have
/// enough digits to read back the same. The text stays in memory until [`finish`](Self::finish).
///
/// | Format | A layer is | The values are |
/// |---|---|---|
/// | OBJ | An object | Left out |
/// | DXF | A layer with a colour | Extended data of the application `RAYSURF`, as `name=value` |
/// | VTP | Only its column | Cell data |
///
/// ```no_run
/// use raysurf_io::{Column, Output, PolylineWriter, Value};
///
/// let columns = [Column::text("domain"), Column::float("grade")];
/// let mut lines = PolylineWriter::new(Output::create("intervals.dxf")?, &columns, 0)?;
/// lines.push(&[[0., 0., 90.], [1., 0., 75.]], &[Value::Text("ore"), Value::Float(1.4)]);
/// lines.finish()?;
/// # Ok::<(), raysurf_io::Error>(())
/// ```
#[derive(Debug)]
pub struct PolylineWriter {
    output: Output,
    encoder: Box<dyn Encoder>,
    columns: Vec<Column>,
    layer_column: usize,
    layers: HashMap<String, usize>,
}

impl PolylineWriter {
    /// Whether `path` ends in the extension of a format that this writes.
    pub fn supports(path: impl AsRef<Path>) -> bool {
        encoder(path.as_ref(), &[]).is_some()
    }

    /// Starts a file whose lines have these `columns`. The one at `layer_column` names a line's layer.
    ///
    /// # Errors
    /// If the output's name is not of a format that this [`supports`](Self::supports).
    pub fn new(output: Output, columns: &[Column], layer_column: usize) -> Result<Self, Error> {
        let Some(encoder) = encoder(output.name(), columns) else {
            let problem = "lines cannot be written in this format; name an .obj, .dxf or .vtp file";
            return Err(Error::invalid(output.name(), problem));
        };
        Ok(Self { output, encoder, columns: columns.into(), layer_column, layers: HashMap::new() })
    }

    /// Adds a line. One without length is written as a point, and one without points is left out.
    ///
    /// # Panics
    /// If the values do not match the columns in number and type, or if a choice or the layer's
    /// column does not exist.
    pub fn push(&mut self, points: &[[f64; 3]], values: &[Value]) {
        let columns = &self.columns;
        assert!(values.iter().map(Value::kind).eq(columns.iter().map(|column| column.kind)));
        let [first, rest @ ..] = points else { return };
        // Viewers draw nothing for a line without length.
        let points = if rest.iter().all(|point| point == first) { &points[..1] } else { points };
        let layer_name = &text(&columns[self.layer_column], values[self.layer_column]);
        let next = self.layers.len();
        let layer = *self.layers.entry(layer_name.clone()).or_insert(next);
        self.encoder.push(&Polyline { points, layer, layer_name, columns, values });
    }

    /// Writes the file and commits its output.
    pub fn finish(mut self) -> Result<(), Error> {
        for piece in self.encoder.finish() {
            self.output.write(piece.as_bytes())?;
        }
        Output::commit([self.output])
    }
}

fn encoder(path: &Path, columns: &[Column]) -> Option<Box<dyn Encoder>> {
    match crate::extension(path).as_str() {
        "obj" => Some(Box::<obj::Obj>::default()),
        "dxf" => Some(Box::<dxf::Dxf>::default()),
        "vtp" => Some(Box::new(vtp::Vtp::new(columns))),
        _ => None,
    }
}

/// Returns a value as text, which is empty for a missing one.
fn text(column: &Column, value: Value) -> String {
    match value {
        Value::Bool(value) => u8::from(value).to_string(),
        Value::Integer(value) => value.to_string(),
        Value::Float(value) => zmij::Buffer::new().format(value).into(),
        Value::Missing | Value::MissingIndex => String::new(),
        Value::Choice(index) => column.choices[index].clone(),
        Value::Text(text) => text.into(),
    }
}

/// Appends a point's coordinates, each after its own prefix, and ends the line of text.
fn push_point(text: &mut String, prefixes: [&str; 3], point: [f64; 3]) {
    for (prefix, coordinate) in prefixes.into_iter().zip(point) {
        text.push_str(prefix);
        text.push_str(zmij::Buffer::new().format(coordinate));
    }
    text.push('\n');
}

/// The layers' names as a format can hold them. They differ even where letter case is ignored.
#[derive(Debug, Default)]
struct LayerNames {
    names: Vec<String>,
    taken: HashSet<String>,
}

impl LayerNames {
    /// Returns the name of the line's layer, with `_` for any white space or `forbidden` character.
    fn of(&mut self, line: &Polyline, forbidden: &str) -> &str {
        if line.layer == self.names.len() {
            let is_bad = |c: char| c.is_whitespace() || c.is_control() || forbidden.contains(c);
            let mut name = line.layer_name.replace(is_bad, "_");
            while name.is_empty() || !self.taken.insert(name.to_lowercase()) {
                name.push('_');
            }
            self.names.push(name);
        }
        &self.names[line.layer]
    }
}
