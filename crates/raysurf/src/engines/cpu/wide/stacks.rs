//! Where members that go depth first keep the children that they have yet to enter.

use super::WIDTH;
use super::queues::{Buffer, NO_LINK};
use crate::engines::cpu::packet::{Column, PACKET};
use crate::engines::cpu::simd::{Floats, Permutation, first_lanes, load, store};
use fearless_simd::prelude::*;
use fearless_simd::u32x8;
use raysurf_geom::internal::Lanes;

/// A stack for each member, of links with the parameters at which their boxes are entered.
#[derive(Default)]
pub(super) struct Stacks {
    links: Vec<u32>,
    entries: Vec<u32>,
    /// Where each member's topmost link is. Under its lowest lies [`NO_LINK`].
    tops: Column<u32>,
    stride: usize,
}

/// [`Stacks`] as slices, which a loop can keep in registers.
pub(super) struct OpenStacks<'a> {
    links: &'a mut [u32],
    entries: &'a mut [u32],
    tops: &'a mut Column<u32>,
    stride: usize,
}

impl Stacks {
    /// Empties the first `members` stacks, and gives them room for `size` links.
    pub fn reset(&mut self, members: usize, size: usize) {
        // An odd number of cache lines spreads the stacks over all cache sets.
        self.stride = ((1 + size + WIDTH).div_ceil(16) | 1) * 16;
        if self.links.len() < PACKET * self.stride {
            self.links.resize(PACKET * self.stride, 0);
            self.entries.resize(PACKET * self.stride, 0);
        }
        for (member, top) in self.tops.0[..members].iter_mut().enumerate() {
            *top = (member * self.stride) as u32;
            self.links[member * self.stride] = NO_LINK;
        }
    }

    #[inline(always)]
    pub fn open(&mut self) -> OpenStacks<'_> {
        let Self { links, entries, tops, stride } = self;
        OpenStacks { entries: &mut entries[..links.len()], links, tops, stride: *stride }
    }

    /// The links on a member's stack.
    #[inline(always)]
    pub fn waiting(&self, member: usize) -> &[u32] {
        &self.links[member * self.stride + 1..self.tops.0[member] as usize + 1]
    }
}

impl OpenStacks<'_> {
    /// Pushes the first `count` links and entries.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, member: usize, [links, entries]: [u32x8<S>; 2], count: usize) {
        let top = self.tops.0[member] as usize;
        store(links, self.links, top + 1);
        store(entries, self.entries, top + 1);
        self.tops.0[member] = (top + count) as u32;
    }

    /// Yields each member with its topmost link. One that gets [`NO_LINK`] must not come again.
    #[inline(always)]
    pub fn pop_each(&mut self, members: &[u32], mixed: &mut Buffer<2>) {
        let mut mixed = mixed.appender(members.len());
        for &member in members {
            let top = &mut self.tops.0[member as usize % PACKET];
            mixed.push([member, self.links[*top as usize]]);
            *top = top.wrapping_sub(1);
        }
    }

    /// Drops the links whose boxes lie beyond `reach`.
    #[inline(always)]
    pub fn cull<S: Simd>(&mut self, simd: S, member: usize, reach: f32) {
        let bottom = member * self.stride + 1;
        let end = self.tops.0[member] as usize + 1;
        let mut start = bottom;
        let mut kept = bottom;
        if reach < 0.0 {
            self.tops.0[member] = (bottom - 1) as u32;
            return;
        }
        // One vector is nearly always enough, and testing it even if it is empty spares a branch.
        loop {
            let links = load(simd, self.links, start);
            let entries = load(simd, self.entries, start);
            let beyond = Floats::all(simd, reach).less(Floats(entries.bitcast()));
            let (permutation, count) =
                Permutation::of(simd, !beyond.to_bitmask() as u8 & first_lanes(end - start));
            store(permutation.apply(links), self.links, kept);
            store(permutation.apply(entries), self.entries, kept);
            start += WIDTH;
            kept += count;
            if start >= end {
                break;
            }
        }
        self.tops.0[member] = (kept - 1) as u32;
    }
}
