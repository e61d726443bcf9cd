//! The stacks on which depth-first members keep the children that they have yet to enter.

use super::WIDTH;
use super::queues::{Buffer, NO_LINK};
use crate::engines::cpu::arrays::{PACKET, PacketArray};
use crate::engines::cpu::simd::{Floats, Permutation, first_lanes, load, store};
use fearless_simd::{prelude::*, u32x8};
use raysurf_geom::internal::Lanes;

/// A stack for each member, of links with the parameters at which their boxes are entered.
#[derive(Default)]
pub(super) struct Stacks {
    links: Vec<u32>,
    t_nears: Vec<u32>,
    /// Where each member's topmost link is. Under its lowest lies [`NO_LINK`].
    tops: PacketArray<u32>,
    stride: usize,
}

/// [`Stacks`] as slices, which a loop can keep in registers.
pub(super) struct StackSlices<'a> {
    links: &'a mut [u32],
    t_nears: &'a mut [u32],
    tops: &'a mut PacketArray<u32>,
    stride: usize,
}

impl Stacks {
    /// Empties the first `members` stacks, and gives them room for `size` links.
    pub fn reset(&mut self, members: usize, size: usize) {
        // An odd number of cache lines spreads the stacks over all cache sets.
        self.stride = ((1 + size + WIDTH).div_ceil(16) | 1) * 16;
        if self.links.len() < PACKET * self.stride {
            self.links.resize(PACKET * self.stride, 0);
            self.t_nears.resize(PACKET * self.stride, 0);
        }
        for (member, top) in self.tops.0[..members].iter_mut().enumerate() {
            *top = (member * self.stride) as u32;
            self.links[member * self.stride] = NO_LINK;
        }
    }

    #[inline(always)]
    pub fn slices(&mut self) -> StackSlices<'_> {
        let Self { links, t_nears, tops, stride } = self;
        StackSlices { t_nears: &mut t_nears[..links.len()], links, tops, stride: *stride }
    }

    /// The links on a member's stack.
    #[inline(always)]
    pub fn waiting(&self, member: usize) -> &[u32] {
        &self.links[member * self.stride + 1..self.tops.0[member] as usize + 1]
    }
}

impl StackSlices<'_> {
    /// Pushes the first `count` lanes.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, member: usize, links: u32x8<S>, nears: u32x8<S>, count: usize) {
        let top = self.tops.0[member] as usize;
        store(links, self.links, top + 1);
        store(nears, self.t_nears, top + 1);
        self.tops.0[member] = (top + count) as u32;
    }

    /// Pops each member's top link into `children`. One that gets [`NO_LINK`] must not come again.
    #[inline(always)]
    pub fn pop_each(&mut self, members: &[u32], children: &mut Buffer<2>) {
        let mut children = children.appender(members.len());
        for &member in members {
            let top = &mut self.tops.0[member as usize % PACKET];
            children.push([member, self.links[*top as usize]]);
            *top = top.wrapping_sub(1);
        }
    }

    /// Drops the links whose boxes lie beyond `reach`.
    #[inline(always)]
    pub fn cull<S: Simd>(&mut self, simd: S, member: usize, reach: f32) {
        let bottom = member * self.stride + 1;
        let end = self.tops.0[member] as usize + 1;
        let (mut start, mut kept) = (bottom, bottom);
        if reach < 0.0 {
            self.tops.0[member] = (bottom - 1) as u32;
            return;
        }
        // One vector is nearly always enough, and testing it even if it is empty spares a branch.
        loop {
            let links = load(simd, self.links, start);
            let t_nears = load(simd, self.t_nears, start);
            let beyond = Floats::all(simd, reach).less(Floats(t_nears.bitcast()));
            let (permutation, count) =
                Permutation::of(simd, !beyond.to_bitmask() as u8 & first_lanes(end - start));
            store(permutation.apply(links), self.links, kept);
            store(permutation.apply(t_nears), self.t_nears, kept);
            start += WIDTH;
            kept += count;
            if start >= end {
                break;
            }
        }
        self.tops.0[member] = (kept - 1) as u32;
    }
}
