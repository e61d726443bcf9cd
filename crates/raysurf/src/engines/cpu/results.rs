//! From what is found for each packet to the caller's output, on all threads.

use super::keepers::Overflow;
#[cfg(feature = "cuda")]
use super::keepers::Pair;
use super::prefetch::Readahead;
use super::runner::{Runner, Scratch};
use crate::engines::output::{Answers, Output};
use crate::engines::source::Source;
use crate::mesh::Mesh;
use crate::{Error, Segments};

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
        match (source, output) {
            (_, Output::Answers(answers)) => {
                let size = self.chunk_len(answers.len());
                answers.share_chunks(&self.workers, size, |first, answers| {
                    self.answer_chunk(mesh, source, first, answers, find)
                })
            }
            (Source::Segments(segments), output) => self.measure(mesh, segments, output, find),
            _ => unreachable!("only segments have hits"),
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

    fn answer_chunk(
        &self,
        mesh: &Mesh,
        source: Source,
        first: usize,
        mut answers: Answers,
        find: &Find,
    ) -> Result<(), Error> {
        let rows = first..first + answers.len();
        let rays: Vec<_>;
        let (segments, rows) = match source {
            Source::Segments(segments) => (segments, rows),
            _ => {
                source.check(rows.clone())?;
                rays = rows.map(|row| source.segment(mesh, row)).collect();
                ((&rays).into(), 0..rays.len())
            }
        };
        self.for_packets(segments, rows.clone(), |scratch| {
            find(scratch)?;
            let packet = scratch.packet.rows();
            answers.write(packet.start - rows.start, &scratch.kept.answers.0[..packet.len()]);
            Ok(())
        })
    }

    fn measure(
        &self,
        mesh: &Mesh,
        segments: Segments,
        output: Output,
        find: &Find,
    ) -> Result<(), Error> {
        match output {
            Output::OneHit(places) => self.answer_each(segments, places, |scratch, places| {
                scratch.packet.readaheads[0] = Readahead::for_items(places);
                find(scratch)?;
                let Scratch { packet, kept, measurer, .. } = scratch;
                measurer.fill(self.isa, mesh, packet, &kept.pairs, places);
                Ok(())
            }),
            Output::Lists(hits) => self.list_each(segments, hits, |scratch, hits| {
                find(scratch)?;
                let Scratch { packet, kept, measurer, .. } = scratch;
                measurer.list(self.isa, mesh, packet, &kept.pairs, hits);
                Ok(())
            }),
            Output::Columns(columns) => self.list_each(segments, columns, |scratch, columns| {
                find(scratch)?;
                let Scratch { packet, kept, measurer, .. } = scratch;
                Ok(measurer.tabulate(self.isa, mesh, packet, &kept.pairs, columns)?)
            }),
            Output::Answers(_) => unreachable!("answers are not measured"),
        }
    }
}
