//! Cuts a batch into chunks for the threads, and each chunk into packets.

use super::arrays::PACKET;
use super::collectors::{Collected, Overflow};
use super::measure::Measurer;
use super::packet::Packet;
use super::simd::Isa;
use super::{clustered, wide};
use crate::engines::source::Source;
use crate::hit::Listing;
use crate::mesh::Mesh;
use crate::workers::Workers;
use crate::{Error, SurfaceBuilder};
use std::cell::Cell;
use std::ops::Range;

/// The most segments that a thread takes at a time.
const CHUNK: usize = 8 * PACKET;
/// The hits of this many chunks wait in separate buffers before they are joined.
const CHUNKS_IN_FLIGHT: usize = 256;

#[derive(Clone)]
pub(crate) struct Runner {
    pub isa: Isa,
    pub workers: Workers,
}

/// A thread's working memory, kept between calls so that a small batch allocates nothing.
#[derive(Default)]
pub(super) struct Scratch {
    pub packet: Packet,
    pub traversal: TraversalScratch,
    pub collected: Collected,
    pub measurer: Measurer,
}

/// The working memory of the traversals.
#[derive(Default)]
pub(super) struct TraversalScratch {
    pub wide: wide::Scratch,
    pub clustered: clustered::Scratch,
}

/// Why the work on a packet stopped.
pub(super) enum Halt {
    Overflow,
    Failed(Box<Error>),
}

impl From<Overflow> for Halt {
    fn from(_: Overflow) -> Self {
        Self::Overflow
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(Box::new(error))
    }
}

thread_local! {
    static SCRATCH: Cell<Option<Box<Scratch>>> = const { Cell::new(None) };
}

impl Runner {
    pub fn new(options: &SurfaceBuilder) -> Result<Self, Error> {
        Ok(Self {
            isa: Isa::detect(options.instruction_set),
            workers: Workers::new(options.threads)?,
        })
    }

    /// The rows of a batch of `len` that a thread takes at a time, so that all threads get some.
    pub fn chunk_len(&self, len: usize) -> usize {
        if len <= PACKET {
            return PACKET;
        }
        len.div_ceil(self.workers.count()).next_multiple_of(PACKET).min(CHUNK)
    }

    /// Has the threads fill `answers`, a packet at a time.
    pub(super) fn answer_each<T: Send>(
        &self,
        mesh: &Mesh,
        source: Source<'_>,
        answers: &mut [T],
        answer: impl Fn(&mut Scratch, &mut [T]) -> Result<(), Halt> + Sync,
    ) -> Result<(), Error> {
        let chunk = |start: usize, answers: &mut [T]| {
            self.for_packets(mesh, source, start..start + answers.len(), |scratch| {
                let rows = scratch.packet.rows();
                let answers = &mut answers[rows.start - start..rows.end - start];
                answer(scratch, answers)
            })
        };
        self.workers.share_chunks(answers, self.chunk_len(answers.len()), chunk)
    }

    /// Has the threads append to `hits`, a packet at a time.
    pub(super) fn list_each<L: Listing>(
        &self,
        mesh: &Mesh,
        source: Source<'_>,
        hits: &mut L,
        list: impl Fn(&mut Scratch, &mut L) -> Result<(), Halt> + Sync,
    ) -> Result<(), Error> {
        let chunk = |rows, hits: &mut L| {
            self.for_packets(mesh, source, rows, |scratch| list(scratch, hits))
        };
        if !self.workers.is_parallel() || source.len() <= PACKET {
            return chunk(0..source.len(), hits);
        }
        let size = self.chunk_len(source.len());
        let mut parts = Vec::new();
        for wave in ranges(0..source.len(), size * CHUNKS_IN_FLIGHT) {
            parts.resize_with(wave.len().div_ceil(size), || hits.blank());
            self.workers.share_chunks(&mut parts, 1, |number, part| {
                let start = wave.start + number * size;
                part[0].truncate(0);
                chunk(start..wave.end.min(start + size), &mut part[0])
            })?;
            hits.append(&parts, &self.workers)?;
        }
        Ok(())
    }

    pub(super) fn for_packets(
        &self,
        mesh: &Mesh,
        source: Source<'_>,
        rows: Range<usize>,
        mut work: impl FnMut(&mut Scratch) -> Result<(), Halt>,
    ) -> Result<(), Error> {
        // A thread that is ending has no thread-local storage any more, so it allocates.
        let mut scratch = SCRATCH.try_with(Cell::take).ok().flatten().unwrap_or_default();
        let mut start = rows.start;
        // Packets shrink after an overflow, and then grow back little by little.
        let mut size = PACKET;
        let mut outcome = Ok(());
        while start < rows.end && outcome.is_ok() {
            let packet = start..rows.end.min(start + size);
            outcome = scratch.packet.load(self.isa, mesh, source, packet.clone()).and_then(|()| {
                (start, size) = match work(&mut scratch) {
                    Ok(()) => (packet.end, PACKET.min(size + size.div_ceil(8))),
                    Err(Halt::Overflow) => (start, packet.len().div_ceil(8)),
                    Err(Halt::Failed(error)) => return Err(*error),
                };
                Ok(())
            });
        }
        scratch.collected.trim();
        let _ = SCRATCH.try_with(|slot| slot.set(Some(scratch)));
        outcome
    }
}

/// Cuts `rows` into ranges of `size`.
pub(crate) fn ranges(rows: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let end = rows.end;
    rows.step_by(size).map(move |start| start..end.min(start + size))
}
