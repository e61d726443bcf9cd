//! Takes the points of any point query through the trees.

use super::{CpuEngine, Index, scalar, wide};
use crate::engines::QueryPoints;
use crate::mesh::Mesh;
use crate::trees::Clusters;
use glam::DVec3;
use raysurf_geom::internal::cluster::ClusterSearch;
use raysurf_geom::internal::query::{Keeps, PointQuery};
use std::collections::HashSet;
use std::ops::Range;

impl CpuEngine {
    /// Gives `take` each of `rows`, with what the query has found within `radius` of its point.
    pub fn search_around<Q: PointQuery>(
        &self,
        mesh: &Mesh,
        points: QueryPoints,
        rows: Range<usize>,
        radius: f64,
        take: &mut dyn FnMut(usize, Q),
    ) {
        if let Index::Flat(_) = self.indices[0] {
            return rows
                .for_each(|row| take(row, self.search_flat_trees(mesh, points.at(row), radius)));
        }
        let next_tree = |clusters: &mut ClusterSearch, point, reach| {
            let number = self.next_index(clusters, point, reach)?;
            let Index::Wide(tree) = &self.indices[number] else { return None };
            Some((tree, self.framed(mesh, number).frame))
        };
        wide::search_around(self.runner.isa, mesh, points, rows, radius, next_tree, take)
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
            && let Index::Flat(tree) = &self.indices[number]
        {
            reach =
                scalar::around(tree, self.framed(mesh, number), point, reach, Q::KEEPS, &mut visit);
        }
        query
    }

    /// The number of the next index that may have a triangle within `reach` of `point`.
    #[inline(always)]
    fn next_index(&self, clusters: &mut ClusterSearch, point: DVec3, reach: f64) -> Option<usize> {
        let Some(Clusters { list, .. }) = &self.clusters else {
            return clusters.next_of_one().then_some(0);
        };
        let place = clusters.next(point, reach, |place| list[place as usize])?;
        Some(list[place as usize].root.index() as usize)
    }
}
