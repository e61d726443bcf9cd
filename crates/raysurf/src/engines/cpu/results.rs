//! From what is found for each packet to the caller's output, on all threads.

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
            Output::Answers(answers) => {
                let size = self.chunk_len(answers.len());
                answers.share_chunks(&self.workers, size, |first, mut answers| {
                    self.for_packets(mesh, source, first..first + answers.len(), |scratch| {
                        find(scratch)?;
                        let rows = scratch.packet.rows();
                        answers.write(rows.start - first, &scratch.kept.answers.0[..rows.len()]);
                        Ok(())
                    })
                })
            }
            Output::OneHit(places) => self.answer_each(mesh, source, places, |scratch, places| {
                scratch.packet.readaheads[0] = Readahead::for_items(places);
                find(scratch)?;
                let Scratch { packet, kept, measurer, .. } = scratch;
                measurer.fill(self.isa, mesh, packet, &kept.pairs, places);
                Ok(())
            }),
            Output::Lists(hits) => self.list_each(mesh, source, hits, |scratch, hits| {
                find(scratch)?;
                let Scratch { packet, kept, measurer, .. } = scratch;
                measurer.list(self.isa, mesh, packet, &kept.pairs, hits);
                Ok(())
            }),
            Output::Columns(columns) => {
                self.list_each(mesh, source, columns, |scratch, columns| {
                    find(scratch)?;
                    let Scratch { packet, kept, measurer, .. } = scratch;
                    Ok(measurer.tabulate(self.isa, mesh, packet, &kept.pairs, columns)?)
                })
            }
            Output::Nearest(_) | Output::Distances(_) => unreachable!("no segment has a distance"),
        }
    }

    /// Measures hits that another engine has found. `triangles` gives a row's, nearest first.
    #[cfg(feature = "cuda")]
    pub fn measure_known<T: IntoIterator<Item = u32>>(
        &self,
        mesh: &Mesh,
        source: Source,
        output: Output,
        triangles: impl Fn(usize) -> T + Sync,
    ) -> Result<(), Error> {
        self.fill(mesh, source, output, &|Scratch { packet, kept, .. }| {
            kept.pairs.clear();
            for (member, row) in (0..).zip(packet.rows()) {
                kept.pairs
                    .extend(triangles(row).into_iter().map(|triangle| Pair { member, triangle }));
            }
            Ok(())
        })
    }
}
