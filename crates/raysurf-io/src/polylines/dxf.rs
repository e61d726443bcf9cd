//! Polylines as DXF of release 12, which needs no handles and is the most widely read.

use super::{Encoder, LayerNames, Polyline, push_point, text};

/// The characters that AutoCAD refuses in a layer's name.
const FORBIDDEN: &str = "<>/\\\":;?*|,=`^";
/// The longest string that a group may hold, in bytes.
const LONGEST: usize = 255;
/// Layers take these of AutoCAD's colours in turn: red, blue, green, magenta, orange and cyan.
const COLOURS: [u8; 6] = [1, 5, 3, 6, 30, 4];
const POINT: [&str; 3] = ["10\n", "\n20\n", "\n30\n"];

#[derive(Debug, Default)]
pub(super) struct Dxf {
    layers: LayerNames,
    entities: String,
}

impl Encoder for Dxf {
    fn push(&mut self, line: &Polyline) {
        let layer = escaped(self.layers.of(line, FORBIDDEN));
        let entities = &mut self.entities;
        if let [point] = *line.points {
            *entities += &format!("0\nPOINT\n8\n{layer}\n");
            push_point(entities, POINT, point);
            return push_values(entities, line);
        }
        // The flags 8 and 32 say that the polyline and its vertices are in three dimensions.
        *entities += &format!("0\nPOLYLINE\n8\n{layer}\n66\n1\n10\n0.0\n20\n0.0\n30\n0.0\n70\n8\n");
        push_values(entities, line);
        for &point in line.points {
            *entities += &format!("0\nVERTEX\n8\n{layer}\n");
            push_point(entities, POINT, point);
            *entities += "70\n32\n";
        }
        *entities += &format!("0\nSEQEND\n8\n{layer}\n");
    }

    fn finish(self: Box<Self>) -> Vec<String> {
        let layer = |(name, colour): (&String, &u8)| {
            format!("0\nLAYER\n2\n{}\n70\n0\n62\n{colour}\n6\nCONTINUOUS\n", escaped(name))
        };
        let layers = self.layers.names.iter().zip(COLOURS.iter().cycle()).map(layer).collect();
        let solid_line = "0\nLTYPE\n2\nCONTINUOUS\n70\n0\n3\nSolid line\n72\n65\n73\n0\n40\n0.0\n";
        let tables = [
            table("LTYPE", vec![solid_line.into()]),
            table("LAYER", layers),
            table("APPID", vec!["0\nAPPID\n2\nRAYSURF\n70\n0\n".into()]),
        ];
        vec![
            "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n".into(),
            format!("0\nSECTION\n2\nTABLES\n{}0\nENDSEC\n", tables.concat()),
            "0\nSECTION\n2\nENTITIES\n".into(),
            self.entities,
            "0\nENDSEC\n0\nEOF\n".into(),
        ]
    }
}

fn table(name: &str, entries: Vec<String>) -> String {
    format!("0\nTABLE\n2\n{name}\n70\n{}\n{}0\nENDTAB\n", entries.len(), entries.concat())
}

/// Appends the line's values as extended data.
fn push_values(entities: &mut String, line: &Polyline) {
    *entities += "1001\nRAYSURF\n";
    for (column, &value) in line.columns.iter().zip(line.values) {
        let pair = format!("{}={}", column.name, text(column, value));
        *entities += &format!("1000\n{}\n", escaped(&pair));
    }
}

/// Returns as much of `text` as a group can hold, in printable ASCII and AutoCAD's escapes.
fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for unit in text.encode_utf16() {
        let before = escaped.len();
        match u8::try_from(unit) {
            Ok(byte @ b' '..=b'~') if byte != b'^' => escaped.push(byte.into()),
            _ => escaped += &format!("\\U+{unit:04X}"),
        }
        if escaped.len() > LONGEST {
            escaped.truncate(before);
            break;
        }
    }
    escaped
}
