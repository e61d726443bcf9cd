//! Polylines as Wavefront OBJ.

use super::{Encoder, LayerNames, Polyline, push_point};

#[derive(Debug, Default)]
pub(super) struct Obj {
    vertices: String,
    vertex_count: usize,
    names: LayerNames,
    /// Each layer's statements. They are kept together, or a viewer would show the layer in pieces.
    layers: Vec<String>,
}

impl Encoder for Obj {
    fn push(&mut self, line: &Polyline) {
        // These two would start a comment and continue a line.
        let name = self.names.of(line, "#\\");
        if line.layer == self.layers.len() {
            self.layers.push(format!("o {name}\n"));
        }
        let statements = &mut self.layers[line.layer];
        statements.push(if line.points.len() == 1 { 'p' } else { 'l' });
        for &point in line.points {
            push_point(&mut self.vertices, ["v ", " ", " "], point);
            self.vertex_count += 1;
            *statements += &format!(" {}", self.vertex_count);
        }
        statements.push('\n');
    }

    fn finish(self: Box<Self>) -> Vec<String> {
        [self.vertices].into_iter().chain(self.layers).collect()
    }
}
