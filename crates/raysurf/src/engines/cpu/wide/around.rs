//! Takes points through the tree from near to far, for their nearest triangles.

use super::queues::index;
use super::{Leaf, NO_TRIANGLE, Node, WIDTH, WideTree};
use crate::engines::cpu::simd::{Floats, Isa, Permutation, store};
use crate::engines::source::Sites;
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u32x8};
use glam::DVec3;
use raysurf_geom::nearest::{Ball, Contest, Foot, Shortlist};
use raysurf_geom::{Lanes, Link};
use std::ops::Range;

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
        let mut stack = vec![0; 2 * (self.stack_size + WIDTH)];
        let (links, distances) = stack.split_at_mut(self.stack_size + WIDTH);
        dispatch!(isa.0, simd => {
            for row in rows {
                let point = sites.at(row);
                let mut contest = Contest::new(point, |triangle| mesh.corners(triangle));
                let mut shortlist = Shortlist::new(reach);
                let ball = Ball::new(&mesh.frame, point).widen(|value| Floats::all(simd, value));
                let mut limit = ball.limit(Floats::all(simd, reach));
                let mut link = 0u32;
                let mut height = 0;
                'search: loop {
                    if bytemuck::cast::<u32, Link>(link).is_leaf() {
                        self.leaves[index(link)].offer(simd, &ball, &mut shortlist, &mut contest);
                        limit = ball.limit(Floats::all(simd, shortlist.reach()));
                    } else {
                        let node = &self.nodes[link as usize];
                        let squares = node.squared_distances(simd, &ball);
                        let own: [u32; WIDTH] = bytemuck::cast(node.links);
                        let own: u32x8<_> = own.simd_into(simd);
                        let within = (squares.0.simd_le(limit.0) & !own.simd_eq(u32::MAX)).to_bitmask() as u8;
                        if within != 0 {
                            let keys = (squares.bits() & !7) | u32x8::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
                            let place = keys.to_array().into_iter().fold(u32::MAX, u32::min) as usize & 7;
                            let place = if within >> place & 1 == 1 { place } else { within.trailing_zeros() as usize };
                            link = bytemuck::cast(node.links[place & 7]);
                            let (permutation, count) = Permutation::of(simd, within & !(1 << place));
                            store(permutation.apply(own), links, height);
                            store(permutation.apply(squares.bits()), distances, height);
                            height += count;
                            continue;
                        }
                    }
                    loop {
                        if height == 0 {
                            break 'search;
                        }
                        height -= 1;
                        if f32::from_bits(distances[height]) <= limit.0[0] {
                            link = links[height];
                            break;
                        }
                    }
                }
                settle(&mut shortlist, &mut contest);
                take(contest.best());
            }
        });
    }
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
