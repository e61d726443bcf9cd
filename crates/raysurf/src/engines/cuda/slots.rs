//! The slots of a device. They are kept between queries and shared by all surfaces, since
//! allocating takes the driver longer than many a query.

use super::driver::Outcome;
use super::sizes::{Needs, Sizes};
use super::slot::Slot;
use crate::Error;

/// Slots are made for at least this many rows, so that small batches do not make them anew.
const LEAST_CAPACITY: usize = 1 << 10;

#[derive(Default)]
pub(super) struct Slots {
    made: Vec<Slot>,
    /// Of each of them.
    sizes: Sizes,
}

/// The slots of one query. When this is dropped, even after an error, none has work left.
pub(super) struct Lease<'a> {
    slots: &'a mut Slots,
    /// How many the query may use.
    pub count: usize,
    /// The most rows that each can take.
    pub chunk_len: usize,
}

impl Slots {
    /// Up to `count` slots for chunks of up to `wanted` rows, which is not 0. Whatever has to be
    /// allocated for them keeps within `budget` and the device's free memory.
    pub fn lease(
        &mut self,
        needs: Needs,
        (count, wanted): (usize, usize),
        budget: usize,
    ) -> Outcome<Lease<'_>> {
        let (mut count, mut chunk_len) = fit(needs, count, wanted, budget)?;
        if self.made.is_empty() || self.sizes.union(needs.sizes(chunk_len)) != self.sizes {
            self.made.clear();
            let budget = budget.min(free_bytes()?);
            let roomy = wanted.next_power_of_two().max(LEAST_CAPACITY);
            let capacity;
            (count, capacity) = fit(needs, count, roomy, budget)?;
            chunk_len = chunk_len.min(capacity);
            // Keeping room for the queries before spares two that alternate a new start each time.
            let both = self.sizes.union(needs.sizes(capacity));
            let fits = count * both.device_bytes() <= budget;
            self.sizes = if fits { both } else { needs.sizes(capacity) };
        } else if count > self.made.len() {
            let available = budget.min(free_bytes()? + self.bytes());
            count = count.min(available / self.sizes.device_bytes()).max(self.made.len());
        }
        Ok(Lease { slots: self, count, chunk_len })
    }

    /// What they take on the device.
    pub fn bytes(&self) -> usize {
        self.made.len() * self.sizes.device_bytes()
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }
}

impl Lease<'_> {
    /// The slot `index`, which is below the count. They are asked for in order the first time.
    pub fn slot(&mut self, index: usize) -> Outcome<&mut Slot> {
        if index == self.slots.made.len() {
            self.slots.made.push(Slot::new(self.slots.sizes)?);
        }
        Ok(&mut self.slots.made[index])
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        if self.slots.made.iter_mut().any(|slot| slot.is_busy && slot.wait().is_err()) {
            self.slots.clear();
        }
    }
}

/// How many slots fit in `bytes`, up to `count`, and the length of their chunks.
fn fit(needs: Needs, count: usize, wanted: usize, bytes: usize) -> Result<(usize, usize), Error> {
    let mut choices = (1..=count).rev().map(|count| (count, needs.longest(wanted, bytes / count)));
    choices.find(|&(_, rows)| rows > 0).ok_or(Error::OutOfDeviceMemory)
}

/// The least memory in which every query can run, a row at a time.
pub(super) fn least_bytes(sorts: bool) -> usize {
    Needs::greatest(false, sorts)
        .map(|needs| needs.sizes(1).device_bytes())
        .into_iter()
        .fold(0, usize::max)
}

/// The device memory that may be used, if that is `needed` at least.
pub(super) fn allowance(limit: Option<u64>, needed: usize) -> Outcome<usize> {
    let limit = limit.unwrap_or(u64::MAX);
    let free = free_bytes()?;
    if limit < needed as u64 {
        Err(Error::MemoryLimit { limit, needed: needed as u64 }.into())
    } else if free < needed {
        Err(Error::OutOfDeviceMemory.into())
    } else {
        Ok(limit.min(free as u64) as usize)
    }
}

/// What raysurf may take of the free memory. The rest is for the driver's rounding, and for other
/// programs.
pub(super) fn free_bytes() -> Outcome<usize> {
    let (free, _) = cust::memory::mem_get_info()?;
    Ok(free - free / 4)
}
