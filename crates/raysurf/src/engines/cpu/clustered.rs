//! Takes a packet through a surface in clusters. Each cluster's tree gets the members that enter it.

use super::collectors::Collector;
use super::index::Index;
use super::packet::{Column, PACKET, Packet};
use super::simd::Isa;
use super::{scalar, wide};
use crate::engines::cpu::dispatch::dispatch;
use crate::mesh::Mesh;
use crate::trees::Clusters;
use raysurf_geom::internal::cluster::{Cluster, ClusterProbe, ClusterSlabs};
use raysurf_geom::internal::query::Crossing;

#[derive(Default)]
pub(super) struct Scratch {
    courses: Vec<ClusterSlabs>,
    /// By the whole segment's parameter.
    reaches: Column<f32>,
    /// Of one cluster, each with its member.
    passages: Vec<(usize, ClusterProbe)>,
}

pub(super) struct Clustered<'a, K> {
    pub isa: Isa,
    pub mesh: &'a Mesh,
    pub clusters: &'a Clusters,
    pub indices: &'a [Index],
    pub packet: &'a Packet,
    pub wide: &'a mut wide::Scratch,
    pub collector: &'a mut K,
}

impl<K: Collector> Clustered<'_, K> {
    pub fn traverse(&mut self, scratch: &mut Scratch) {
        let packet = self.packet;
        scratch.courses.clear();
        dispatch!(self.isa.0, _ => {
            for member in 0..packet.len() {
                scratch.courses.push(ClusterSlabs::new(packet.segment(member), packet.error(member)));
            }
        });
        scratch.reaches.0[..packet.len()].fill(1.0);
        let members: [u8; PACKET] = std::array::from_fn(|member| member as u8);
        self.descend(0, &members[..packet.len()], scratch);
    }

    /// Takes `members` through the cluster or group in this place.
    fn descend(&mut self, place: usize, members: &[u8], scratch: &mut Scratch) {
        let list = &self.clusters.list;
        if !list[place].is_group() {
            return self.cross(&list[place], members, scratch);
        }
        for half in [place + 1, list[place + 1].end as usize] {
            // A cluster tests its members itself.
            if !list[half].is_group() {
                self.cross(&list[half], members, scratch);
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

    fn cross(&mut self, cluster: &Cluster, members: &[u8], scratch: &mut Scratch) {
        let Self { isa, mesh, packet, .. } = *self;
        scratch.passages.clear();
        dispatch!(isa.0, _ => {
            for member in members.iter().copied().map(usize::from) {
                if let Some(range) = scratch.within(cluster, member)
                    && let Some(passage) = scratch.courses[member].passage(cluster, range)
                {
                    scratch.passages.push((member, passage));
                }
            }
        });
        let Scratch { passages, reaches, .. } = scratch;
        if passages.is_empty() {
            return;
        }
        let mut take = |place: usize, crossing: Crossing, reach: &mut f32| {
            let (member, passage) = &passages[place];
            let whole = &mut reaches.0[*member];
            self.collector.take(mesh, packet, *member, passage.on_segment(crossing), whole);
            *reach = passage.on_probe(*whole);
        };
        let probes =
            passages.iter().map(|(member, own)| (own.probe, packet.constant_axes(*member)));
        let number = cluster.root.index() as usize;
        match &self.indices[number] {
            Index::Wide(tree) => {
                tree.traverse_probes(isa, mesh, probes, self.wide, K::STOPS_EARLY, take)
            }
            Index::Flat(tree) => {
                let framed = self.clusters.framed(mesh, number);
                for (place, (probe, axes)) in probes.enumerate() {
                    scalar::traverse(tree, framed, &probe, axes, |own, reach| {
                        take(place, own, reach)
                    });
                }
            }
        }
    }
}

impl Scratch {
    #[inline(always)]
    fn within(&self, cluster: &Cluster, member: usize) -> Option<[f64; 2]> {
        self.courses[member].within(cluster, self.reaches.0[member])
    }
}
