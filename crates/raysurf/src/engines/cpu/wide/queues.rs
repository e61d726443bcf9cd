//! Where a traversal keeps the work that it has yet to do.

use super::WIDTH;
use crate::engines::cpu::simd::{Permutation, store};
use fearless_simd::{Simd, u32x8};
use raysurf_geom::internal::Link;

/// How many pairs ahead memory is asked for.
pub(super) const LOOKAHEAD: usize = 8;
/// [`Link::NONE`] as the queues hold it.
pub(super) const NO_LINK: u32 = u32::MAX;

/// The rows of a [`Buffer`]. A power of two, so that no store needs a check.
pub(super) const CAPACITY: usize = 4096;

/// The index in a link as the queues hold it.
#[inline(always)]
pub(super) fn index(link: u32) -> usize {
    bytemuck::cast::<u32, Link>(link).index() as usize
}

/// Pairs of member and link, stored by column so that a vector of them is appended at once.
#[derive(Default)]
pub(super) struct Queue {
    columns: [Vec<u32>; 2],
    pub len: usize,
}

impl Queue {
    /// The columns from row `start` on, with `count` rows and two vectors of stale ones after them.
    #[inline(always)]
    pub fn window(&mut self, start: usize, count: usize) -> [&mut [u32]; 2] {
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

    /// Makes room for `count` more rows, which is at most [`CAPACITY`].
    #[inline(always)]
    pub fn appender(&mut self, count: usize) -> Appender<'_, 2> {
        assert!(count <= CAPACITY);
        self.window(self.len, CAPACITY);
        let columns = self
            .columns
            .each_mut()
            .map(|column| column[self.len..].first_chunk_mut().expect("the window has made room"));
        Appender { columns, next: 0, start: self.len, len: &mut self.len }
    }

    /// Removes up to `limit` rows from the end.
    #[inline(always)]
    pub fn take(&mut self, limit: usize) -> Round<'_> {
        let count = self.len.min(limit);
        self.len -= count;
        let [members, links] = self.window(self.len, count);
        Round { members: &members[..count], links }
    }
}

/// The pairs that are tested together.
#[derive(Clone, Copy)]
pub(super) struct Round<'a> {
    pub members: &'a [u32],
    /// With two vectors of stale ones after the last member's.
    pub links: &'a [u32],
}

impl<'a> Round<'a> {
    #[inline(always)]
    pub fn blocks(self, size: usize) -> impl Iterator<Item = Round<'a>> {
        let block = move |(number, members)| Round { members, links: &self.links[number * size..] };
        self.members.chunks(size).enumerate().map(block)
    }
}

/// What a round yields: rows of `N` numbers, by column.
pub(super) struct Buffer<const N: usize> {
    columns: Box<[[u32; CAPACITY + WIDTH]; N]>,
    len: usize,
}

impl<const N: usize> Default for Buffer<N> {
    fn default() -> Self {
        let columns = vec![[0; CAPACITY + WIDTH]; N].try_into().expect("there are N columns");
        Self { columns, len: 0 }
    }
}

impl<const N: usize> Buffer<N> {
    /// For at most `count` more rows.
    #[inline(always)]
    pub fn appender(&mut self, count: usize) -> Appender<'_, N> {
        assert!(self.len + count <= CAPACITY);
        Appender { columns: self.columns.each_mut(), next: self.len, start: 0, len: &mut self.len }
    }

    /// Removes all rows. Returns their number, and the columns that start with them.
    #[inline(always)]
    pub fn take(&mut self) -> (usize, &[[u32; CAPACITY + WIDTH]; N]) {
        (std::mem::take(&mut self.len).min(CAPACITY), &self.columns)
    }
}

/// Appends rows. It holds its own count, which so stays in a register.
pub(super) struct Appender<'a, const N: usize> {
    columns: [&'a mut [u32; CAPACITY + WIDTH]; N],
    next: usize,
    /// The rows before `columns`.
    start: usize,
    len: &'a mut usize,
}

impl<const N: usize> Appender<'_, N> {
    #[inline(always)]
    pub fn push(&mut self, row: [u32; N]) {
        for (column, value) in self.columns.iter_mut().zip(row) {
            column[self.next % CAPACITY] = value;
        }
        self.next += 1;
    }

    /// Appends the first `count` lanes of `rows`.
    #[inline(always)]
    pub fn extend<S: Simd>(&mut self, rows: [u32x8<S>; N], count: usize) {
        debug_assert!(self.next < CAPACITY);
        for (column, vector) in self.columns.iter_mut().zip(rows) {
            store(vector, *column, self.next % CAPACITY);
        }
        self.next += count;
    }

    /// Appends the `count` lanes of `rows` that `chosen` has first.
    #[inline(always)]
    pub fn extend_with<S: Simd>(
        &mut self,
        (chosen, count): (Permutation<S>, usize),
        mut rows: [u32x8<S>; N],
    ) {
        for vector in &mut rows {
            *vector = chosen.apply(*vector);
        }
        self.extend(rows, count);
    }
}

impl<const N: usize> Drop for Appender<'_, N> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.len = self.start + self.next;
    }
}
