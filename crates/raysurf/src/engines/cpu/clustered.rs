//! Takes a packet through a surface in clusters. Each cluster's tree gets the members that enter it.

use super::any_tree::AnyTree;
use super::arrays::{PACKET, PacketArray};
use super::collectors::Collector;
use super::packet::Packet;
use super::simd::Isa;
use super::{scalar, wide};
use crate::engines::cpu::dispatch::dispatch;
use crate::mesh::Mesh;
use crate::trees::Clusters;
use raysurf_geom::internal::cluster::{Cluster, ClusterProbe, ClusterSlabs};
use raysurf_geom::internal::query::Crossing;

#[derive(Default)]
pub(super) struct Scratch {
    slabs: Vec<ClusterSlabs>,
    /// Each member's reach, as a parameter of its whole segment.
    reaches: PacketArray<f32>,
    /// The members that enter the current cluster, each with its probe there.
    probes: Vec<(usize, ClusterProbe)>,
}

pub(super) struct Clustered<'a, K> {
    pub isa: Isa,
    pub mesh: &'a Mesh,
    pub clusters: &'a Clusters,
    pub trees: &'a [AnyTree],
    pub packet: &'a Packet,
    pub wide: &'a mut wide::Scratch,
    pub collector: &'a mut K,
}

impl<K: Collector> Clustered<'_, K> {
    pub fn traverse(&mut self, scratch: &mut Scratch) {
        let packet = self.packet;
        scratch.slabs.clear();
        dispatch!(self.isa.0, _ => {
            for member in 0..packet.len() {
                scratch.slabs.push(ClusterSlabs::new(packet.segment(member), packet.error(member)));
            }
        });
        scratch.reaches.0[..packet.len()].fill(1.0);
        let members: [u8; PACKET] = std::array::from_fn(|member| member as u8);
        self.descend(0, &members[..packet.len()], scratch);
    }

    /// Takes `members` through the cluster or the group of clusters at `index` in the list.
    fn descend(&mut self, index: usize, members: &[u8], scratch: &mut Scratch) {
        let list = &self.clusters.list;
        if !list[index].is_group() {
            return self.search(&list[index], members, scratch);
        }
        for half in [index + 1, list[index + 1].end as usize] {
            // `search` tests the members against a cluster's box itself.
            if !list[half].is_group() {
                self.search(&list[half], members, scratch);
                continue;
            }
            let mut entering = [0; PACKET];
            let mut count = 0;
            for &member in members {
                entering[count] = member;
                count += usize::from(scratch.within(&list[half], member.into()).is_some());
            }
            if count > 0 {
                self.descend(half, &entering[..count], scratch);
            }
        }
    }

    fn search(&mut self, cluster: &Cluster, members: &[u8], scratch: &mut Scratch) {
        let Self { isa, mesh, packet, .. } = *self;
        scratch.probes.clear();
        dispatch!(isa.0, _ => {
            for member in members.iter().copied().map(usize::from) {
                if let Some(range) = scratch.within(cluster, member)
                    && let Some(probe) = scratch.slabs[member].passage(cluster, range)
                {
                    scratch.probes.push((member, probe));
                }
            }
        });
        let Scratch { probes, reaches, .. } = scratch;
        if probes.is_empty() {
            return;
        }
        let mut take = |index: usize, crossing: Crossing, reach: &mut f32| {
            let (member, probe) = &probes[index];
            let whole = &mut reaches.0[*member];
            self.collector.take(mesh, packet, *member, probe.on_segment(crossing), whole);
            *reach = probe.on_probe(*whole);
        };
        let heading = |index: usize| packet.heading(probes[index].0);
        let probes =
            probes.iter().map(|(member, local)| (local.probe, packet.constant_axes(*member)));
        let number = cluster.root.index() as usize;
        match &self.trees[number] {
            AnyTree::Wide(tree) => {
                tree.traverse_probes(isa, mesh, probes, self.wide, K::STOPS_EARLY, heading, take)
            }
            AnyTree::Flat(tree) => {
                let framed = self.clusters.framed(mesh, number);
                for (index, (probe, axes)) in probes.enumerate() {
                    let take = |crossing, reach: &mut f32| take(index, crossing, reach);
                    scalar::traverse(tree, framed, &probe, axes, take);
                }
            }
        }
    }
}

impl Scratch {
    #[inline(always)]
    fn within(&self, cluster: &Cluster, member: usize) -> Option<[f64; 2]> {
        self.slabs[member].within(cluster, self.reaches.0[member])
    }
}
