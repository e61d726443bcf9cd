//! Turns a grid of elevations into triangles.

use super::add_vertex;
use super::builder::MeshBuilder;
use crate::MAX_MAGNITUDE;
use crate::coordinates::check_point;

const NO_DATA: u32 = u32::MAX;

/// Whether `value` is one of a grid's `marks` for no data. Programs print a mark with other digits
/// than the cells have, so the two are compared as f32 if the cells `may_be_single`.
#[inline]
pub(super) fn is_no_data(value: f64, marks: [Option<f64>; 2], may_be_single: bool) -> bool {
    let is_mark = |mark: f64| {
        let are_huge = value.abs().min(mark.abs()) > MAX_MAGNITUDE && value * mark > 0.0;
        value == mark || are_huge || (may_be_single && value as f32 == mark as f32)
    };
    value.is_nan() || marks.into_iter().flatten().any(is_mark)
}

/// Triangulates a grid, whose nodes it is given row by row.
pub(super) struct GridMesher {
    columns: usize,
    /// Whether going along a row and then to the next row turns clockwise, seen from above.
    is_clockwise: bool,
    /// The vertex indices of the previous row, and of the current row so far.
    rows: [Vec<u32>; 2],
    pub(super) mesh: MeshBuilder,
}

impl GridMesher {
    pub(super) fn new(columns: usize, is_clockwise: bool) -> Self {
        Self { columns, is_clockwise, rows: Default::default(), mesh: MeshBuilder::default() }
    }

    /// Adds a node, which is `None` if it has no data. The square that the node completes gets two
    /// triangles that face up, or one if only three of its corners have data.
    #[inline]
    pub(super) fn add(&mut self, node: Option<[f64; 3]>) -> Result<(), String> {
        let [before, row] = &mut self.rows;
        row.push(match node {
            Some(point) => add_vertex(&mut self.mesh.vertices, check_point(point)?)?,
            None => NO_DATA,
        });
        if let (&[.., d, c], Some(&[.., a, b])) = (&row[..], before.get(..row.len())) {
            let [b, d] = if self.is_clockwise { [d, b] } else { [b, d] };
            let halves = match a == NO_DATA || c == NO_DATA {
                true => [[a, b, d], [b, c, d]],
                false => [[a, b, c], [a, c, d]],
            };
            self.mesh.triangles.extend(halves.into_iter().filter(|half| !half.contains(&NO_DATA)));
        }
        if row.len() == self.columns {
            std::mem::swap(before, row);
            row.clear();
        }
        Ok(())
    }
}
