//! The nearest point of the surface to each site.

use super::{CpuEngine, Index, Runner, scalar, wide};
use crate::engines::output::{Answers, Output};
use crate::engines::request::Request;
use crate::engines::source::{Sites, Source};
use crate::mesh::Mesh;
use crate::trees::Clusters;
use crate::{Error, Nearest};
use glam::DVec3;
use raysurf_geom::internal::cluster::ClusterSearch;
use raysurf_geom::internal::nearest::{ClosestFeature, ClosestTriangle};
use std::ops::Range;

/// Gives its second argument the foot of each of some rows, in turn.
type Search<'a> = dyn Fn(Range<usize>, &mut dyn FnMut(Option<ClosestFeature>)) + Sync + 'a;

impl CpuEngine {
    pub fn find_nearest(&self, mesh: &Mesh, request: Request<'_>) -> Result<(), Error> {
        let Source::Around(sites, radius) = request.source else {
            unreachable!("only a site has a nearest point")
        };
        self.runner.fill_nearest(mesh, (sites, radius), request.output, &|rows, take| {
            if let Index::Flat(_) = self.indices[0] {
                return rows
                    .for_each(|row| take(self.foot_by_flat_trees(mesh, sites.at(row), radius)));
            }
            let next_tree = |cluster_search: &mut ClusterSearch, point, reach| {
                let number = self.next_index(cluster_search, point, reach)?;
                let Index::Wide(tree) = &self.indices[number] else { return None };
                Some((tree, self.framed(mesh, number).frame))
            };
            wide::surround(self.runner.isa, mesh, (sites, rows), radius, next_tree, take)
        })
    }

    fn foot_by_flat_trees(
        &self,
        mesh: &Mesh,
        point: DVec3,
        mut reach: f64,
    ) -> Option<ClosestFeature> {
        let mut closest = ClosestTriangle::new(point, |triangle| mesh.corners(triangle));
        let mut cluster_search = ClusterSearch::default();
        while let Some(number) = self.next_index(&mut cluster_search, point, reach)
            && let Index::Flat(tree) = &self.indices[number]
        {
            reach = scalar::surround(tree, self.framed(mesh, number), (point, reach), &mut closest);
        }
        closest.best()
    }

    /// The number of the next index that may have a triangle within `reach` of `point`.
    #[inline(always)]
    fn next_index(
        &self,
        cluster_search: &mut ClusterSearch,
        point: DVec3,
        reach: f64,
    ) -> Option<usize> {
        let Some(Clusters { list, .. }) = &self.clusters else {
            return cluster_search.next_of_one().then_some(0);
        };
        let place = cluster_search.next(point, reach, |place| list[place as usize])?;
        Some(list[place as usize].root.index() as usize)
    }
}

impl Runner {
    /// Checks the sites, and measures the feet that `search` finds for them, on all threads.
    pub fn fill_nearest(
        &self,
        mesh: &Mesh,
        (sites, radius): (Sites<'_>, f64),
        output: Output<'_>,
        search: &Search,
    ) -> Result<(), Error> {
        let measure =
            |row, foot: Option<ClosestFeature>| measure(mesh, sites.at(row), foot?, radius);
        match output {
            Output::Nearest(places) => self.each_foot(sites, places, search, measure),
            Output::Distances(places) => self.each_foot(sites, places, search, |row, foot| {
                measure(row, foot).map_or(f64::INFINITY, |nearest| nearest.distance)
            }),
            Output::Answers(Answers::Numbers(words)) => {
                self.each_foot(sites, words, search, |_, foot| {
                    foot.map_or(0, |foot| foot.triangle + 1)
                })
            }
            _ => unreachable!("a site has no hits"),
        }
    }

    fn each_foot<T: Send>(
        &self,
        sites: Sites<'_>,
        places: &mut [T],
        search: &Search,
        answer: impl Fn(usize, Option<ClosestFeature>) -> T + Sync,
    ) -> Result<(), Error> {
        self.workers.share_chunks(places, self.chunk_len(sites.len()), |first, places| {
            let rows = first..first + places.len();
            sites.check(rows.clone())?;
            let mut row = first;
            search(rows, &mut |foot| {
                places[row - first] = answer(row, foot);
                row += 1;
            });
            Ok(())
        })
    }
}

#[inline]
pub(crate) fn measure(
    mesh: &Mesh,
    point: DVec3,
    foot: ClosestFeature,
    radius: f64,
) -> Option<Nearest> {
    foot.measure(point, mesh.corners(foot.triangle), radius)
}

/// The foot of `point` on the nearest of a few triangles.
#[cfg(feature = "cuda")]
pub(crate) fn foot_among(
    mesh: &Mesh,
    point: DVec3,
    triangles: impl IntoIterator<Item = u32>,
) -> Option<ClosestFeature> {
    let mut closest = ClosestTriangle::<_, true>::new(point, |triangle| mesh.corners(triangle));
    triangles.into_iter().for_each(|triangle| _ = closest.enter(triangle));
    closest.best()
}
