//! The CPU engine. It cuts a batch into chunks for the threads, and each chunk into packets that
//! go through the tree together.

mod lbvh;
mod measure;
mod packet;
mod queries;
mod simd;
mod wide;

use crate::mesh::Mesh;
use crate::workers::Workers;
use crate::{Error, Hit, Hits, Segments, SurfaceBuilder, Tree};
use lbvh::Lbvh;
use measure::Measurer;
use packet::{LANES, Packet};
use queries::{Any, Crowded, Every, First, Lists, Query};
use raysurf_geom::TreeFault;
use simd::Isa;
use std::cell::Cell;
use std::ops::Range;
use wide::WideTree;

/// The segments that a thread takes at a time.
const CHUNK: usize = 8 * LANES;
/// The chunks whose hits wait in buffers of their own before they are joined.
const CHUNKS_IN_FLIGHT: usize = 256;

pub(crate) struct CpuEngine {
    index: Index,
    isa: Isa,
    workers: Workers,
}

enum Index {
    Lbvh(Lbvh),
    Wide(WideTree),
}

/// A thread's working memory, kept between calls so that a small batch allocates nothing.
#[derive(Default)]
struct Scratch {
    packet: Packet,
    wide: wide::Scratch,
    lists: Lists,
    measurer: Measurer,
}

thread_local! {
    static SCRATCH: Cell<Option<Box<Scratch>>> = const { Cell::new(None) };
}

impl CpuEngine {
    pub fn new(mesh: &Mesh, options: &SurfaceBuilder) -> Result<Self, Error> {
        let workers = Workers::new(options.threads)?;
        let index = match options.tree {
            Tree::Lbvh => Index::Lbvh(Lbvh::new(mesh, &workers)),
            Tree::Auto | Tree::Sah => Index::Wide(WideTree::new(mesh, &workers)),
        };
        Ok(Self { index, isa: Isa::detect(options.instruction_set), workers })
    }

    pub fn bytes(&self) -> usize {
        match &self.index {
            Index::Lbvh(tree) => tree.bytes(),
            Index::Wide(tree) => tree.bytes(),
        }
    }

    pub fn validate(&self, mesh: &Mesh) -> Result<(), TreeFault> {
        match &self.index {
            Index::Lbvh(tree) => tree.validate(mesh),
            Index::Wide(tree) => tree.validate(mesh),
        }
    }

    pub fn any(
        &self,
        mesh: &Mesh,
        segments: Segments<'_>,
        answers: &mut [bool],
    ) -> Result<(), Error> {
        self.answer_each(segments, answers, |scratch, answers| {
            answers.fill(false);
            self.traverse(mesh, &scratch.packet, &mut scratch.wide, &mut Any(answers));
            Ok(())
        })
    }

    pub fn first(
        &self,
        mesh: &Mesh,
        segments: Segments<'_>,
        answers: &mut [Option<Hit>],
    ) -> Result<(), Error> {
        self.answer_each(segments, answers, |Scratch { packet, wide, lists, measurer }, answers| {
            let mut first = First::new(lists, packet.len());
            self.traverse(mesh, packet, wide, &mut first);
            answers.fill(None);
            measurer.measure(self.isa, mesh, packet, first.finish(), |lane, hit| {
                answers[lane] = Some(hit);
            });
            Ok(())
        })
    }

    pub fn count(
        &self,
        mesh: &Mesh,
        segments: Segments<'_>,
        answers: &mut [u32],
    ) -> Result<(), Error> {
        self.answer_each(segments, answers, |Scratch { packet, wide, lists, .. }, answers| {
            let mut every = Every::new(lists, packet.len());
            self.traverse(mesh, packet, wide, &mut every);
            every.finish()?.count(mesh, packet, answers);
            Ok(())
        })
    }

    /// Appends to `hits`.
    pub fn all(&self, mesh: &Mesh, segments: Segments<'_>, hits: &mut Hits) -> Result<(), Error> {
        if !self.workers.is_parallel() || segments.len() <= CHUNK {
            return self.all_in_turn(mesh, segments, 0..segments.len(), hits);
        }
        let mut parts = Vec::new();
        for wave in ranges(0..segments.len(), CHUNK * CHUNKS_IN_FLIGHT) {
            parts.resize_with(wave.len().div_ceil(CHUNK), Hits::default);
            let outcomes = self.workers.map_chunks(&mut parts, 1, |number, part| {
                let start = wave.start + number * CHUNK;
                part[0].clear();
                self.all_in_turn(mesh, segments, start..wave.end.min(start + CHUNK), &mut part[0])
            });
            outcomes.into_iter().collect::<Result<(), Error>>()?;
            parts.iter().for_each(|part| hits.append(part));
        }
        Ok(())
    }

    fn all_in_turn(
        &self,
        mesh: &Mesh,
        segments: Segments<'_>,
        rows: Range<usize>,
        hits: &mut Hits,
    ) -> Result<(), Error> {
        self.for_packets(segments, rows, |Scratch { packet, wide, lists, measurer }, _| {
            let mut every = Every::new(lists, packet.len());
            self.traverse(mesh, packet, wide, &mut every);
            let found = every.finish()?.list(mesh, packet, &mut hits.offsets);
            measurer.measure(self.isa, mesh, packet, found, |_, hit| hits.flat.push(hit));
            Ok(())
        })
    }

    /// Has the threads fill `answers`, a packet at a time.
    fn answer_each<T: Send>(
        &self,
        segments: Segments<'_>,
        answers: &mut [T],
        answer: impl Fn(&mut Scratch, &mut [T]) -> Result<(), Crowded> + Sync,
    ) -> Result<(), Error> {
        let chunk = |start: usize, answers: &mut [T]| {
            self.for_packets(segments, start..start + answers.len(), |scratch, rows| {
                answer(scratch, &mut answers[rows.start - start..rows.end - start])
            })
        };
        if !self.workers.is_parallel() || answers.len() <= CHUNK {
            return chunk(0, answers);
        }
        self.workers.map_chunks(answers, CHUNK, chunk).into_iter().collect()
    }

    fn for_packets(
        &self,
        segments: Segments<'_>,
        rows: Range<usize>,
        mut work: impl FnMut(&mut Scratch, Range<usize>) -> Result<(), Crowded>,
    ) -> Result<(), Error> {
        // A thread that is ending has no storage any more, and makes do without.
        let mut scratch = SCRATCH.try_with(Cell::take).ok().flatten().unwrap_or_default();
        let (mut start, mut size, mut outcome) = (rows.start, LANES, Ok(()));
        while start < rows.end && outcome.is_ok() {
            let packet = start..rows.end.min(start + size);
            outcome = scratch.packet.load(self.isa, segments, packet.clone()).map(|()| {
                (start, size) = match work(&mut scratch, packet.clone()) {
                    Ok(()) => (packet.end, LANES.min(size + size.div_ceil(8))),
                    Err(Crowded) => (start, packet.len().div_ceil(8)),
                };
            });
        }
        scratch.lists.trim();
        let _ = SCRATCH.try_with(|slot| slot.set(Some(scratch)));
        outcome
    }

    fn traverse(
        &self,
        mesh: &Mesh,
        packet: &Packet,
        scratch: &mut wide::Scratch,
        query: &mut impl Query,
    ) {
        match &self.index {
            Index::Lbvh(tree) => tree.traverse(mesh, packet, query),
            Index::Wide(tree) => tree.traverse(self.isa, mesh, packet, scratch, query),
        }
    }
}

/// Cuts `rows` into ranges of `size`.
fn ranges(rows: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let end = rows.end;
    rows.step_by(size).map(move |start| start..end.min(start + size))
}
