//! Takes the points of any point query through the trees.

use super::{AnyTree, CpuEngine, scalar, wide};
use crate::engines::Balls;
use crate::mesh::Mesh;
use crate::trees::Clusters;
use glam::DVec3;
use raysurf_geom::internal::cluster::ClusterSearch;
use raysurf_geom::internal::query::{Keeps, PointQuery};
use std::collections::HashSet;
use std::ops::Range;

impl CpuEngine {
    /// Gives `take` each of `rows`, with what the query has found in its ball.
    pub fn search_around<Q: PointQuery>(
        &self,
        mesh: &Mesh,
        balls: Balls,
        rows: Range<usize>,
        take: &mut dyn FnMut(usize, Q),
    ) {
        if let AnyTree::Flat(_) = self.trees[0] {
            return rows.for_each(|row| {
                take(row, self.search_flat_trees(mesh, balls.centres.at(row), balls.radius))
            });
        }
        let next_tree = |clusters: &mut ClusterSearch, point, reach| {
            let number = self.next_index(clusters, point, reach)?;
            let AnyTree::Wide(tree) = &self.trees[number] else { return None };
            Some((tree, self.framed(mesh, number).frame))
        };
        wide::search_around(self.runner.isa, mesh, balls, rows, next_tree, take)
    }

    fn search_flat_trees<Q: PointQuery>(&self, mesh: &Mesh, point: DVec3, radius: f64) -> Q {
        let (mut query, mut predicates) = (Q::default(), mesh.point_predicates(point, radius));
        // A kd-tree has a triangle in several leaves.
        let mut seen = (Q::KEEPS == Keeps::Every).then(HashSet::new);
        let mut visit = |triangle| {
            seen.as_mut().is_none_or(|seen| seen.insert(triangle))
                && query.visit(triangle, &mut predicates)
        };
        let (mut clusters, mut reach) = (ClusterSearch::default(), radius);
        while let Some(number) = self.next_index(&mut clusters, point, reach)
            && let AnyTree::Flat(tree) = &self.trees[number]
        {
            reach =
                scalar::around(tree, self.framed(mesh, number), point, reach, Q::KEEPS, &mut visit);
        }
        query
    }

    /// The number of the next tree that may have a triangle within `reach` of `point`.
    #[inline(always)]
    fn next_index(&self, clusters: &mut ClusterSearch, point: DVec3, reach: f64) -> Option<usize> {
        let Some(Clusters { list, .. }) = &self.clusters else {
            return clusters.next_of_one().then_some(0);
        };
        let place = clusters.next(point, reach, |place| list[place as usize])?;
        Some(list[place as usize].root.index() as usize)
    }
}

#[cfg(test)]
mod tests {
    use crate::engines::{Balls, QueryPoints, answer_points};
    use crate::{Engine, Surface, Tree};
    use raysurf_geom::internal::query::{ClosestFeature, Keeps, PointPredicates, PointQuery};

    #[derive(Clone, Copy, Default)]
    struct CountWithin(u32);

    impl PointQuery for CountWithin {
        const NAME: &'static str = "count_within";
        const KEEPS: Keeps = Keeps::Every;

        fn offer(&mut self, feature: ClosestFeature, predicates: &mut impl PointPredicates) {
            self.0 += u32::from(predicates.is_within_radius(feature));
        }

        fn to_word(self) -> u32 {
            self.0
        }

        fn add_word(&mut self, word: u32, _: &mut impl PointPredicates) {
            self.0 += word;
        }
    }

    /// Counts the triangles that a search for the nearest one cannot rule out in f32.
    #[derive(Clone, Copy, Default)]
    struct CountOffers(u32);

    impl PointQuery for CountOffers {
        const NAME: &'static str = "count_offers";
        const KEEPS: Keeps = Keeps::Best;

        fn offer(&mut self, _: ClosestFeature, _: &mut impl PointPredicates) {
            self.0 += 1;
        }

        fn to_word(self) -> u32 {
            self.0
        }

        fn add_word(&mut self, word: u32, _: &mut impl PointPredicates) {
            self.0 += word;
        }
    }

    #[test]
    fn a_far_point_leaves_few_triangles_to_the_predicates() {
        let corners = (0..900).flat_map(|k| {
            let [x, y] = [k % 30, k / 30].map(f64::from);
            [[x, y, (x + y).sin()], [x + 0.9, y, 0.], [x, y + 0.9, 0.]]
        });
        let vertices: Vec<_> = corners.collect();
        let triangles: Vec<_> = (0..900).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]).collect();
        let points = [1e5, -1e8, 1e12, -1e18].map(|far| [0.3 * far, far, 0.1 * far]);
        for tree in [Tree::Sah, Tree::Lbvh, Tree::Kd, Tree::None] {
            let builder = Surface::builder().engine(Engine::Cpu).tree(tree);
            let Surface { backend, mesh, .. } = builder.build(&vertices, &triangles).unwrap();
            let balls = Balls { centres: QueryPoints::given(&points), radius: f64::INFINITY };
            let counts = &mut [0; 4];
            answer_points(&*backend, &mesh, balls, counts, |CountOffers(n), _| n).unwrap();
            assert!(counts.iter().all(|count| (1..40).contains(count)), "{tree:?}: {counts:?}");
        }
    }

    #[test]
    fn a_query_that_keeps_every_triangle_gets_each_once_from_any_tree() {
        // Triangle k is k above the origin. The slanted ones make the kd-tree repeat triangles.
        let floor = |k: f64| [[-1., -1., k], [3. + k, -1., k], [-1., 3., k]];
        let slanted = |k: f64| [[k / 9., 2., 0.], [k / 9., 2., 99.], [k / 9. + 1., 3., 50.]];
        let corners = (0..100).map(f64::from).flat_map(|k| [floor(k), slanted(k)]);
        let vertices: Vec<_> = corners.flatten().collect();
        let triangles: Vec<_> = (0..200).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]).collect();
        for tree in [Tree::Sah, Tree::Lbvh, Tree::Kd, Tree::None] {
            let builder = Surface::builder().engine(Engine::Cpu).tree(tree);
            let Surface { backend, mesh, .. } = builder.build(&vertices, &triangles).unwrap();
            for (radius, expected) in [(1.0, 2), (1f64.next_down(), 1), (f64::INFINITY, 200)] {
                let balls = Balls { centres: QueryPoints::given(&[[0., 0., 0.]]), radius };
                let count = &mut [0];
                answer_points(&*backend, &mesh, balls, count, |CountWithin(n), _| n).unwrap();
                assert_eq!(count[0], expected, "{tree:?} within {radius}");
            }
        }
    }
}
