//! Groups of blocks that can be halved: a box of a grid's cells, or some rows of a table.

use super::frame::{Bounds, Cuboid, Frame, around};
use crate::blocks::{Block, BlockGrid, as_vector};
use raysurf::glam::DVec3;
use std::ops::Range;

pub(super) trait Group: Sized + Send {
    /// The number of blocks, which is at least 1.
    fn len(&self) -> usize;

    /// The box around the blocks, in the batch's frame.
    fn bounds(&self) -> Bounds;

    /// Divides a group of several blocks. If it `keeps_columns`, a grid's columns stay whole.
    fn halves(&self, keeps_columns: bool) -> [Self; 2];

    /// Whether the blocks are known to differ only in their z.
    fn is_column(&self) -> bool;

    /// The first block. `frame` is the batch's.
    fn first(&self, frame: Frame) -> Cuboid;

    /// Lists the blocks' rows in the batch.
    fn rows(&self) -> impl Iterator<Item = Range<usize>>;
}

#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    grid: &'a BlockGrid,
    /// The number of the batch's first cell.
    offset: usize,
    low: [usize; 3],
    counts: [usize; 3],
}

impl<'a> Cells<'a> {
    /// Covers a range of cells with a few boxes: whole layers, and parts of layers and of rows.
    pub fn covering(grid: &'a BlockGrid, cells: Range<usize>) -> Vec<Self> {
        let [nx, ny, _] = grid.counts();
        let (mut boxes, mut next) = (Vec::new(), cells.start);
        while next < cells.end {
            let (low @ [i, j, _], left) = (grid.indices(next), cells.end - next);
            let counts = if i > 0 || left < nx {
                [left.min(nx - i), 1, 1]
            } else if j > 0 || left < nx * ny {
                [nx, (left / nx).min(ny - j), 1]
            } else {
                [nx, ny, left / (nx * ny)]
            };
            boxes.push(Self { grid, offset: cells.start, low, counts });
            next += counts.iter().product::<usize>();
        }
        boxes
    }
}

impl Group for Cells<'_> {
    fn len(&self) -> usize {
        self.counts.iter().product()
    }

    fn bounds(&self) -> Bounds {
        let (low, size) = (as_vector(self.low), self.grid.cell_size);
        [low * size, (low + as_vector(self.counts)) * size]
    }

    fn halves(&self, keeps_columns: bool) -> [Self; 2] {
        let counts = as_vector(self.counts);
        let counts = if keeps_columns { counts.with_z(1.0) } else { counts };
        let lengths = counts * self.grid.cell_size;
        let axis = DVec3::select(counts.cmpgt(DVec3::ONE), lengths, DVec3::ZERO).max_position();
        let (mut lower, mut upper) = (*self, *self);
        lower.counts[axis] /= 2;
        upper.counts[axis] -= lower.counts[axis];
        upper.low[axis] += lower.counts[axis];
        [lower, upper]
    }

    fn is_column(&self) -> bool {
        self.counts[..2] == [1, 1]
    }

    fn first(&self, frame: Frame) -> Cuboid {
        Cuboid { frame, low: self.bounds()[0], size: self.grid.cell_size }
    }

    fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        let (Self { low: [i, j, k], counts, offset, .. }, [nx, ny, _]) =
            (*self, self.grid.counts());
        let rows_of = move |k| (j..j + counts[1]).map(move |j| (k * ny + j) * nx + i - offset);
        (k..k + counts[2]).flat_map(rows_of).map(move |first| first..first + counts[0])
    }
}

pub(super) struct Rows<'a> {
    blocks: &'a [Block],
    /// The centre of each of `blocks`, in the batch's frame.
    centres: &'a [DVec3],
    /// The rows of this group, in order.
    rows: Vec<usize>,
    bounds: Bounds,
}

impl<'a> Rows<'a> {
    /// The group of all blocks, if there are any.
    pub fn all(blocks: &'a [Block], centres: &'a [DVec3]) -> Option<Self> {
        (!blocks.is_empty()).then(|| Self::new(blocks, centres, (0..blocks.len()).collect()))
    }

    fn new(blocks: &'a [Block], centres: &'a [DVec3], rows: Vec<usize>) -> Self {
        let grow = |[low, high]: Bounds, &row: &usize| {
            let half = blocks[row].size / 2.0;
            [low.min(centres[row] - half), high.max(centres[row] + half)]
        };
        Self { blocks, centres, bounds: rows.iter().fold(around([]), grow), rows }
    }
}

impl Group for Rows<'_> {
    fn len(&self) -> usize {
        self.rows.len()
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn halves(&self, _: bool) -> [Self; 2] {
        let [low, high] = self.bounds;
        let axis = (high - low).max_position();
        let middle = low[axis].midpoint(high[axis]);
        let (mut lower, mut upper): (Vec<_>, Vec<_>) =
            self.rows.iter().partition(|&&row| self.centres[row][axis] < middle);
        if lower.is_empty() || upper.is_empty() {
            lower.append(&mut upper);
            upper = lower.split_off(lower.len() / 2);
        }
        [lower, upper].map(|rows| Self::new(self.blocks, self.centres, rows))
    }

    fn is_column(&self) -> bool {
        self.rows.len() == 1
    }

    fn first(&self, frame: Frame) -> Cuboid {
        let Block { centre, size } = self.blocks[self.rows[0]];
        Cuboid { frame: Frame { origin: centre, ..frame }, low: -size / 2.0, size }
    }

    fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.rows.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len())
    }
}
