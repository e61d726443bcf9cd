//! Chunks of segments on their way to the device, or kept there.

use super::abi::{Array, Coordinates};
use super::gpu::{Gpu, Outcome};
use super::memory::{Buffer, Pinned, Queue};
use super::sort::Sorter;
use crate::Segments;
use crate::cpu::runner::ranges;
use crate::input::{Rows, is_coordinate};
use cust::stream::Stream;
use std::ops::Range;

/// The most bytes that a segment takes.
pub(super) const SEGMENT_BYTES: usize = size_of::<[f64; 6]>();

/// Segments as the kernels take them.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub ends: Coordinates,
    pub order: Array<u32>,
    pub count: u32,
}

/// Checks `rows` of `segments`, and queues their copy to the device by way of `pinned`.
///
/// # Safety
///
/// That of [`Pinned::send`].
pub(super) unsafe fn send(
    segments: Segments,
    rows: Range<usize>,
    pinned: &mut Pinned,
    to: &Buffer<u8>,
    stream: &Stream,
) -> Outcome<Chunk> {
    let (Segments { starts, ends, .. }, count) = (segments, rows.len());
    let is_valid = if let (Rows::Single(from), Rows::Single(to)) = (starts.rows, ends.rows) {
        stage(pinned, rows.clone(), |row| [from[row * starts.step], to[row * ends.step]])
    } else {
        stage(pinned, rows.clone(), |row| [starts.at(row).to_array(), ends.at(row).to_array()])
    };
    if !is_valid {
        segments.check(rows)?;
    }
    // SAFETY: as above.
    unsafe { pinned.send(to, count * bytes_of_each(segments), stream) }?;
    let are_double = (bytes_of_each(segments) == SEGMENT_BYTES).into();
    Ok(Chunk {
        ends: Coordinates { numbers: to.array(), are_double },
        order: Array::NULL,
        count: count as u32,
    })
}

/// Returns whether all coordinates are valid.
fn stage<T: bytemuck::Pod + Into<f64>>(
    pinned: &mut Pinned,
    rows: Range<usize>,
    segment: impl Fn(usize) -> [[T; 3]; 2],
) -> bool {
    let mut is_valid = true;
    for (place, row) in pinned.items(rows.len()).iter_mut().zip(rows) {
        *place = segment(row);
        is_valid &=
            place.as_flattened().iter().fold(true, |all, &value| all & is_coordinate(value.into()));
    }
    is_valid
}

fn bytes_of_each(segments: Segments) -> usize {
    if segments.starts.is_double() || segments.ends.is_double() {
        SEGMENT_BYTES
    } else {
        SEGMENT_BYTES / 2
    }
}

/// A whole batch on the device, each chunk with its order by Morton code.
pub(super) struct Uploaded {
    chunks: Vec<(Buffer<u8>, Buffer<u32>)>,
    pub chunk_len: usize,
    are_double: bool,
}

impl Uploaded {
    /// What [`new`](Self::new) takes on the device.
    pub fn bytes(segments: Segments, chunk_len: usize) -> usize {
        segments
            .len()
            .saturating_mul(bytes_of_each(segments) + 4)
            .saturating_add(Sorter::bytes(chunk_len))
    }

    pub fn new(gpu: &Gpu, segments: Segments, chunk_len: usize) -> Outcome<Self> {
        let size = bytes_of_each(segments);
        let mut batch = Self { chunks: Vec::new(), chunk_len, are_double: size == SEGMENT_BYTES };
        let (sorter, mut pinned) = (Sorter::new(chunk_len)?, Pinned::new(chunk_len * size)?);
        let Queue(stream) = &Queue::new()?;
        for rows in ranges(0..segments.len(), chunk_len) {
            batch.chunks.push((Buffer::new(rows.len() * size)?, Buffer::new(rows.len())?));
            let (ends, order) = &batch.chunks[batch.chunks.len() - 1];
            // SAFETY: all memory is dropped after the queue, and the wait frees `pinned` for the next chunk.
            unsafe {
                let Chunk { ends, count, .. } = send(segments, rows, &mut pinned, ends, stream)?;
                sorter.sort_segments(gpu, stream, ends, count, Some(order.array()))?;
            }
            stream.synchronize()?;
        }
        Ok(batch)
    }

    /// `rows` are those of one whole chunk.
    pub fn chunk(&self, rows: Range<usize>) -> Chunk {
        let (ends, order) = &self.chunks[rows.start / self.chunk_len];
        let ends = Coordinates { numbers: ends.array(), are_double: self.are_double.into() };
        Chunk { ends, order: order.array(), count: rows.len() as u32 }
    }
}
