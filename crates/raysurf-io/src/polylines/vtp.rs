//! Polylines as VTK's XML PolyData.

use super::{Encoder, Polyline, push_point, text};
use crate::column::{Column, Value};
use crate::vtk_xml::{array_attributes, type_name};

#[derive(Debug)]
pub(super) struct Vtp {
    columns: Vec<Column>,
    points: String,
    point_count: usize,
    /// The single points and the lines. VTK numbers its cells in that order.
    cells: [Cells; 2],
}

/// The cells of one type.
#[derive(Clone, Debug, Default)]
struct Cells {
    count: usize,
    point_count: usize,
    connectivity: String,
    offsets: String,
    /// The text of each column.
    values: Vec<String>,
}

impl Vtp {
    pub(super) fn new(columns: &[Column]) -> Self {
        let cells = Cells { values: vec![String::new(); columns.len()], ..Cells::default() };
        let cells = [cells.clone(), cells];
        Self { columns: columns.into(), points: String::new(), point_count: 0, cells }
    }
}

impl Encoder for Vtp {
    fn push(&mut self, line: &Polyline) {
        let cells = &mut self.cells[usize::from(line.points.len() > 1)];
        for &point in line.points {
            push_point(&mut self.points, ["", " ", " "], point);
            cells.connectivity += &format!("{}\n", self.point_count);
            self.point_count += 1;
        }
        cells.count += 1;
        cells.point_count += line.points.len();
        cells.offsets += &format!("{}\n", cells.point_count);
        for ((all, column), &value) in cells.values.iter_mut().zip(line.columns).zip(line.values) {
            match value {
                Value::Missing => *all += "nan",
                Value::MissingIndex => *all += "-1",
                // A string is its bytes as numbers, and ends with a zero.
                Value::Choice(_) | Value::Text(_) => {
                    let text = text(column, value);
                    all.extend(text.bytes().filter(|&byte| byte != 0).map(|b| format!("{b} ")));
                    all.push('0');
                }
                _ => *all += &text(column, value),
            }
            all.push('\n');
        }
    }

    fn finish(self: Box<Self>) -> Vec<String> {
        let Self { columns, points, point_count, cells: [verts, lines] } = *self;
        let mut pieces = vec![format!(
            "<?xml version=\"1.0\"?>\n\
             <VTKFile type=\"PolyData\" version=\"0.1\" byte_order=\"LittleEndian\">\n<PolyData>\n\
             <Piece NumberOfPoints=\"{point_count}\" NumberOfVerts=\"{}\" NumberOfLines=\"{}\">\n\
             <CellData>\n",
            verts.count, lines.count
        )];
        for ((column, of_verts), of_lines) in columns.iter().zip(verts.values).zip(lines.values) {
            pieces.extend(array(type_name(column.kind), &column.name, 1, of_verts + &of_lines));
        }
        pieces.push("</CellData>\n<Points>\n".into());
        pieces.extend(array("Float64", "Points", 3, points));
        pieces.push("</Points>\n".into());
        for (tag, connectivity, offsets) in [
            ("Verts", verts.connectivity, verts.offsets),
            ("Lines", lines.connectivity, lines.offsets),
        ] {
            pieces.push(format!("<{tag}>\n"));
            pieces.extend(array("Int64", "connectivity", 1, connectivity));
            pieces.extend(array("Int64", "offsets", 1, offsets));
            pieces.push(format!("</{tag}>\n"));
        }
        pieces.push("</Piece>\n</PolyData>\n</VTKFile>\n".into());
        pieces
    }
}

fn array(kind: &str, name: &str, components: usize, values: String) -> [String; 3] {
    let (tag, attributes) = array_attributes(kind, name, components);
    [format!("<{tag} {attributes} format=\"ascii\">\n"), values, format!("</{tag}>\n")]
}
