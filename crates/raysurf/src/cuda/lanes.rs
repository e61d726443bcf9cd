//! Streams a batch through two lanes, within the memory that they may have.

use super::found::Found;
use super::gpu::Outcome;
use super::lane::{Lane, Started, Task};
use crate::Error;
use crate::cpu::runner::ranges;
use std::collections::VecDeque;

const LANES: usize = 2;
/// Enough threads to fill any GPU several times, and few enough hits to number them in 32 bits.
const LONGEST_CHUNK: usize = 1 << 20;
/// A batch is not halved for the two lanes if that leaves less than this.
const LEAST_HALF: usize = 1 << 16;

pub(super) struct Lanes {
    /// Kept between queries, since allocating takes the driver longer than a small query.
    idle: Vec<Lane>,
    /// The most segments in a chunk that the memory limit allows.
    pub longest: usize,
    sorts: bool,
}

impl Lanes {
    /// `bytes` is at least [`least_bytes`](Self::least_bytes).
    pub fn new(bytes: usize, sorts: bool) -> Self {
        Self { idle: Vec::new(), longest: capacity(bytes, sorts), sorts }
    }

    pub fn least_bytes(sorts: bool) -> usize {
        LANES * Lane::bytes(1, sorts)
    }

    /// The results of all the task's segments.
    ///
    /// # Safety
    ///
    /// The task's scene is on the device, and its context is current.
    pub unsafe fn run(&mut self, mut task: Task) -> Outcome<Found> {
        let (len, mut found) = (task.segments.len(), Found::default());
        let halved = len.div_ceil(LANES).max(LEAST_HALF).min(len);
        let wanted = task.uploaded.map_or(halved, |batch| batch.chunk_len);
        let capacity = self.make_room(wanted.clamp(1, self.longest))?;
        // A batch that was uploaded in longer chunks is streamed like any other.
        task.uploaded = task.uploaded.filter(|batch| batch.chunk_len <= capacity);

        // An error drops the busy lanes, which waits for their work and then frees their memory.
        let mut busy = VecDeque::<(Lane, Started)>::new();
        let mut chunks = ranges(0..len, wanted.clamp(1, capacity));
        loop {
            if busy.len() < LANES
                && let Some(rows) = chunks.next()
            {
                let mut lane =
                    self.idle.pop().map_or_else(|| Lane::new(capacity, self.sorts), Ok)?;
                // SAFETY: the lane is finished or dropped before this function returns.
                let started = unsafe { lane.start(task, rows) }?;
                busy.push_back((lane, started));
            } else if let Some((mut lane, started)) = busy.pop_front() {
                // SAFETY: this is the lane that the chunk was started in.
                unsafe { lane.finish(task, started, &mut found) }?;
                self.idle.push(lane);
            } else {
                return Ok(found);
            }
        }
    }

    /// The capacity for this query's lanes: `wanted` or more, unless the device lacks the memory.
    fn make_room(&mut self, wanted: usize) -> Outcome<usize> {
        if let Some(lane) = self.idle.first().filter(|lane| lane.capacity >= wanted) {
            return Ok(lane.capacity);
        }
        self.idle.clear();
        match capacity(free_bytes()?, self.sorts).min(self.longest) {
            0 => Err(Error::OutOfDeviceMemory.into()),
            most => Ok(wanted.next_power_of_two().min(most)),
        }
    }
}

/// The device memory that may be used, if that is `needed` at least.
pub(super) fn allowance(limit: Option<u64>, needed: usize) -> Outcome<usize> {
    let (limit, free) = (limit.unwrap_or(u64::MAX), free_bytes()?);
    if limit < needed as u64 {
        Err(Error::MemoryLimit { limit, needed: needed as u64 }.into())
    } else if free < needed {
        Err(Error::OutOfDeviceMemory.into())
    } else {
        Ok(limit.min(free as u64) as usize)
    }
}

/// What raysurf may take of the free memory. The rest is for the driver's rounding, and for the
/// threads' stacks, which it allocates at a launch.
fn free_bytes() -> Outcome<usize> {
    let (free, _) = cust::memory::mem_get_info()?;
    Ok(free - free / 4)
}

/// The longest chunk for which both lanes fit in `bytes`.
fn capacity(bytes: usize, sorts: bool) -> usize {
    let bits = (0..=LONGEST_CHUNK.ilog2()).rev().map(|bit| 1 << bit);
    bits.fold(0, |most, bit| {
        let fits = most + bit <= LONGEST_CHUNK && LANES * Lane::bytes(most + bit, sorts) <= bytes;
        if fits { most + bit } else { most }
    })
}
