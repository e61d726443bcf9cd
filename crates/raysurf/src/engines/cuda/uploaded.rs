//! A whole batch that is kept on the device, each chunk with its order by Morton code.

use super::driver::Outcome;
use super::kernels::Kernels;
use super::memory::{Buffer, OwnedStream, Pinned};
use super::sizes::{Needs, SLOTS};
use super::slot::Chunk;
use super::sort::Sorter;
use super::staging::segment_bytes;
use crate::engines::cpu::Runner;
use crate::engines::cpu::runner::ranges;
use crate::engines::source::Source;
use crate::mesh::Mesh;
use raysurf_abi::{Array, Coordinates};
use std::ops::Range;

/// The more segments are sorted together, the closer neighbours get. These few still number their
/// hits in 32 bits.
const LONGEST_CHUNK: usize = 1 << 24;

pub(super) struct Uploaded {
    chunks: Vec<(Buffer<u8>, Buffer<u32>)>,
    pub chunk_len: usize,
    is_double: bool,
}

impl Uploaded {
    /// What [`new`](Self::new) takes on the device.
    pub fn bytes(mesh: &Mesh, source: Source, chunk_len: usize) -> usize {
        let each = segment_bytes(source.is_double(mesh)) + 4;
        source.len().saturating_mul(each).saturating_add(Sorter::bytes(chunk_len))
    }

    /// The longest chunk that every query can take, with `budget` bytes for its slots.
    pub fn longest_chunk(budget: usize) -> usize {
        let longest =
            Needs::greatest(true, false).map(|needs| needs.longest(LONGEST_CHUNK, budget / SLOTS));
        longest[0].min(longest[1]).max(1)
    }

    pub fn new(
        kernels: &Kernels,
        mesh: &Mesh,
        source: Source,
        chunk_len: usize,
        runner: &Runner,
    ) -> Outcome<Self> {
        let size = segment_bytes(source.is_double(mesh));
        let mut batch = Self { chunks: Vec::new(), chunk_len, is_double: source.is_double(mesh) };
        let sorter = Sorter::new(chunk_len)?;
        let mut pinned = Pinned::new(chunk_len * size)?;
        let stream = OwnedStream::new()?;
        for rows in ranges(0..source.len(), chunk_len) {
            let bytes = rows.len() * size;
            source.stage(mesh, rows.start, &mut pinned.bytes()[..bytes], runner)?;
            batch.chunks.push((Buffer::new(bytes)?, Buffer::new(rows.len())?));
            let (buffer, _) = &batch.chunks[batch.chunks.len() - 1];
            let Chunk { ends, order, count, .. } = batch.chunk(rows);
            // SAFETY: all memory is dropped after the stream, and the wait below comes before the
            // next chunk is written to `pinned`.
            unsafe {
                pinned.send(buffer, bytes, &stream)?;
                sorter.sort_segments(kernels, &stream, ends, count, Some(order))?;
            }
            stream.synchronize()?;
        }
        Ok(batch)
    }

    /// `rows` are those of one whole chunk.
    pub fn chunk(&self, rows: Range<usize>) -> Chunk {
        let (ends, order) = &self.chunks[rows.start / self.chunk_len];
        let ends = Coordinates { numbers: ends.array(), are_double: self.is_double.into() };
        Chunk { ends, skips: Array::NULL, order: order.array(), count: rows.len() as u32 }
    }
}
