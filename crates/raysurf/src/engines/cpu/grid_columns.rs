//! Labels a grid with one traversal for each column of cells, instead of one for each cell.

use crate::engines::cpu::CpuEngine;
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::runner::ranges;
use crate::mesh::Mesh;
use crate::solid::{CapScratch, Orientation};
use crate::{Error, Grid, Location};
use fearless_simd::Simd;
use glam::DVec3;
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::parity::locate_by;
use raysurf_geom::internal::query::Crossing;
use raysurf_geom::internal::winding::Viewpoint;

/// This limit bounds the working memory for a grid with very many columns.
const COLUMNS_AT_ONCE: usize = 1 << 15;

impl CpuEngine {
    /// Locates the centres of as many cells from `first` on as `answers` has places. With an
    /// `orientation` the rule is the winding number, and without one it is parity.
    pub fn locate_cells(
        &self,
        mesh: &Mesh,
        orientation: Option<&Orientation>,
        grid: &Grid,
        first: usize,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        // Cells that are a layer apart are in one column, wherever in a layer the first one is.
        let [along_x, along_y, _] = grid.counts();
        let cells = answers.len();
        let layer = (along_x * along_y).max(1);
        let tallest = cells.div_ceil(layer);
        let centre = |cell: usize| DVec3::from(grid.centre(first + cell));
        // These are the heights of all layers that have one of the cells.
        let heights: Vec<_> =
            (0..=tallest).map(|layer_number| centre(layer_number * layer).z).collect();
        let mut labels = Vec::new();
        for columns in ranges(0..layer.min(cells), COLUMNS_AT_ONCE) {
            let rays: Vec<_> =
                columns.clone().map(|column| mesh.ray_from(centre(column))).collect();
            labels.clear();
            labels.resize(columns.len() * tallest, Location::Outside);
            let mut stacks: Vec<_> = labels.chunks_mut(tallest).collect();
            self.for_crossings(
                mesh,
                (&rays).into(),
                &mut stacks,
                |row, stack, crossings, above| {
                    let lowest = (first % layer + columns.start + row) / layer;
                    let heights = &heights[lowest..][..tallest];
                    let column = CellColumn { mesh, orientation, bottom: rays[row][0], heights };
                    column.find_triangles_above(crossings, stack, above);
                    dispatch!(self.runner.isa.0, simd => column.label(simd, above, stack));
                },
            )?;
            // A thread takes a few layers at a time, so that each line of the columns' labels is
            // fetched once.
            self.runner.workers.map_chunks(answers, layer.saturating_mul(16), |start, layers| {
                for (column, stack) in columns.clone().zip(labels.chunks(tallest)) {
                    let places = layers.iter_mut().skip(column).step_by(layer);
                    places.zip(&stack[start / layer..]).for_each(|(place, &label)| *place = label);
                }
            });
        }
        Ok(())
    }
}

struct CellColumn<'a> {
    mesh: &'a Mesh,
    orientation: Option<&'a Orientation>,
    bottom: DVec3,
    /// The heights of the cells' centres, from the lowest.
    heights: &'a [f64],
}

/// A triangle that is above some of a column's cells.
struct TriangleAbove {
    /// The triangle is above this many cells, from the lowest on.
    cells: usize,
    facing: i32,
}

impl CellColumn<'_> {
    /// Labels the cells that are on the surface, and lists the triangles from the highest down.
    /// `crossings` are those of the ray from the bottom.
    fn find_triangles_above(
        &self,
        crossings: &mut [Crossing],
        labels: &mut [Location],
        above: &mut Vec<TriangleAbove>,
    ) {
        crossings.sort_unstable_by_key(|crossing| crossing.triangle);
        above.clear();
        for repeats in crossings.chunk_by(|a, b| a.triangle == b.triangle) {
            let Crossing { triangle, support, .. } = repeats[0];
            let corners @ [a, b, c] = self.mesh.corners(triangle);
            let locate = |height: f64| locate_by(self.bottom.with_z(height), corners, &mut Exact);
            // Only the cells at the triangle's height need a test each. All cells below it have one
            // answer.
            let below = self.heights.partition_point(|&height| height < a.z.min(b.z).min(c.z));
            let is_crossed = || support.is_some() || locate(self.bottom.z) == Location::Inside;
            let mut cells = if below > 0 && is_crossed() { below } else { 0 };
            let top = a.z.max(b.z).max(c.z);
            for layer_number in (below..self.heights.len())
                .take_while(|&layer_number| self.heights[layer_number] <= top)
            {
                match locate(self.heights[layer_number]) {
                    Location::Inside => cells = layer_number + 1,
                    Location::Surface => labels[layer_number] = Location::Surface,
                    Location::Outside => {}
                }
            }
            if cells > 0 {
                let facing = self
                    .orientation
                    .map_or(1, |orientation| orientation.facings[triangle as usize].into());
                above.push(TriangleAbove { cells, facing });
            }
        }
        above.sort_unstable_by_key(|triangle| std::cmp::Reverse(triangle.cells));
    }

    /// Labels the other cells, which are outside so far. The cells between two consecutive
    /// triangles have the same triangles above them.
    #[inline(always)]
    fn label<S: Simd>(&self, simd: S, above: &[TriangleAbove], labels: &mut [Location]) {
        let cap = self.orientation.and_then(|orientation| orientation.cap.as_ref());
        let cap = cap
            .filter(|cap| cap.footprint.may_matter(Viewpoint { point: self.bottom, exact: None }));
        let mut scratch = CapScratch::default();
        let mut crossings = 0;
        let mut top = labels.len();
        for triangle in above.iter().chain([&TriangleAbove { cells: 0, facing: 0 }]) {
            let alike = &mut labels[triangle.cells..top];
            let is_inside =
                if self.orientation.is_some() { crossings != 0 } else { crossings % 2 == 1 };
            if let Some(cap) = cap {
                for (label, &height) in alike.iter_mut().zip(&self.heights[triangle.cells..]) {
                    if *label != Location::Surface {
                        let viewpoint =
                            Viewpoint { point: self.bottom.with_z(height), exact: None };
                        *label = cap.locate(simd, self.mesh, viewpoint, crossings, &mut scratch);
                    }
                }
            } else if is_inside {
                alike.iter_mut().for_each(|label| *label = label.combine(Location::Inside));
            }
            crossings += triangle.facing;
            top = triangle.cells;
        }
    }
}
