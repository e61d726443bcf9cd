//! Takes points through the tree from near to far, for their nearest triangles.
//!
//! A group of searches take turns. Each stops before a leaf, which is fetched while the others go on.

use super::queues::index;
use super::{Leaf, NO_TRIANGLE, Node, WIDTH, WideTree};
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::prefetch::{prefetch, prefetch_corners};
use crate::engines::cpu::runner::ranges;
use crate::engines::cpu::simd::{Floats, Isa, Permutation, store};
use crate::engines::source::Sites;
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::u32x8;
use glam::DVec3;
use raysurf_geom::internal::cluster::ClusterSearch;
use raysurf_geom::internal::nearest::{Ball, Candidates, ClosestFeature, ClosestTriangle};
use raysurf_geom::internal::{Frame, Lanes, Link};
use std::ops::Range;

const GROUP: usize = 8;

/// One point's way through the trees.
struct Search<'a, C> {
    point: DVec3,
    cluster_search: ClusterSearch,
    /// The tree that it is in, with its frame, until the search has ended.
    tree: Option<(&'a WideTree, Frame)>,
    ball: Ball,
    /// The leaf that is being fetched, unless the search of this tree has ended.
    leaf: Option<&'a Leaf>,
    /// The subtrees that have been put off, and the squares of their distances.
    links: Vec<u32>,
    squares: Vec<u32>,
    height: usize,
    candidates: Candidates,
    closest: ClosestTriangle<C, true>,
}

/// Gives `take` the foot of each row in turn. One beyond `radius` may be left out.
///
/// `next_tree` gives the trees that may have a triangle within some reach of a point.
pub(in crate::engines::cpu) fn surround<'a>(
    isa: Isa,
    mesh: &Mesh,
    (sites, rows): (Sites<'_>, Range<usize>),
    radius: f64,
    next_tree: impl Fn(&mut ClusterSearch, DVec3, f64) -> Option<(&'a WideTree, Frame)>,
    take: &mut dyn FnMut(Option<ClosestFeature>),
) {
    let corners = |triangle| mesh.corners(triangle);
    let searches = (0..GROUP.min(rows.len())).map(|_| Search {
        point: DVec3::ZERO,
        cluster_search: ClusterSearch::default(),
        tree: None,
        ball: Ball::new(&mesh.frame, DVec3::ZERO),
        leaf: None,
        links: Vec::new(),
        squares: Vec::new(),
        height: 0,
        candidates: Candidates::new(0.0),
        closest: ClosestTriangle::new(DVec3::ZERO, corners),
    });
    let mut searches: Vec<_> = searches.collect();
    for rows in ranges(rows, GROUP) {
        let group = &mut searches[..rows.len()];
        for (search, row) in group.iter_mut().zip(rows) {
            search.point = sites.at(row);
            search.cluster_search = ClusterSearch::default();
            search.closest = ClosestTriangle::new(search.point, corners);
            search.enter(&next_tree, radius);
        }
        while group.iter().any(|search| search.tree.is_some()) {
            dispatch!(isa.0, simd => {
                let mut is_going = true;
                while std::mem::take(&mut is_going) {
                    for search in group.iter_mut().filter(|own| own.leaf.is_some() | (own.height > 0)) {
                        search.step(simd);
                        is_going |= search.leaf.is_some();
                    }
                }
            });
            prefetch_corners(mesh, group.iter().flat_map(|own| own.candidates.triangles()));
            for search in group.iter_mut() {
                let Some((_, frame)) = search.tree else { continue };
                settle(&mut search.candidates, &mut search.closest);
                search
                    .enter(&next_tree, frame.restore_length(search.candidates.reach()).min(radius));
            }
        }
        group.iter().for_each(|search| take(search.closest.best()));
    }
}

impl<'a, C: Fn(u32) -> [DVec3; 3]> Search<'a, C> {
    /// Starts on the next tree, if there is one within `reach`.
    #[inline(always)]
    fn enter(
        &mut self,
        next_tree: impl Fn(&mut ClusterSearch, DVec3, f64) -> Option<(&'a WideTree, Frame)>,
        reach: f64,
    ) {
        self.tree = next_tree(&mut self.cluster_search, self.point, reach);
        let Some((tree, frame)) = &self.tree else { return };
        self.ball = Ball::new(frame, self.point);
        self.candidates.restart(frame.length(reach));
        if self.links.len() < tree.stack_size + WIDTH {
            self.links.resize(tree.stack_size + WIDTH, 0);
            self.squares.resize(tree.stack_size + WIDTH, 0);
        }
        (self.links[0], self.squares[0], self.height) = (0, 0, 1);
    }

    /// Tests its leaf, and goes on to the next one that matters, by each node's nearest child first.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S) {
        let Some((tree, _)) = self.tree else { return };
        let ball = self.ball.widen(|value| Floats::all(simd, value));
        if let Some(leaf) = self.leaf.take() {
            leaf.offer(simd, &ball, &mut self.candidates, &mut self.closest);
        }
        let limit = ball.limit(Floats::all(simd, self.candidates.reach()));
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
                store(permutation.apply(children), &mut self.links, height);
                store(permutation.apply(squares.bits()), &mut self.squares, height);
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
fn settle(
    candidates: &mut Candidates,
    closest: &mut ClosestTriangle<impl Fn(u32) -> [DVec3; 3], true>,
) {
    candidates.settle(closest);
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
        candidates: &mut Candidates,
        closest: &mut ClosestTriangle<impl Fn(u32) -> [DVec3; 3], true>,
    ) {
        let bounds = ball.to_triangle(self.corners(simd));
        let is_used = !u32x8::simd_from(simd, self.triangles).simd_eq(NO_TRIANGLE);
        let uppers = Floats::select(
            bounds.has_area & is_used,
            bounds.upper,
            Floats::all(simd, f32::INFINITY),
        );
        candidates
            .narrow(f32::from_bits(uppers.bits().to_array().into_iter().fold(u32::MAX, u32::min)));
        let mut within = (bounds.lower.0.simd_le(candidates.reach()) & is_used).to_bitmask() as u8;
        while within != 0 {
            let place = within.trailing_zeros() as usize;
            within &= within - 1;
            if candidates.is_full() {
                settle(candidates, closest);
            }
            candidates.push(self.triangles[place], bounds.lower.0[place], bounds.upper.0[place]);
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
