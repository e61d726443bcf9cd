use super::simd::{Isa, WIDTH};
use crate::input::{Rows, is_coordinate};
use crate::{Error, Points, Segments};
use fearless_simd::dispatch;
use glam::{DVec3, dvec3};
use std::ops::Range;

/// The most segments in a packet. A segment's place in it is its lane.
pub(super) const LANES: usize = 256;

/// One number for each lane. The padding keeps the columns of a struct in different cache sets.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Column<T>(pub [T; LANES], [u8; 64]);

impl<T: Copy + Default> Default for Column<T> {
    fn default() -> Self {
        Self([T::default(); LANES], [0; 64])
    }
}

/// A point for each lane, an axis at a time so that loops over the lanes vectorise.
#[derive(Default)]
pub(super) struct PointColumns(pub [Column<f64>; 3]);

impl PointColumns {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> DVec3 {
        let [x, y, z] = &self.0;
        dvec3(x.0[lane], y.0[lane], z.0[lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, point: DVec3) {
        let [x, y, z] = &mut self.0;
        (x.0[lane], y.0[lane], z.0[lane]) = point.into();
    }

    /// Returns whether all coordinates are valid.
    #[inline(always)]
    fn load(&mut self, points: Points<'_>, rows: Range<usize>) -> bool {
        let first = rows.start * points.step;
        // A step that is a constant lets the loop vectorise.
        match (points.rows, points.step) {
            (Rows::Single(all), 1) => self.copy(&all[first..], 1, rows.len()),
            (Rows::Single(all), 2) => self.copy(&all[first..], 2, rows.len()),
            (Rows::Double(all), 1) => self.copy(&all[first..], 1, rows.len()),
            (Rows::Double(all), 2) => self.copy(&all[first..], 2, rows.len()),
            _ => rows.clone().enumerate().for_each(|(lane, row)| self.set(lane, points.at(row))),
        }
        let mut is_valid = true;
        for column in &self.0 {
            for &value in &column.0[..rows.len()] {
                is_valid &= is_coordinate(value);
            }
        }
        is_valid
    }

    #[inline(always)]
    fn copy<T: Copy + Into<f64>>(&mut self, rows: &[[T; 3]], step: usize, count: usize) {
        let rows = &rows[..(count - 1) * step + 1];
        for lane in 0..count.min(LANES) {
            let [x, y, z] = rows[lane * step];
            self.set(lane, dvec3(x.into(), y.into(), z.into()));
        }
    }
}

/// Up to [`LANES`] checked segments in the caller's coordinates.
#[derive(Default)]
pub(super) struct Packet {
    starts: PointColumns,
    ends: PointColumns,
    first_row: usize,
    len: usize,
}

impl Packet {
    /// Takes `rows`, of which there is at least one.
    pub fn load(
        &mut self,
        isa: Isa,
        segments: Segments<'_>,
        rows: Range<usize>,
    ) -> Result<(), Error> {
        (self.first_row, self.len) = (rows.start, rows.len());
        let is_valid = dispatch!(isa.0, _ => {
            self.starts.load(segments.starts, rows.clone()) & self.ends.load(segments.ends, rows.clone())
        });
        if is_valid { Ok(()) } else { segments.check(rows) }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len.min(LANES)
    }

    /// Where in the batch the segments are.
    pub fn rows(&self) -> Range<usize> {
        self.first_row..self.first_row + self.len
    }

    /// The length in whole vectors. The lanes beyond [`len`](Self::len) hold stale numbers.
    #[inline(always)]
    pub fn padded_len(&self) -> usize {
        self.len().next_multiple_of(WIDTH).min(LANES)
    }

    #[inline(always)]
    pub fn segment(&self, lane: usize) -> [DVec3; 2] {
        [self.starts.get(lane), self.ends.get(lane)]
    }
}
