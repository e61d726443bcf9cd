//! Labels a grid with one traversal for each column of cells, instead of one for each cell.

use crate::engines::cpu::CpuEngine;
use crate::engines::cpu::runner::ranges;
use crate::engines::{Answers, Output, Source};
use crate::mesh::Mesh;
use crate::{Error, Grid, Location};
use glam::DVec3;
use raysurf_geom::Exact;
use raysurf_geom::parity::locate_by;
use raysurf_geom::query::{Contains, Crossing};

/// Bounds the working memory for a grid with very many columns.
const COLUMNS_AT_ONCE: usize = 1 << 15;

/// The CPU's way to apply the rule [`Contains`], with a shortcut for the cells of a grid.
pub(super) fn label(
    cpu: &CpuEngine,
    mesh: &Mesh,
    source: Source<'_>,
    output: Output<'_>,
) -> Result<(), Error> {
    match (source, output) {
        (Source::Cells { grid, first, .. }, Output::Answers(Answers::Locations(answers))) => {
            label_cells(cpu, mesh, grid, first, answers)
        }
        (source, output) => cpu.run::<Contains>(mesh, source, output),
    }
}

fn label_cells(
    cpu: &CpuEngine,
    mesh: &Mesh,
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
    // A layer's height, for every layer that has one of the cells.
    let heights: Vec<_> = (0..=tallest).map(|level| centre(level * layer).z).collect();
    let mut labels = Vec::new();
    for columns in ranges(0..layer.min(cells), COLUMNS_AT_ONCE) {
        let rays: Vec<_> = columns.clone().map(|column| mesh.ray_from(centre(column))).collect();
        labels.clear();
        labels.resize(columns.len() * tallest, Location::Outside);
        let mut stacks: Vec<_> = labels.chunks_mut(tallest).collect();
        cpu.for_crossings(mesh, (&rays).into(), &mut stacks, |row, stack, crossings| {
            let lowest = (first % layer + columns.start + row) / layer;
            let column = Column { foot: rays[row][0], heights: &heights[lowest..][..tallest] };
            column.label(mesh, crossings, stack);
        })?;
        // A few layers at a time, so that each line of the columns' labels is fetched once.
        cpu.workers().map_chunks(answers, layer.saturating_mul(16), |start, layers| {
            for (column, stack) in columns.clone().zip(labels.chunks(tallest)) {
                let places = layers.iter_mut().skip(column).step_by(layer);
                places.zip(&stack[start / layer..]).for_each(|(place, &label)| *place = label);
            }
        });
    }
    Ok(())
}

struct Column<'a> {
    foot: DVec3,
    /// Of the cells' centres, from the lowest.
    heights: &'a [f64],
}

impl Column<'_> {
    /// `crossings` are those of the ray from the foot.
    fn label(&self, mesh: &Mesh, crossings: &mut [Crossing], labels: &mut [Location]) {
        crossings.sort_unstable_by_key(|crossing| crossing.triangle);
        // For each triangle that flips all cells below it, how many those are.
        let mut shadows = Vec::new();
        for repeats in crossings.chunk_by(|a, b| a.triangle == b.triangle) {
            let corners @ [a, b, c] = mesh.corners(repeats[0].triangle);
            let locate = |height: f64| locate_by(self.foot.with_z(height), corners, &mut Exact);
            // Only the cells level with the triangle need a test each. Those below it fare alike.
            let below = self.heights.partition_point(|&height| height < a.z.min(b.z).min(c.z));
            let top = a.z.max(b.z).max(c.z);
            for (label, &height) in labels
                .iter_mut()
                .zip(self.heights)
                .skip(below)
                .take_while(|(_, height)| **height <= top)
            {
                *label = label.combine(locate(height));
            }
            if below > 0
                && (repeats[0].support.is_some() || locate(self.foot.z) == Location::Inside)
            {
                shadows.push(below);
            }
        }
        // Each shadow flips the cells below it, so every other gap between two is flipped in all.
        shadows.extend((shadows.len() % 2 == 1).then_some(0));
        shadows.sort_unstable();
        for gap in shadows.rchunks_exact(2) {
            labels[gap[0]..gap[1]]
                .iter_mut()
                .for_each(|label| *label = label.combine(Location::Inside));
        }
    }
}
