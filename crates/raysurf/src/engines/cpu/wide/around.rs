//! Takes the points of a point query through the tree, from near to far.
//!
//! A group of searches take turns. Each stops before a leaf, which is fetched while the others go on.

use super::queues::index;
use super::{Leaf, NO_TRIANGLE, Node, WIDTH, WideTree};
use crate::engines::Balls;
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::prefetch::{prefetch, prefetch_corners};
use crate::engines::cpu::runner::ranges;
use crate::engines::cpu::simd::{Floats, Isa, Permutation, store};
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::u32x8;
use glam::DVec3;
use raysurf_geom::internal::cluster::ClusterSearch;
use raysurf_geom::internal::nearest::{Ball, Candidates, DistanceTest, FarPoint};
use raysurf_geom::internal::query::{Keeps, PointPredicates, PointQuery};
use raysurf_geom::internal::{Frame, Lanes, Link};
use std::ops::Range;

const GROUP: usize = 8;

/// One point's way through the trees.
struct PointSearch<'a, Q, P> {
    point: DVec3,
    clusters: ClusterSearch,
    /// The tree that the search is in, with its frame. It is `None` once the search has ended.
    tree: Option<(&'a WideTree, Frame)>,
    /// The reach with which that tree was entered, in the caller's units.
    reach: f64,
    ball: Ball,
    /// Far outside the tree this takes the place of the ball, and the search compares powers in
    /// place of distances.
    far: Option<FarPoint>,
    /// The leaf that is being fetched, unless the search of this tree has ended.
    leaf: Option<&'a Leaf>,
    /// The subtrees that have been put off, and the squares of their distances.
    links: Vec<u32>,
    squares: Vec<u32>,
    height: usize,
    /// The leaves that have been fetched, in order, if the tree has split triangles.
    fetched: Vec<u32>,
    candidates: Candidates,
    query: Q,
    predicates: P,
}

/// Gives `take` each of `rows`, with what the query has found in its ball.
///
/// `next_tree` gives the trees that may have a triangle within some reach of a point.
pub(in crate::engines::cpu) fn search_around<'a, Q: PointQuery>(
    isa: Isa,
    mesh: &Mesh,
    Balls { centres, radius }: Balls,
    rows: Range<usize>,
    next_tree: impl Fn(&mut ClusterSearch, DVec3, f64) -> Option<(&'a WideTree, Frame)>,
    take: &mut dyn FnMut(usize, Q),
) {
    let searches = (0..GROUP.min(rows.len())).map(|_| PointSearch {
        point: DVec3::ZERO,
        clusters: ClusterSearch::default(),
        tree: None,
        reach: radius,
        ball: Ball::new(&mesh.frame, DVec3::ZERO),
        far: None,
        leaf: None,
        links: Vec::new(),
        squares: Vec::new(),
        height: 0,
        fetched: Vec::new(),
        candidates: Candidates::new(0.0),
        query: Q::default(),
        predicates: mesh.point_predicates(DVec3::ZERO, radius),
    });
    let mut searches: Vec<_> = searches.collect();
    for rows in ranges(rows, GROUP) {
        let group = &mut searches[..rows.len()];
        for (search, row) in group.iter_mut().zip(rows.clone()) {
            search.point = centres.at(row);
            search.clusters = ClusterSearch::default();
            search.query = Q::default();
            search.predicates = mesh.point_predicates(search.point, radius);
            search.enter(&next_tree, radius);
        }
        while group.iter().any(|search| search.tree.is_some()) {
            dispatch!(isa.0, simd => {
                let mut is_going = true;
                while std::mem::take(&mut is_going) {
                    for search in group.iter_mut().filter(|search| search.leaf.is_some() | (search.height > 0)) {
                        search.step(simd);
                        is_going |= search.leaf.is_some();
                    }
                }
            });
            prefetch_corners(mesh, group.iter().flat_map(|search| search.candidates.triangles()));
            for search in group.iter_mut() {
                let Some((_, frame)) = search.tree else { continue };
                search.flush();
                let left = search.candidates.reach();
                let reach = search.far.map_or(frame.restore_length(left), |far| far.reach_of(left));
                search.enter(&next_tree, reach.min(search.reach));
            }
        }
        rows.zip(group).for_each(|(row, search)| take(row, search.query));
    }
}

