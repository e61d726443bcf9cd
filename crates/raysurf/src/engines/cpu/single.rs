//! Answers one segment without a packet, where the surface has one wide tree.

use super::CpuEngine;
use super::index::Index;
use crate::engines::cpu::dispatch::{dispatch, inlined};
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::internal::axis_aligned;
use raysurf_geom::internal::query::{Crossing, Keeps, Query, STOP};

/// A segment with more crossings than this is left to a packet.
const MOST_CROSSINGS: usize = 16;

impl CpuEngine {
    /// Answers the query `Q` for a checked segment, or returns `None` if that takes a packet.
    #[inline]
    pub fn answer_one<Q: Query>(&self, mesh: &Mesh, segment: [DVec3; 2]) -> Option<u32> {
        let [Index::Wide(tree)] = &self.indices[..] else { return None };
        if !tree.fits_single_stack() {
            return None;
        }
        let predicates = || mesh.predicates(segment, None);
        dispatch!(self.runner.isa.0, simd => {
            // `Frame::probe` is too large to be inlined, and the usual segment needs only this of it.
            let mut probe = mesh.frame.unclipped(segment);
            if !probe.is_near() {
                let Some(clipped) = mesh.frame.probe(segment) else { return Some(0) };
                probe = clipped;
            }
            let axes = axis_aligned::constant_axes(segment);
            if Q::KEEPS == Keeps::Best {
                let mut best = None;
                let offer = inlined!(|crossing| Q::offer(&mut best, crossing, predicates));
                tree.search_one(simd, &probe, axes, offer);
                return Some(Q::answer(best.as_mut_slice(), predicates));
            }
            let mut crossings = [Crossing::anywhere(0); MOST_CROSSINGS];
            let mut count = 0;
            tree.search_one(simd, &probe, axes, inlined!(|crossing| {
                crossings[count % MOST_CROSSINGS] = crossing;
                count += 1;
                if count > MOST_CROSSINGS { STOP } else { 1.0 }
            }));
            match (crossings.get_mut(..count)?, Q::OF_DISTINCT) {
                ([], _) => Some(0),
                ([only], Some(of_distinct)) if only.support.is_some() => Some(of_distinct(1)),
                (several, _) => Some(Q::answer(several, predicates)),
            }
        })
    }
}
