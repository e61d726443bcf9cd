//! Takes points through the tree from near to far, for their nearest triangles.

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

/// The points whose f64 stage waits until all have been through the tree. Their triangles' corners
/// are then fetched together.
const GROUP: usize = 16;

/// The subtrees that a search has put off, with the squares of their distances.
struct Stack {
    links: Vec<u32>,
    squares: Vec<u32>,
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
        let room = self.stack_size + WIDTH;
        let mut stack = Stack { links: vec![0; room], squares: vec![0; room] };
        let corners = |triangle| mesh.corners(triangle);
        let mut group = Vec::with_capacity(GROUP.min(rows.len()));
        for rows in ranges(rows, GROUP) {
            group.clear();
            dispatch!(isa.0, simd => {
                for row in rows {
                    let point = sites.at(row);
                    group.push((Shortlist::new(reach), Contest::new(point, corners)));
                    let (shortlist, contest) = group.last_mut().expect("one was just pushed");
                    self.search(simd, Ball::new(&mesh.frame, point), &mut stack, shortlist, contest);
                    shortlist.triangles().for_each(|index| prefetch(mesh.triangles(), index as usize));
                }
            });
            prefetch_corners(mesh, group.iter().flat_map(|(shortlist, _)| shortlist.triangles()));
            for (shortlist, contest) in &mut group {
                settle(shortlist, contest);
                take(contest.best());
            }
        }
    }

    /// Goes to each node's nearest child first.
    #[inline(always)]
    fn search<S: Simd>(
        &self,
        simd: S,
        ball: Ball,
        stack: &mut Stack,
        shortlist: &mut Shortlist,
        contest: &mut Contest<impl Fn(u32) -> [DVec3; 3], true>,
    ) {
        let ball = ball.widen(|value| Floats::all(simd, value));
        let mut limit = ball.limit(Floats::all(simd, shortlist.reach()));
        let mut link = 0u32;
        let mut height = 0;
        loop {
            if bytemuck::cast::<u32, Link>(link).is_leaf() {
                self.leaves[index(link)].offer(simd, &ball, shortlist, contest);
                limit = ball.limit(Floats::all(simd, shortlist.reach()));
            } else {
                let node = &self.nodes[link as usize];
                let squares = node.squared_distances(simd, &ball);
                let links: [u32; WIDTH] = bytemuck::cast(node.links);
                let children: u32x8<_> = links.simd_into(simd);
                let within =
                    (squares.0.simd_le(limit.0) & !children.simd_eq(u32::MAX)).to_bitmask() as u8;
                if within != 0 {
                    let nearest = nearest_place(squares, within);
                    link = links[nearest];
                    let others = within & !(1 << nearest);
                    let (permutation, count) = Permutation::of(simd, others);
                    store(permutation.apply(children), &mut stack.links, height);
                    store(permutation.apply(squares.bits()), &mut stack.squares, height);
                    height += count;
                    self.prefetch(links[nearest_place(squares, others)]);
                    continue;
                }
            }
            let is_within = |&square: &u32| f32::from_bits(square) <= limit.0[0];
            let Some(place) = stack.squares[..height].iter().rposition(is_within) else { return };
            (link, height) = (stack.links[place], place);
        }
    }

    #[inline(always)]
    fn prefetch(&self, link: u32) {
        if bytemuck::cast::<u32, Link>(link).is_leaf() {
            prefetch(&self.leaves, index(link));
        } else {
            prefetch(&self.nodes, index(link));
        }
    }
}

/// The place with the least square, or nearly so, of those in `places`. Any place if there are none.
#[inline(always)]
fn nearest_place<S: Simd>(squares: Floats<S>, places: u8) -> usize {
    let simd = squares.0.simd;
    let numbers = u32x8::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
    let is_out = ((u32x8::splat(simd, places.into()) >> numbers) & 1) - 1;
    // Squares have no sign, so their bits are in their order.
    let keys = (squares.bits() & !7) | numbers | is_out;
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