impl<'a, Q: PointQuery, P: PointPredicates> PointSearch<'a, Q, P> {
    /// Starts on the next tree, if there is one within `reach`.
    #[inline(always)]
    fn enter(
        &mut self,
        next_tree: impl Fn(&mut ClusterSearch, DVec3, f64) -> Option<(&'a WideTree, Frame)>,
        reach: f64,
    ) {
        self.tree = next_tree(&mut self.clusters, self.point, reach);
        let Some((tree, frame)) = &self.tree else { return };
        self.reach = reach;
        self.ball = Ball::new(frame, self.point);
        self.far = FarPoint::new(frame, self.point);
        self.candidates
            .restart(self.far.map_or(frame.length(reach), |far| far.power_within(reach)));
        if self.links.len() < tree.stack_size + WIDTH {
            self.links.resize(tree.stack_size + WIDTH, 0);
            self.squares.resize(tree.stack_size + WIDTH, 0);
        }
        (self.links[0], self.squares[0], self.height) = (0, 0, 1);
        self.fetched.clear();
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S) {
        match &self.far {
            Some(far) => self.step_with(simd, far.widen(|value| Floats::all(simd, value))),
            None => self.step_with(simd, self.ball.widen(|value| Floats::all(simd, value))),
        }
    }

    /// Tests the fetched leaf, and descends to the next leaf that matters, by each node's nearest child.
    #[inline(always)]
    fn step_with<S: Simd>(&mut self, simd: S, ball: impl DistanceTest<Floats<S>>) {
        let Some((tree, _)) = self.tree else { return };
        if let Some(leaf) = self.leaf.take() {
            self.test_leaf(simd, &ball, leaf);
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
            if tree.has_split_triangles && !insert_if_new(&mut self.fetched, link) {
                continue;
            }
            prefetch(&tree.leaves, index(link));
            (self.leaf, self.height) = (Some(&tree.leaves[index(link)]), height);
            return;
        }
    }

    #[inline(always)]
    fn test_leaf<S: Simd>(&mut self, simd: S, ball: &impl DistanceTest<Floats<S>>, leaf: &Leaf) {
        let bounds = ball.to_triangle(leaf.corners(simd));
        let is_used = !u32x8::simd_from(simd, leaf.triangles).simd_eq(NO_TRIANGLE);
        if Q::KEEPS == Keeps::Best {
            let infinity = Floats::all(simd, f32::INFINITY);
            let uppers = Floats::select(bounds.has_area & is_used, bounds.upper, infinity);
            let least = uppers.bits().to_array().into_iter().fold(u32::MAX, u32::min);
            self.candidates.narrow(f32::from_bits(least));
        }
        let mut within =
            (bounds.lower.0.simd_le(self.candidates.reach()) & is_used).to_bitmask() as u8;
        while within != 0 {
            let place = within.trailing_zeros() as usize;
            within &= within - 1;
            if self.candidates.is_full() {
                self.flush();
            }
            self.candidates.push(
                leaf.triangles[place],
                bounds.lower.0[place],
                bounds.upper.0[place],
            );
        }
    }

    /// Offers the candidates to the query.
    #[inline(never)]
    fn flush(&mut self) {
        self.candidates.flush(|triangle| self.query.visit(triangle, &mut self.predicates));
    }
}

/// Adds `link` to a sorted list, and returns whether it is new there.
fn insert_if_new(links: &mut Vec<u32>, link: u32) -> bool {
    links.binary_search(&link).map_err(|place| links.insert(place, link)).is_err()
}

/// Finds the place with the least square, or nearly so. Unused places come last, with infinite squares.
#[inline(always)]
fn nearest_place<S: Simd>(squares: Floats<S>) -> usize {
    let numbers = u32x8::simd_from(squares.0.simd, [0, 1, 2, 3, 4, 5, 6, 7]);
    // Squares have no sign, so their bits are in their order.
    let keys = (squares.bits() & !7) | numbers;
    keys.to_array().into_iter().fold(u32::MAX, u32::min) as usize % WIDTH
}

impl Node {
    #[inline(always)]
    fn squared_distances<S: Simd>(
        &self,
        simd: S,
        ball: &impl DistanceTest<Floats<S>>,
    ) -> Floats<S> {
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
    /// Loads the corners' x, then their y, then their z.
    #[inline(always)]
    pub(super) fn corners<S: Simd>(&self, simd: S) -> [[Floats<S>; 3]; 3] {
        let mut corners = [[Floats::all(simd, 0.0); 3]; 3];
        for (row, vector) in corners.as_flattened_mut().iter_mut().enumerate() {
            *vector = Floats::load(simd, &self.coordinates, row * WIDTH);
        }
        corners
    }
}
