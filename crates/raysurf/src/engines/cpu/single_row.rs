//! Gives a caller the crossings of one segment or ray in any tree, by way of a packet.

use super::collectors::Collector;
use super::packet::{Packet, RequiredCrossings};
use super::runner::Scratch;
use super::{CpuEngine, TakeCrossing};
use crate::engines::Source;
use crate::mesh::Mesh;
use crate::{Error, Segments};
use raysurf_geom::internal::query::Crossing;

impl CpuEngine {
    /// Gives `take` the crossings of a batch of one row. A triangle may come twice.
    pub fn search_row(
        &self,
        mesh: &Mesh,
        row: Segments,
        take: &mut TakeCrossing,
    ) -> Result<(), Error> {
        let search = |Scratch { packet, traversal, .. }: &mut Scratch| {
            packet.required = RequiredCrossings::ExceptParallel;
            self.traverse(mesh, packet, traversal, &mut Forwarder(take));
            Ok(())
        };
        self.runner.for_packets(mesh, Source::Segments(row), 0..1, search)
    }
}

struct Forwarder<'a, 'b>(&'a mut TakeCrossing<'b>);

impl Collector for Forwarder<'_, '_> {
    const STOPS_EARLY: bool = true;

    fn offer(&mut self, _: &Mesh, _: &Packet, _: usize, crossing: Crossing, reach: &mut f32) {
        // A round may have found more crossings after the one that ended the search.
        if *reach >= 0.0 {
            *reach = self.0(crossing);
        }
    }
}
