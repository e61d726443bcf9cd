//! A thread may use what another wrote in the same launch only if the writer went on to a fence and
//! then an atomic, and the reader to a later atomic on the same address and then a fence. Within a
//! block there are barriers too, which `races` knows.

use crate::memory::Word;
use crate::ptx::AccessKind;
use std::collections::HashMap;

pub struct FenceOrder<'a> {
    block_size: u64,
    /// The history of each thread that has run a fence or an atomic.
    histories: HashMap<u64, History>,
    /// Every write of the launch. A word's stamp is the index here of its last write, plus 1.
    writes: Vec<Write<'a>>,
    time: u64,
}

#[derive(Default)]
struct History {
    /// The time of each fence, and whether it reaches beyond the block.
    fences: Vec<(u64, bool)>,
    atomics: Vec<Atomic>,
}

struct Atomic {
    address: u64,
    time: u64,
    /// Whether the thread gets the old value. A `red` does not, so it cannot acquire another
    /// thread's writes.
    reads: bool,
}

struct Write<'a> {
    words: &'a [Word],
    op: MemoryOp,
}

/// One thread's access to memory.
#[derive(Clone, Copy)]
pub struct MemoryOp {
    pub thread: u64,
    pub time: u64,
    pub kind: AccessKind,
}

impl<'a> FenceOrder<'a> {
    pub fn new(block_size: u64) -> Self {
        Self { block_size, histories: HashMap::new(), writes: Vec::new(), time: 0 }
    }

    /// A time that is later than all before it.
    #[inline(always)]
    pub fn tick(&mut self) -> u64 {
        self.time += 1;
        self.time
    }

    pub fn fence(&mut self, thread: u64, is_device_wide: bool) {
        let time = self.tick();
        self.histories.entry(thread).or_default().fences.push((time, is_device_wide));
    }

    pub fn atomic(&mut self, MemoryOp { thread, time, .. }: MemoryOp, address: u64, reads: bool) {
        self.histories.entry(thread).or_default().atomics.push(Atomic { address, time, reads });
    }

    pub fn write(&mut self, op: MemoryOp, words: &'a [Word]) {
        self.writes.push(Write { words, op });
        assert!(self.writes.len() < Word::STAMPS, "ptx-sim: too many stores in one launch");
        words.iter().for_each(|word| word.set_stamp(self.writes.len() as u32));
    }

    /// Why `read` must not take these words of global memory, if there is a reason.
    #[inline(always)]
    pub fn violation(&self, read: MemoryOp, words: &[Word]) -> Option<String> {
        let mut written = words.iter().filter(|word| word.stamp() != 0);
        written.find_map(|word| self.violation_at(read, word))
    }

    fn violation_at(&self, read: MemoryOp, word: &Word) -> Option<String> {
        // The stamp may be that of a launch on another host thread.
        let write = self.writes.get(word.stamp().checked_sub(1)? as usize);
        let has_word = |write: &&Write| write.words.as_ptr_range().contains(&(word as *const Word));
        let Some(&Write { op: write, .. }) = write.filter(has_word) else {
            return (!read.kind.is_strong()).then(|| "races with another launch".into());
        };
        let (block, writer) = (write.thread / self.block_size, write.thread % self.block_size);
        let is_ordered = block == read.thread / self.block_size
            || write.kind.is_strong() && read.kind.is_strong()
            || self.is_handed_over(write, read.thread);
        let problem = match read.kind {
            AccessKind::NonCoherentLoad => "through the read-only cache",
            _ if is_ordered => return None,
            _ => "without a fence on both sides of an atomic",
        };
        Some(format!("reads what block {block}, thread {writer} wrote in this launch, {problem}"))
    }

    /// Whether fences and atomics put `earlier` before what `thread` does now.
    pub fn is_handed_over(&self, earlier: MemoryOp, thread: u64) -> bool {
        let [Some(giver), Some(taker)] = [earlier.thread, thread].map(|t| self.histories.get(&t))
        else {
            return false;
        };
        let is_in_block = earlier.thread / self.block_size == thread / self.block_size;
        let is_fenced = |history: &History, after: u64, before: u64| {
            let mut between =
                history.fences.iter().filter(|fence| (after..before).contains(&fence.0));
            between.any(|&(_, is_device_wide)| is_device_wide || is_in_block)
        };
        let publishes = |atomic: &&Atomic| {
            atomic.time == earlier.time || is_fenced(giver, earlier.time, atomic.time)
        };
        let acquires = |atomic: &&Atomic| atomic.reads && is_fenced(taker, atomic.time, u64::MAX);
        taker.atomics.iter().rev().filter(acquires).any(|later| {
            let mut published = giver.atomics.iter().rev().filter(publishes);
            published.any(|first| first.address == later.address && first.time < later.time)
        })
    }
}

impl Drop for FenceOrder<'_> {
    /// The end of a launch publishes all its writes.
    fn drop(&mut self) {
        self.writes.iter().flat_map(|write| write.words).for_each(Word::clear_stamp);
    }
}
