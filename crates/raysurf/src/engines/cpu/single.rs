//! Finds the crossings of one segment without a packet. This chooses the trees, and
//! `wide/single.rs` traverses each.

use super::any_tree::AnyTree;
use super::{CornerCache, CpuEngine};
use crate::mesh::Mesh;
use crate::trees::Clusters;
use glam::{BVec3, DVec3};
use raysurf_geom::internal::Probe;
use raysurf_geom::internal::axis_aligned::constant_axes;
use raysurf_geom::internal::cluster::ClusterSlabs;
use raysurf_geom::internal::query::{Crossing, Keeps, Query, STOP};
use std::collections::BTreeSet;

/// A segment with more crossings than this is left to a packet.
const MOST_CROSSINGS: usize = 16;

/// Takes a crossing, and returns how far along the segment to search on. A negative number ends the
/// search.
pub(crate) type TakeCrossing<'a> = dyn FnMut(Crossing) -> f32 + 'a;

/// A segment whose true ends are within `error` of these, on each axis.
#[derive(Clone, Copy)]
pub(crate) struct RoughSegment {
    pub ends: [DVec3; 2],
    pub error: f64,
    /// The segment must be constant on these axes. It cannot hit the floors and walls that are
    /// square to them, so the search skips those, except at the start.
    pub axes: BVec3,
}

impl RoughSegment {
    /// A segment without error, of which only the hits are wanted.
    #[inline(always)]
    pub fn for_hits(ends: [DVec3; 2]) -> Self {
        Self { ends, error: 0.0, axes: constant_axes(ends) }
    }
}

impl CpuEngine {
    /// Answers the query `Q` for a checked segment, or returns `None` if that takes a packet.
    #[inline(always)]
    pub fn answer_one<'a, Q: Query>(
        &'a self,
        cache: &CornerCache<'a>,
        segment: [DVec3; 2],
    ) -> Option<u32> {
        if !matches!(&self.trees[0], AnyTree::Wide(tree) if tree.fits_single_stack()) {
            return None;
        }
        let (rough, predicates) =
            (RoughSegment::for_hits(segment), || cache.predicates(segment, None));
        if Q::KEEPS == Keeps::Best {
            let mut best = None;
            self.search_one(cache, rough, &mut |crossing| {
                Q::offer(&mut best, crossing, predicates)
            });
            return Some(Q::answer(best.as_mut_slice(), predicates));
        }
        // The array is filled only once there is a crossing, so that it does not delay the search.
        let (mut crossings, mut count) = (None, 0);
        #[expect(clippy::unnecessary_lazy_evaluations, reason = "only the first crossing fills it")]
        let keep = &mut |crossing| {
            crossings.get_or_insert_with(|| [crossing; MOST_CROSSINGS])[count % MOST_CROSSINGS] =
                crossing;
            count += 1;
            if count > MOST_CROSSINGS { STOP } else { 1.0 }
        };
        self.search_one(cache, rough, keep);
        let Some(crossings) = &mut crossings else { return Some(0) };
        match (crossings.get_mut(..count)?, Q::OF_DISTINCT) {
            ([only], Some(of_distinct)) if only.support.is_some() => Some(of_distinct(1)),
            (several, _) => Some(Q::answer(several, predicates)),
        }
    }

    /// Whether the trees are wide ones. With other trees, [`search_one`](Self::search_one) offers
    /// every triangle.
    pub fn is_wide(&self) -> bool {
        matches!(self.trees[0], AnyTree::Wide(_))
    }

    /// Works like [`search_one`](Self::search_one), but gives each triangle only once.
    pub fn search_one_without_repeats(
        &self,
        mesh: &Mesh,
        segment: RoughSegment,
        take: &mut TakeCrossing,
    ) {
        let (mut seen, mut reach) = (BTreeSet::new(), 1.0);
        self.search_one(&CornerCache::new(mesh), segment, &mut |crossing| {
            if !self.has_split_triangles || seen.insert(crossing.triangle) {
                reach = take(crossing);
            }
            reach
        })
    }

    /// Gives `take` the crossings of a segment, mostly near ones first. A split triangle may come more
    /// than once.
    #[inline(always)]
    pub fn search_one<'a>(
        &'a self,
        cache: &CornerCache<'a>,
        segment: RoughSegment,
        take: &mut TakeCrossing,
    ) {
        let (mesh, RoughSegment { ends, error, axes }) = (cache.mesh, segment);
        // `Frame::probe` is too large to be inlined, and the usual segment needs only its first
        // step.
        let probe = mesh.frame.unclipped(ends);
        if error == 0.0
            && probe.is_near()
            && self.clusters.as_ref().is_none_or(|clusters| clusters.stays_by_core(ends))
        {
            self.search_tree(cache, 0, &probe, axes, take);
        } else {
            // This passes a copy, since the compiler would store `segment` itself before the test above.
            let ends = [ends[0], ends[1]];
            self.search_unusual(cache, RoughSegment { ends, error, axes }, take);
        }
    }

    /// Searches for a segment that has an error, needs clipping or may meet several clusters.
    #[inline(never)]
    fn search_unusual<'a>(
        &'a self,
        cache: &CornerCache<'a>,
        segment: RoughSegment,
        take: &mut TakeCrossing,
    ) {
        let (mesh, RoughSegment { ends, error, axes }) = (cache.mesh, segment);
        if let Some(clusters) = &self.clusters
            && (error > 0.0 || !clusters.stays_by_core(ends))
        {
            self.search_clusters(mesh, clusters, segment, take);
        } else if let Some(probe) = mesh.frame.rough_probe(ends, error) {
            self.search_tree(cache, 0, &probe, axes, take);
        }
    }

    /// Searches each cluster that the segment enters within its reach.
    fn search_clusters(
        &self,
        mesh: &Mesh,
        clusters: &Clusters,
        RoughSegment { ends, error, axes }: RoughSegment,
        take: &mut TakeCrossing,
    ) {
        let (slabs, mut place, mut reach) = (ClusterSlabs::new(ends, error), 0, 1.0);
        // A cluster's leaves are in a frame of their own, so the caller's cache must not get them.
        let unread = &CornerCache::new(mesh);
        while let Some(cluster) = clusters.list.get(place).filter(|_| reach >= 0.0) {
            let range = slabs.within(cluster, reach);
            place = if range.is_some() { place + 1 } else { cluster.end as usize };
            if let Some(range) = range.filter(|_| !cluster.is_group())
                && let Some(passage) = slabs.passage(cluster, range)
            {
                let number = cluster.root.index() as usize;
                self.search_tree(unread, number, &passage.probe, axes, &mut |crossing| {
                    reach = take(passage.on_segment(crossing));
                    if reach < 0.0 { reach } else { passage.on_probe(reach) }
                });
            }
        }
    }

    #[inline(always)]
    fn search_tree<'a>(
        &'a self,
        cache: &CornerCache<'a>,
        number: usize,
        probe: &Probe,
        axes: BVec3,
        take: &mut TakeCrossing,
    ) {
        match &self.trees[number] {
            AnyTree::Wide(tree) if tree.fits_single_stack() => {
                tree.search_one(self.runner.isa, probe, axes, cache, take)
            }
            _ => self.offer_all(cache.mesh, number, take),
        }
    }

    /// Offers every triangle of a tree that has no quick search.
    #[cold]
    fn offer_all(&self, mesh: &Mesh, number: usize, take: &mut TakeCrossing) {
        let framed = self.framed(mesh, number);
        for place in 0..framed.len() as u32 {
            if take(Crossing::anywhere(framed.triangle(place))) < 0.0 {
                return;
            }
        }
    }
}
