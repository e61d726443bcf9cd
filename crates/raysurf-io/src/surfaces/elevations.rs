//! Turns a grid of elevations into triangles.

use super::add_vertex;
use super::builder::MeshBuilder;
use crate::MAX_MAGNITUDE;
use crate::coordinates::{self, check_point};
use crate::memory::TryGrow;

/// Parses a grid's value. GRASS writes `null` for no data, and ArcGIS writes the decimal mark of
/// its locale. No writer separates thousands, so a comma is a decimal mark.
#[inline]
pub(super) fn number(name: &str, word: &[u8]) -> Result<f64, String> {
    coordinates::parse_unchecked(name, word).or_else(|problem| {
        if word.eq_ignore_ascii_case(b"null") {
            return Ok(f64::NAN);
        }
        let with_point: Vec<_> =
            word.iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect();
        coordinates::parse_unchecked(name, &with_point).map_err(|_| problem)
    })
}

/// Parses the value that stands for no data in a grid's metadata. An empty text names none.
pub(super) fn no_data_value(name: &str, text: &str) -> Result<Option<f64>, String> {
    let text = text.trim();
    // Windows prints an infinity as `1.#INF`, which must match the cells that hold one.
    if text.to_ascii_uppercase().contains("#INF") {
        return Ok(Some(if text.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY }));
    }
    (!text.is_empty()).then(|| number(name, text.as_bytes())).transpose()
}

/// Whether `value` is one of a grid's `no_data_values`. Programs print those with other digits
/// than the cells have, so the two are compared as f32 if the cells `may_be_single`.
#[inline]
pub(super) fn is_no_data(
    value: f64,
    no_data_values: [Option<f64>; 2],
    may_be_single: bool,
) -> bool {
    let matches = |no_data: f64| {
        let are_huge = value.abs().min(no_data.abs()) > MAX_MAGNITUDE && value * no_data > 0.0;
        value == no_data || are_huge || (may_be_single && value as f32 == no_data as f32)
    };
    value.is_nan() || no_data_values.into_iter().flatten().any(matches)
}

/// How many nodes with data the grids of a file may still have. Each node makes two triangles, and
/// a compressed file needs only a small part of a byte for it.
#[cfg(any(feature = "geotiff", feature = "omf"))]
pub(super) struct NodeAllowance(u64);

#[cfg(any(feature = "geotiff", feature = "omf"))]
impl NodeAllowance {
    const FREE_TRIANGLES: u64 = 10_000_000;
    const TRIANGLES_PER_BYTE: u64 = 100;

    pub(super) fn of(file_size: u64) -> Self {
        let earned = file_size.saturating_mul(Self::TRIANGLES_PER_BYTE);
        Self(earned.saturating_add(Self::FREE_TRIANGLES) / 2)
    }

    pub(super) fn spend(&mut self, nodes: u64) -> Result<(), String> {
        self.0 = self.0.checked_sub(nodes).ok_or_else(|| {
            format!(
                "the grid would make more than {} million triangles plus {} for each byte of the file",
                Self::FREE_TRIANGLES / 1_000_000,
                Self::TRIANGLES_PER_BYTE
            )
        })?;
        Ok(())
    }
}

/// A node's column, and its vertex.
type Node = (usize, u32);

/// Triangulates a grid, whose nodes with data it is given row by row. The others cost nothing.
pub(super) struct GridMesher {
    /// Whether going along a row and then to the next row turns clockwise, seen from above.
    is_clockwise: bool,
    row: usize,
    /// The nodes of the previous row, and of the current row so far.
    nodes: [Vec<Node>; 2],
    mesh: MeshBuilder,
}

impl GridMesher {
    pub(super) fn new(is_clockwise: bool) -> Self {
        Self { is_clockwise, row: 0, nodes: Default::default(), mesh: MeshBuilder::default() }
    }

    #[inline]
    pub(super) fn add(&mut self, [column, row]: [usize; 2], point: [f64; 3]) -> Result<(), String> {
        if row != self.row {
            self.join_rows()?;
            self.nodes.swap(0, 1);
            self.nodes[1].clear();
            if row > self.row + 1 {
                self.nodes[0].clear();
            }
            self.row = row;
        }
        let vertex = add_vertex(&mut self.mesh.vertices, check_point(point)?)?;
        Ok(self.nodes[1].try_push((column, vertex))?)
    }

    pub(super) fn finish(mut self) -> Result<MeshBuilder, String> {
        self.join_rows().map(|()| self.mesh)
    }

    /// Gives each square between the two rows two triangles that face up, or one if only three of
    /// its corners have data. Such a square has a corner in the current row.
    fn join_rows(&mut self) -> Result<(), String> {
        let [mut before, mut current] = self.nodes.each_ref().map(Vec::as_slice);
        let mut next_square = 0;
        for &(column, _) in &self.nodes[1] {
            for left in column.saturating_sub(1).max(next_square)..=column {
                let ([a, b], [d, c]) = (side(&mut before, left), side(&mut current, left));
                let [b, d] = if self.is_clockwise { [d, b] } else { [b, d] };
                let halves = match a.and(c) {
                    None => [[a, b, d], [b, c, d]],
                    Some(_) => [[a, b, c], [a, c, d]],
                };
                let whole = halves.into_iter().filter_map(|[a, b, c]| Some([a?, b?, c?]));
                self.mesh.triangles.try_extend(whole)?;
            }
            next_square = column + 1;
        }
        Ok(())
    }
}

/// Finds the vertices in the column `left` and in the next, and drops the earlier nodes from `row`.
#[inline]
fn side(row: &mut &[Node], left: usize) -> [Option<u32>; 2] {
    *row = &row[row.iter().take_while(|node| node.0 < left).count()..];
    [left, left + 1].map(|at| row.iter().take(2).find(|node| node.0 == at).map(|node| node.1))
}
