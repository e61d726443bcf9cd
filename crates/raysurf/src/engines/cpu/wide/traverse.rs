//! Takes a packet through the tree by its [`Strategy`], and gives the crossings to a collector.

use super::axial::AxialFilter;
use super::bundles::{BundleJob, Bundles};
use super::crossings::Crossings;
use super::rounds::{PacketState, Traversal};
use super::strategy::{Descent, Strategy, record, suits_axial_filter, suits_line_test};
use super::{CornerCache, WideTree};
use crate::engines::cpu::collectors::Collector;
use crate::engines::cpu::dispatch::{dispatch, inlined};
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::simd::Isa;
use crate::mesh::Mesh;
use glam::{BVec3, DVec3};
use raysurf_geom::internal::Probe;
use raysurf_geom::internal::query::Crossing;

#[derive(Default)]
pub(in crate::engines::cpu) struct Scratch {
    state: PacketState,
    bundles: Bundles,
    axial: AxialFilter,
    /// Whether many members of the last packet were lines through edges and corners.
    is_gridded: bool,
}

impl WideTree {
    pub(in crate::engines::cpu) fn traverse<K: Collector>(
        &self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        Scratch { state, bundles, axial, is_gridded }: &mut Scratch,
        collector: &mut K,
    ) {
        let strategy = Strategy::choose(
            isa,
            self,
            mesh,
            packet,
            &mut state.probes,
            K::STOPS_EARLY,
            *is_gridded,
        );
        let (wanted, mut on_edges) = (collector.wanted(), 0);
        let collect = &mut |crossings: Crossings, reach: &mut _| {
            let take = inlined!(|member, crossing, reach: &mut f32| {
                if packet.keeps_after_culling(mesh, member, &crossing) {
                    collector.offer(mesh, packet, member, crossing, reach)
                }
            });
            match suits_axial_filter(crossings).then(|| packet.lines()).flatten() {
                Some(lines) => on_edges += axial.filter(isa, mesh, crossings, lines, reach, take),
                None => crossings.for_each(mesh, reach, take),
            }
        };
        match strategy {
            Strategy::Bundles { line_axis } => {
                let job = BundleJob { tree: self, mesh, packet, wanted, line_axis };
                let in_bundles = bundles.run(isa, job, &mut state.probes, collect);
                on_edges += in_bundles;
                dispatch!(isa.0, _ => collector.take_deciding_hits(mesh, packet, &bundles.deciding_hits.0[..packet.len()]));
            }
            Strategy::Rounds(descent) => {
                state.leaf_scratch.intersector.culling.load(self, mesh, packet);
                let parallel_lanes =
                    &|member, leaf| self.parallel_lanes(mesh, leaf, packet.heading(member));
                let readaheads = packet.readaheads.iter();
                state.run(
                    isa,
                    &descent,
                    Traversal { tree: self, readaheads, parallel_lanes, collect },
                );
            }
            Strategy::OneByOne => return self.traverse_one_by_one(isa, mesh, packet, collector),
        }
        *is_gridded = suits_line_test(on_edges, packet.len());
    }

    fn traverse_one_by_one(
        &self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        collector: &mut impl Collector,
    ) {
        record("OneByOne");
        let unread = &CornerCache::new(mesh);
        for member in 0..packet.len() {
            let Some(probe) = &packet.probe(&mesh.frame, member) else { continue };
            let mut reach = 1.0;
            self.search_one(isa, probe, packet.constant_axes(member), unread, &mut |crossing| {
                collector.take(mesh, packet, member, crossing, &mut reach);
                reach
            });
        }
    }

    /// Traverses with the probes that enter a cluster, each with the axes that it is constant on.
    /// `take` gets a probe's index among them, a crossing, and the reach. `heading` gets that index too.
    #[expect(clippy::too_many_arguments)]
    pub(in crate::engines::cpu) fn traverse_probes(
        &self,
        isa: Isa,
        mesh: &Mesh,
        probes: impl ExactSizeIterator<Item = (Probe, BVec3)>,
        Scratch { state, .. }: &mut Scratch,
        stops_early: bool,
        heading: impl Fn(usize) -> Option<[DVec3; 2]>,
        mut take: impl FnMut(usize, Crossing, &mut f32),
    ) {
        dispatch!(isa.0, simd => state.probes.load_probes(simd, self, probes));
        state.leaf_scratch.intersector.culling.clear();
        let descent = Descent::choose(isa, self, &state.probes, stops_early);
        let collect = &mut |found: Crossings, reach: &mut _| found.for_each(mesh, reach, &mut take);
        let parallel_lanes = &|index, leaf| self.parallel_lanes(mesh, leaf, heading(index));
        state.run(
            isa,
            &descent,
            Traversal { tree: self, readaheads: [].iter(), parallel_lanes, collect },
        );
    }
}
