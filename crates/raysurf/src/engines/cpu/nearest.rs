//! The nearest point of the surface to each site.

use super::{CpuEngine, Index, Runner, scalar};
use crate::engines::output::{Answers, Output};
use crate::engines::request::Request;
use crate::engines::source::{Sites, Source};
use crate::mesh::Mesh;
use crate::{Error, Nearest};
use glam::DVec3;
use raysurf_geom::nearest::{Ball, Contest, Foot};
use std::ops::Range;

/// Gives its second argument the foot of each of some rows, in turn.
type Search<'a> = dyn Fn(Range<usize>, &mut dyn FnMut(Option<Foot>)) + Sync + 'a;

impl CpuEngine {
    pub fn find_nearest(&self, mesh: &Mesh, request: Request<'_>) -> Result<(), Error> {
        let Source::Around(sites, radius) = request.source else {
            unreachable!("only a site has a nearest point")
        };
        let reach = mesh.frame.length(radius);
        self.runner.fill_nearest(mesh, (sites, radius), request.output, &|rows, take| match &self
            .index
        {
            Index::Wide(tree) => tree.surround(self.runner.isa, mesh, (sites, rows), reach, take),
            Index::Flat(_, tree) => rows.for_each(|row| {
                let mut contest = Contest::new(sites.at(row), |triangle| mesh.corners(triangle));
                scalar::surround(
                    tree,
                    mesh,
                    (Ball::new(&mesh.frame, sites.at(row)), reach),
                    &mut contest,
                );
                take(contest.best());
            }),
        })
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
        let measure = |row, foot: Option<Foot>| measure(mesh, sites.at(row), foot?, radius);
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
        answer: impl Fn(usize, Option<Foot>) -> T + Sync,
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
pub(crate) fn measure(mesh: &Mesh, point: DVec3, foot: Foot, radius: f64) -> Option<Nearest> {
    foot.measure(point, mesh.corners(foot.triangle), radius)
}

/// The foot of `point` on the nearest of a few triangles.
#[cfg(feature = "cuda")]
pub(crate) fn foot_among(
    mesh: &Mesh,
    point: DVec3,
    triangles: impl IntoIterator<Item = u32>,
) -> Option<Foot> {
    let mut contest = Contest::<_, true>::new(point, |triangle| mesh.corners(triangle));
    triangles.into_iter().for_each(|triangle| _ = contest.enter(triangle));
    contest.best()
}
