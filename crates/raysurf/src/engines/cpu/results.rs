//! Has the threads write what is found for each packet to the caller's output.

use super::collectors::Overflow;
#[cfg(feature = "cuda")]
use super::collectors::Pair;
use super::prefetch::Readahead;
use super::runner::{Runner, Scratch};
use crate::Error;
use crate::engines::output::Output;
use crate::engines::source::Source;
use crate::mesh::Mesh;

/// Leaves a packet's answers and hits in its scratch memory.
type Find<'a> = dyn Fn(&mut Scratch) -> Result<(), Overflow> + Sync + 'a;

impl Runner {
    pub(super) fn fill(
        &self,
        mesh: &Mesh,
        source: Source,
        output: Output,
        find: &Find,
    ) -> Result<(), Error> {
        match output {
            Output::Answers { places, first_row } => {
                let (rows, size) =
                    (first_row..first_row + source.len(), self.chunk_len(source.len()));
                places.fill(rows, &self.workers, size, &|rows, take| {
                    self.for_packets(mesh, source, rows, |scratch| {
                        find(scratch)?;
                        take(&scratch.collected.answers.0[..scratch.packet.len()]);
                        Ok(())
                    })
                })
            }
            Output::OneHit(places) => self.answer_each(mesh, source, places, |scratch, places| {
                scratch.packet.readaheads[0] = Readahead::for_items(places);
                find(scratch)?;
                let Scratch { packet, collected, measurer, .. } = scratch;
                measurer.fill(self.isa, mesh, packet, &collected.pairs, places);
                Ok(())
            }),
            Output::Lists(hits) => self.list_each(mesh, source, hits, |scratch, hits| {
                find(scratch)?;
                let Scratch { packet, collected, measurer, .. } = scratch;
                measurer.list(self.isa, mesh, packet, &collected.pairs, hits);
                Ok(())
            }),
            Output::Columns(columns) => {
                self.list_each(mesh, source, columns, |scratch, columns| {
                    find(scratch)?;
                    let Scratch { packet, collected, measurer, .. } = scratch;
                    Ok(measurer.tabulate(self.isa, mesh, packet, &collected.pairs, columns)?)
                })
            }
        }
    }

    /// Measures hits that another engine has found. `triangles` gives those of a row, nearest first.
    #[cfg(feature = "cuda")]
    pub fn measure_known<T: IntoIterator<Item = u32>>(
        &self,
        mesh: &Mesh,
        source: Source,
        output: Output,
        triangles: impl Fn(usize) -> T + Sync,
    ) -> Result<(), Error> {
        self.fill(mesh, source, output, &|Scratch { packet, collected, .. }| {
            collected.pairs.clear();
            for (member, row) in (0..).zip(packet.rows()) {
                collected
                    .pairs
                    .extend(triangles(row).into_iter().map(|triangle| Pair { member, triangle }));
            }
            Ok(())
        })
    }
}
