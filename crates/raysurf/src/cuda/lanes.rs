//! Streams a batch through two lanes, within the memory that they may have.

use super::chunks::Uploaded;
use super::found::Found;
use super::gpu::Outcome;
use super::lane::{Feed, Lane, Started, Task};
use crate::Error;
use crate::cpu::runner::ranges;
use std::collections::VecDeque;

const LANES: usize = 2;
/// Enough threads to fill any GPU several times.
const LONGEST_STREAMED: usize = 1 << 20;
/// The more segments are sorted together, the closer neighbours get. These few still number their
/// hits in 32 bits.
const LONGEST_UPLOADED: usize = 1 << 24;
/// A batch is not halved for the two lanes if that leaves less than this.
const LEAST_HALF: usize = 1 << 16;

pub(super) struct Lanes {
    /// Kept between queries, since allocating takes the driver longer than a small query.
    idle: Vec<Lane>,
    /// What they may take together.
    bytes: usize,
    streaming: Feed,
}

impl Lanes {
    /// `bytes` is at least [`least_bytes`](Self::least_bytes).
    pub fn new(bytes: usize, sorts: bool) -> Self {
        Self { idle: Vec::new(), bytes, streaming: Feed::streamed(sorts) }
    }

    pub fn least_bytes(sorts: bool) -> usize {
        LANES * Lane::bytes(1, Feed::streamed(sorts))
    }

    /// The longest chunk of an uploaded batch that these lanes can take.
    pub fn longest_uploaded(&self) -> usize {
        capacity(self.bytes, Feed::Uploaded)
    }

    /// The results of all the task's segments.
    ///
    /// # Safety
    ///
    /// The task's scene is on the device, and its context is current.
    pub unsafe fn run(&mut self, mut task: Task) -> Outcome<Found> {
        let (len, mut found) = (task.segments.len(), Found::default());
        let (feed, chunk_len, capacity) = self.plan(len, task.uploaded)?;
        task.uploaded = task.uploaded.filter(|_| feed == Feed::Uploaded);

        // An error drops the busy lanes, which waits for their work and then frees their memory.
        let mut busy = VecDeque::<(Lane, Started)>::new();
        let mut chunks = ranges(0..len, chunk_len);
        loop {
            if busy.len() < LANES
                && let Some(rows) = chunks.next()
            {
                let mut lane = self.idle.pop().map_or_else(|| Lane::new(capacity, feed), Ok)?;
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

    /// The feed for a query, the length of its chunks and the capacity of its lanes.
    fn plan(&mut self, len: usize, uploaded: Option<&Uploaded>) -> Outcome<(Feed, usize, usize)> {
        // A batch that was uploaded in chunks too long for these lanes is streamed like any other.
        if let Some(&Uploaded { chunk_len, .. }) = uploaded
            && let capacity = self.make_room(Feed::Uploaded, chunk_len)?
            && chunk_len <= capacity
        {
            return Ok((Feed::Uploaded, chunk_len, capacity));
        }
        let halved = len.div_ceil(LANES).max(LEAST_HALF).min(len.max(1));
        let capacity = self.make_room(self.streaming, halved)?;
        Ok((self.streaming, halved.min(capacity), capacity))
    }

    /// A capacity of `wanted` or more, unless the limit or the device's memory rules that out.
    fn make_room(&mut self, feed: Feed, wanted: usize) -> Outcome<usize> {
        let longest = capacity(self.bytes, feed);
        let is_enough = |lane: &&Lane| lane.feed == feed && lane.capacity >= wanted.min(longest);
        if let Some(lane) = self.idle.first().filter(is_enough) {
            return Ok(lane.capacity);
        }
        self.idle.clear();
        match capacity(free_bytes()?, feed).min(longest) {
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
fn capacity(bytes: usize, feed: Feed) -> usize {
    let longest = if feed == Feed::Uploaded { LONGEST_UPLOADED } else { LONGEST_STREAMED };
    let bits = (0..=longest.ilog2()).rev().map(|bit| 1 << bit);
    bits.fold(0, |most, bit| {
        let fits = most + bit <= longest && LANES * Lane::bytes(most + bit, feed) <= bytes;
        if fits { most + bit } else { most }
    })
}
