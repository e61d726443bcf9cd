//! Labels a grid with one traversal for each column of cells, instead of one for each cell.

use crate::engines::cpu::CpuEngine;
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::runner::ranges;
use crate::engines::{Answers, Output, Request, Sites, Source};
use crate::mesh::Mesh;
use crate::solid::{CapScratch, Orientation};
use crate::{Error, Grid, Location};
use fearless_simd::Simd;
use glam::DVec3;
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::parity::locate_by;
use raysurf_geom::internal::query::{Contains, Crossing, Query, Winding};
use raysurf_geom::internal::winding::Viewpoint;

/// Bounds the working memory for a grid with very many columns.
const COLUMNS_AT_ONCE: usize = 1 << 15;

/// The CPU's way to apply the rule [`Contains`], with a shortcut for the cells of a grid.
pub(crate) fn by_parity(cpu: &CpuEngine, mesh: &Mesh, request: Request<'_>) -> Result<(), Error> {
    label::<Contains>(cpu, mesh, None, request)
}

/// The same for the rule [`Winding`].
pub(crate) fn by_winding(cpu: &CpuEngine, mesh: &Mesh, request: Request<'_>) -> Result<(), Error> {
    label::<Winding>(cpu, mesh, Some(mesh.orientation()), request)
}

fn label<Q: Query>(
    cpu: &CpuEngine,
    mesh: &Mesh,
    orientation: Option<&Orientation>,
    request: Request<'_>,
) -> Result<(), Error> {
    match request {
        Request {
            source: Source::Above(Sites::Cells { grid, first, .. }),
            output: Output::Answers(Answers::Locations(answers)),
            ..
        } => label_cells(cpu, mesh, orientation, grid, first, answers),
        request => cpu.run::<Q>(mesh, request),
    }
}

fn label_cells(
    cpu: &CpuEngine,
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
    // A layer's height, for every layer that has one of the cells.
    let heights: Vec<_> = (0..=tallest).map(|level| centre(level * layer).z).collect();
    let mut labels = Vec::new();
    for columns in ranges(0..layer.min(cells), COLUMNS_AT_ONCE) {
        let rays: Vec<_> = columns.clone().map(|column| mesh.ray_from(centre(column))).collect();
        labels.clear();
        labels.resize(columns.len() * tallest, Location::Outside);
        let mut stacks: Vec<_> = labels.chunks_mut(tallest).collect();
        cpu.for_crossings(mesh, (&rays).into(), &mut stacks, |row, stack, crossings, shadows| {
            let lowest = (first % layer + columns.start + row) / layer;
            let heights = &heights[lowest..][..tallest];
            let column = Column { mesh, orientation, foot: rays[row][0], heights };
            column.cast_shadows(crossings, stack, shadows);
            dispatch!(cpu.isa().0, simd => column.label(simd, shadows, stack));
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
    mesh: &'a Mesh,
    /// For the winding number. Without it the rule is parity.
    orientation: Option<&'a Orientation>,
    foot: DVec3,
    /// Of the cells' centres, from the lowest.
    heights: &'a [f64],
}

/// A triangle that is above some of a column's cells.
struct Shadow {
    /// How many those are, from the lowest on.
    cells: usize,
    facing: i32,
}

impl Column<'_> {
    /// Labels the cells that are on the surface, and lists the shadows from the highest down.
    /// `crossings` are those of the ray from the foot.
    fn cast_shadows(
        &self,
        crossings: &mut [Crossing],
        labels: &mut [Location],
        shadows: &mut Vec<Shadow>,
    ) {
        crossings.sort_unstable_by_key(|crossing| crossing.triangle);
        shadows.clear();
        for repeats in crossings.chunk_by(|a, b| a.triangle == b.triangle) {
            let Crossing { triangle, support, .. } = repeats[0];
            let corners @ [a, b, c] = self.mesh.corners(triangle);
            let locate = |height: f64| locate_by(self.foot.with_z(height), corners, &mut Exact);
            // Only the cells level with the triangle need a test each. Those below it fare alike.
            let below = self.heights.partition_point(|&height| height < a.z.min(b.z).min(c.z));
            let is_crossed = || support.is_some() || locate(self.foot.z) == Location::Inside;
            let mut cells = if below > 0 && is_crossed() { below } else { 0 };
            let top = a.z.max(b.z).max(c.z);
            for level in (below..self.heights.len()).take_while(|&level| self.heights[level] <= top)
            {
                match locate(self.heights[level]) {
                    Location::Inside => cells = level + 1,
                    Location::Surface => labels[level] = Location::Surface,
                    Location::Outside => {}
                }
            }
            if cells > 0 {
                let facing =
                    self.orientation.map_or(1, |own| own.facings[triangle as usize].into());
                shadows.push(Shadow { cells, facing });
            }
        }
        shadows.sort_unstable_by_key(|shadow| std::cmp::Reverse(shadow.cells));
    }

    /// Labels the other cells, which are outside so far. Those between two shadows' ends have the
    /// same triangles above them.
    #[inline(always)]
    fn label<S: Simd>(&self, simd: S, shadows: &[Shadow], labels: &mut [Location]) {
        let cap = self.orientation.and_then(|own| own.cap.as_ref());
        let cap =
            cap.filter(|cap| cap.footprint.may_matter(Viewpoint { point: self.foot, exact: None }));
        let mut queues = CapScratch::default();
        let mut crossings = 0;
        let mut top = labels.len();
        for shadow in shadows.iter().chain([&Shadow { cells: 0, facing: 0 }]) {
            let alike = &mut labels[shadow.cells..top];
            let is_inside =
                if self.orientation.is_some() { crossings != 0 } else { crossings % 2 == 1 };
            if let Some(cap) = cap {
                for (label, &height) in alike.iter_mut().zip(&self.heights[shadow.cells..]) {
                    if *label != Location::Surface {
                        let viewpoint = Viewpoint { point: self.foot.with_z(height), exact: None };
                        *label = cap.locate(simd, self.mesh, viewpoint, crossings, &mut queues);
                    }
                }
            } else if is_inside {
                alike.iter_mut().for_each(|label| *label = label.combine(Location::Inside));
            }
            crossings += shadow.facing;
            top = shadow.cells;
        }
    }
}
