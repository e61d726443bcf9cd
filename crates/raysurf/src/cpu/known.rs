//! Hits for segments whose triangles another engine has found.

use super::packet::Packet;
use super::queries::Pair;
use super::runner::{Runner, Scratch};
use crate::Error;
use crate::mesh::Mesh;
use crate::query::Query;

impl Runner {
    /// Answers a query for hits. `triangles` gives those of a row's hits, nearest first.
    pub fn measure_known<T: IntoIterator<Item = u32>>(
        &self,
        mesh: &Mesh,
        query: Query<'_>,
        triangles: impl Fn(usize) -> T + Sync,
    ) -> Result<(), Error> {
        let pairs = |packet: &Packet| {
            let mut pairs = Vec::with_capacity(packet.len());
            for (lane, row) in (0..).zip(packet.rows()) {
                pairs.extend(triangles(row).into_iter().map(|triangle| Pair { lane, triangle }));
            }
            pairs
        };
        match query {
            Query::First(segments, answers) => {
                self.answer_each(segments, answers, |Scratch { packet, measurer, .. }, answers| {
                    measurer.fill(self.isa, mesh, packet, &pairs(packet), answers);
                    Ok(())
                })
            }
            Query::All(segments, hits) => {
                self.list_each(segments, hits, |Scratch { packet, measurer, .. }, hits| {
                    measurer.list(self.isa, mesh, packet, &pairs(packet), hits);
                    Ok(())
                })
            }
            Query::Columns(_, segments, columns) => {
                self.list_each(segments, columns, |Scratch { packet, measurer, .. }, columns| {
                    Ok(measurer.tabulate(self.isa, mesh, packet, &pairs(packet), columns)?)
                })
            }
            _ => unreachable!("the query has no hits to measure"),
        }
    }
}
