//! Takes points through the tree from near to far, for their nearest triangles.
//!
//! A group of searches take turns. Each stops before a leaf, which is fetched while the others go on.

use super::queues::index;
use super::{Leaf, NO_TRIANGLE, Node, WIDTH, WideTree};
use crate::engines::cpu::prefetch::{prefetch, prefetch_corners};
use crate::engines::cpu::runner::ranges;
use crate::engines::cpu::simd::{Floats, Isa, Permutation, store};
use crate::engines::source::Sites;
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u32x8};
use glam::DVec3;
use raysurf_geom::nearest::{Ball, Contest, Foot, Shortlist};
use raysurf_geom::{Lanes, Link};
use std::ops::Range;

const GROUP: usize = 8;

/// One point's way through the tree.
struct Search<'a, C> {
    ball: Ball,
    /// The leaf that is being fetched, unless the search has ended.
    leaf: Option<&'a Leaf>,
    /// The subtrees that have been put off, and the squares of their distances.
    links: &'a mut [u32],
    squares: &'a mut [u32],
    height: usize,
    shortlist: Shortlist,
    contest: Contest<C, true>,
}

impl WideTree {
    /// Gives `take` the foot of each row in turn. One beyond `reach` may be left out.
    pub(in crate::engines::cpu) fn surround(
        &self,
        isa: Isa,
        mesh: &Mesh,
        (sites, rows): (Sites<'_>, Range<usize>),
        reach: f32,
        take: &mut dyn FnMut(Option<Foot>),
    ) {
        let corners = |triangle| mesh.corners(triangle);
        let room = self.stack_size + WIDTH;
        let mut stacks = vec![0; 2 * room * GROUP.min(rows.len())];
        let searches = stacks.chunks_mut(2 * room).map(|stack| {
            let (links, squares) = stack.split_at_mut(room);
            let ball = Ball::new(&mesh.frame, DVec3::ZERO);
            let (shortlist, contest) = (Shortlist::new(reach), Contest::new(DVec3::ZERO, corners));
            Search { ball, leaf: None, links, squares, height: 0, shortlist, contest }
        });
        let mut searches: Vec<_> = searches.collect();
        for rows in ranges(rows, GROUP) {
            let group = &mut searches[..rows.len()];
            dispatch!(isa.0, simd => {
                for (search, row) in group.iter_mut().zip(rows) {
                    let point = sites.at(row);
                    search.ball = Ball::new(&mesh.frame, point);
                    search.shortlist.restart(reach);
                    search.contest = Contest::new(point, corners);
                    (search.links[0], search.squares[0], search.height) = (0, 0, 1);
                }
                let mut is_going = true;
                while std::mem::take(&mut is_going) {
                    for search in group.iter_mut().filter(|own| own.leaf.is_some() | (own.height > 0)) {
                        search.step(simd, self);
                        is_going |= search.leaf.is_some();
                    }
                }
            });
            prefetch_corners(mesh, group.iter().flat_map(|own| own.shortlist.triangles()));
            for Search { shortlist, contest, .. } in group {
                settle(shortlist, contest);
                take(contest.best());
            }
        }
    }
}

impl<'a, C: Fn(u32) -> [DVec3; 3]> Search<'a, C> {
    /// Tests its leaf, and goes on to the next one that matters, by each node's nearest child first.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, tree: &'a WideTree) {
        let ball = self.ball.widen(|value| Floats::all(simd, value));
        if let Some(leaf) = self.leaf.take() {
            leaf.offer(simd, &ball, &mut self.shortlist, &mut self.contest);
        }
        let limit = ball.limit(Floats::all(simd, self.shortlist.reach()));
        let is_within = |&square: &u32| f32::from_bits(square) <= limit.0[0];
        let mut height = std::mem::take(&mut self.height);
        'popping: while let Some(place) = self.squares[..height].iter().rposition(is_within) {
            let mut link = self.links[place];
            height = place;
            while !bytemuck::cast::<u32, Link>(link).is_leaf() {
                let node = &tree.nodes[link as usize];
                let squares = node.squared_distances(simd, &ball);
                let children =
                    u32x8::simd_from(simd, bytemuck::cast::<_, [u32; WIDTH]>(node.links));
                let within =
                    (squares.0.simd_le(limit.0) & !children.simd_eq(u32::MAX)).to_bitmask() as u8;
                if within == 0 {
                    continue 'popping;
                }
                let nearest = nearest_place(squares);
                link = bytemuck::cast(node.links[nearest]);
                let (permutation, count) = Permutation::of(simd, within & !(1 << nearest));
                store(permutation.apply(children), self.links, height);
                store(permutation.apply(squares.bits()), self.squares, height);
                height += count;
            }
            prefetch(&tree.leaves, index(link));
            (self.leaf, self.height) = (Some(&tree.leaves[index(link)]), height);
            return;
        }
    }
}

/// The place with the least square, or nearly so. That of an unused place is infinite, and they come last.
#[inline(always)]
fn nearest_place<S: Simd>(squares: Floats<S>) -> usize {
    let numbers = u32x8::simd_from(squares.0.simd, [0, 1, 2, 3, 4, 5, 6, 7]);
    // Squares have no sign, so their bits are in their order.
    let keys = (squares.bits() & !7) | numbers;
    keys.to_array().into_iter().fold(u32::MAX, u32::min) as usize % WIDTH
}

#[inline(never)]
fn settle(shortlist: &mut Shortlist, contest: &mut Contest<impl Fn(u32) -> [DVec3; 3], true>) {
    shortlist.settle(contest);
}

impl Node {
    #[inline(always)]
    fn squared_distances<S: Simd>(&self, simd: S, ball: &Ball<Floats<S>>) -> Floats<S> {
        let [x, y, z] = &self.faces;
        ball.to_box(
            [Floats::load(simd, x, 0), Floats::load(simd, y, 0), Floats::load(simd, z, 0)],
            [
                Floats::load(simd, x, WIDTH),
                Floats::load(simd, y, WIDTH),
                Floats::load(simd, z, WIDTH),
            ],
        )
    }
}

impl Leaf {
    #[inline(always)]
    fn offer<S: Simd>(
        &self,
        simd: S,
        ball: &Ball<Floats<S>>,
        shortlist: &mut Shortlist,
        contest: &mut Contest<impl Fn(u32) -> [DVec3; 3], true>,
    ) {
        let bounds = ball.to_triangle(self.corners(simd));
        let is_used = !u32x8::simd_from(simd, self.triangles).simd_eq(NO_TRIANGLE);
        let uppers = Floats::select(
            bounds.has_area & is_used,
            bounds.upper,
            Floats::all(simd, f32::INFINITY),
        );
        shortlist
            .narrow(f32::from_bits(uppers.bits().to_array().into_iter().fold(u32::MAX, u32::min)));
        let mut within = (bounds.lower.0.simd_le(shortlist.reach()) & is_used).to_bitmask() as u8;
        while within != 0 {
            let place = within.trailing_zeros() as usize;
            within &= within - 1;
            if shortlist.is_full() {
                settle(shortlist, contest);
            }
            shortlist.push(self.triangles[place], bounds.lower.0[place], bounds.upper.0[place]);
        }
    }

    /// The corners' x, then their y, then their z.
    #[inline(always)]
    pub(super) fn corners<S: Simd>(&self, simd: S) -> [[Floats<S>; 3]; 3] {
        let mut corners = [[Floats::all(simd, 0.0); 3]; 3];
        for (row, vector) in corners.as_flattened_mut().iter_mut().enumerate() {
            *vector = Floats::load(simd, &self.coordinates, row * WIDTH);
        }
        corners
    }
}
