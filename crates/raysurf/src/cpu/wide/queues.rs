//! Where a traversal keeps the work that it has yet to do.

use super::WIDTH;
use crate::cpu::packet::{Column, LANES};
use crate::cpu::simd::{Floats, Picks, first_lanes, load, store};
use fearless_simd::prelude::*;
use fearless_simd::u32x8;
use raysurf_geom::{Lanes, Link};

/// [`Link::NONE`] as the queues hold it.
pub(super) const NO_LINK: u32 = u32::MAX;

/// The index in a link as the queues hold it.
#[inline(always)]
pub(super) fn index(link: u32) -> usize {
    bytemuck::cast::<u32, Link>(link).index() as usize
}

/// Rows of `N` numbers, stored by column so that a vector of rows is appended at once.
pub(super) struct Queue<const N: usize> {
    columns: [Vec<u32>; N],
    pub len: usize,
}

impl<const N: usize> Default for Queue<N> {
    fn default() -> Self {
        Self { columns: std::array::from_fn(|_| Vec::new()), len: 0 }
    }
}

impl<const N: usize> Queue<N> {
    /// The columns from row `start` on, with `count` rows and two vectors of stale ones after them.
    #[inline(always)]
    pub fn window(&mut self, start: usize, count: usize) -> [&mut [u32]; N] {
        let size = count + 2 * WIDTH;
        if self.columns[0].len() < start + size {
            self.grow(start + size);
        }
        self.columns.each_mut().map(|column| &mut column[start..][..size])
    }

    #[cold]
    fn grow(&mut self, size: usize) {
        self.columns.iter_mut().for_each(|column| column.resize(size.next_power_of_two(), 0));
    }

    /// Makes room for `count` more rows.
    #[inline(always)]
    pub fn appender(&mut self, count: usize) -> Appender<'_, N> {
        let size = count + 2 * WIDTH;
        self.window(self.len, count);
        let columns = self.columns.each_mut().map(|column| &mut column[self.len..][..size]);
        Appender { columns, added: 0, len: &mut self.len }
    }

    /// Removes up to `limit` rows from the end. Returns their number, and a window on them.
    #[inline(always)]
    pub fn take(&mut self, limit: usize) -> (usize, [&mut [u32]; N]) {
        let count = self.len.min(limit);
        self.len -= count;
        (count, self.window(self.len, count))
    }
}

/// Appends to a queue. It holds its own count, which so stays in a register.
pub(super) struct Appender<'a, const N: usize> {
    columns: [&'a mut [u32]; N],
    added: usize,
    len: &'a mut usize,
}

impl<const N: usize> Appender<'_, N> {
    #[inline(always)]
    pub fn push(&mut self, row: [u32; N]) {
        for (column, value) in self.columns.iter_mut().zip(row) {
            column[self.added] = value;
        }
        self.added += 1;
    }

    /// Appends the first `count` lanes of `rows`.
    #[inline(always)]
    pub fn extend<S: Simd>(&mut self, rows: [u32x8<S>; N], count: usize) {
        for (column, vector) in self.columns.iter_mut().zip(rows) {
            store(vector, column, self.added);
        }
        self.added += count;
    }
}

impl<const N: usize> Drop for Appender<'_, N> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.len += self.added;
    }
}

/// A stack for each lane, of links with the parameters at which their boxes are entered.
#[derive(Default)]
pub(super) struct Stacks {
    links: Vec<u32>,
    entries: Vec<u32>,
    /// Where each lane's topmost link is. Under its lowest lies [`NO_LINK`].
    tops: Column<u32>,
    stride: usize,
}

impl Stacks {
    /// Empties the first `lanes` stacks, and gives them room for `size` links.
    pub fn reset(&mut self, lanes: usize, size: usize) {
        // An odd number of cache lines spreads the stacks over all cache sets.
        self.stride = ((1 + size + WIDTH).div_ceil(16) | 1) * 16;
        if self.links.len() < LANES * self.stride {
            self.links.resize(LANES * self.stride, 0);
            self.entries.resize(LANES * self.stride, 0);
        }
        for (lane, top) in self.tops.0[..lanes].iter_mut().enumerate() {
            *top = (lane * self.stride) as u32;
            self.links[lane * self.stride] = NO_LINK;
        }
    }

    /// Pushes the first `count` lanes of the vectors.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, lane: usize, links: u32x8<S>, entries: u32x8<S>, count: usize) {
        let top = self.tops.0[lane] as usize;
        store(links, &mut self.links, top + 1);
        store(entries, &mut self.entries, top + 1);
        self.tops.0[lane] = (top + count) as u32;
    }

    /// A stack that has given [`NO_LINK`] must not be used again.
    #[inline(always)]
    pub fn pop(&mut self, lane: usize) -> u32 {
        let top = self.tops.0[lane];
        self.tops.0[lane] = top.wrapping_sub(1);
        self.links[top as usize]
    }

    /// Drops the links whose boxes lie beyond `reach`.
    #[inline(always)]
    pub fn cull<S: Simd>(&mut self, simd: S, lane: usize, reach: f32) {
        let (bottom, end) = (lane * self.stride + 1, self.tops.0[lane] as usize + 1);
        self.tops.0[lane] = (bottom - 1) as u32;
        if reach < 0.0 {
            return;
        }
        for start in (bottom..end).step_by(WIDTH) {
            let (links, entries) =
                (load(simd, &self.links, start), load(simd, &self.entries, start));
            let beyond = Floats::all(simd, reach).less(Floats(entries.bitcast()));
            let (picks, count) =
                Picks::of(simd, !beyond.to_bitmask() as u8 & first_lanes(end - start));
            self.push(lane, picks.apply(links), picks.apply(entries), count);
        }
    }

    /// The links on a lane's stack.
    #[inline(always)]
    pub fn waiting(&self, lane: usize) -> &[u32] {
        &self.links[lane * self.stride + 1..self.tops.0[lane] as usize + 1]
    }
}
