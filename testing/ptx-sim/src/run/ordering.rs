//! Whether a thread may read what another block wrote in the same launch. It may if the writer
//! went on to a fence and then an atomic, and the reader to a later atomic on the same address and
//! then a fence.

use crate::memory::Word;
use std::collections::HashMap;

pub struct Ordering<'a> {
    block_size: u64,
    /// The history of each thread that has run a fence or an atomic.
    histories: HashMap<u64, History>,
    /// Every write of the launch. A word's stamp is the index here of its last write, plus 1.
    writes: Vec<Write<'a>>,
    time: u64,
}

#[derive(Default)]
struct History {
    fences: u32,
    atomics: Vec<Atomic>,
}

struct Atomic {
    address: u64,
    time: u64,
    fences_before: u32,
    /// Whether the thread gets the old value. A `red` does not, so it cannot acquire another
    /// thread's writes.
    reads: bool,
}

struct Write<'a> {
    words: &'a [Word],
    thread: u64,
    fences_before: u32,
    is_atomic: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Read {
    Plain,
    /// Volatile or atomic: it may race with atomics.
    Strong,
    NonCoherent,
}

impl<'a> Ordering<'a> {
    pub fn new(block_size: u64) -> Self {
        Self { block_size, histories: HashMap::new(), writes: Vec::new(), time: 0 }
    }

    pub fn fence(&mut self, thread: u64) {
        self.histories.entry(thread).or_default().fences += 1;
    }

    pub fn atomic(&mut self, thread: u64, address: u64, reads: bool) {
        self.time += 1;
        let History { fences, atomics } = self.histories.entry(thread).or_default();
        atomics.push(Atomic { address, time: self.time, fences_before: *fences, reads });
    }

    pub fn write(&mut self, thread: u64, words: &'a [Word], is_atomic: bool) {
        let fences_before = self.histories.get(&thread).map_or(0, |history| history.fences);
        self.writes.push(Write { words, thread, fences_before, is_atomic });
        assert!(self.writes.len() < Word::STAMPS, "ptx-sim: too many stores in one launch");
        words.iter().for_each(|word| word.set_stamp(self.writes.len() as u32));
    }

    /// Why `thread` must not read these words, if there is a reason.
    #[inline(always)]
    pub fn violation(&self, thread: u64, words: &[Word], read: Read) -> Option<String> {
        let mut written = words.iter().filter(|word| word.stamp() != 0);
        written.find_map(|word| self.violation_at(thread, word, read))
    }

    fn violation_at(&self, thread: u64, word: &Word, read: Read) -> Option<String> {
        // The stamp may be that of a launch on another host thread.
        let write = self.writes.get(word.stamp().checked_sub(1)? as usize);
        let is_own = |write: &&Write| write.words.as_ptr_range().contains(&(word as *const Word));
        let Some(write) = write.filter(is_own) else {
            return (read != Read::Strong).then(|| "races with another launch".into());
        };
        let (block, writer) = (write.thread / self.block_size, write.thread % self.block_size);
        let is_ordered = block == thread / self.block_size
            || write.is_atomic && read == Read::Strong
            || self.is_handed_over(write, thread);
        let problem = match read {
            Read::NonCoherent => "through the read-only cache",
            _ if is_ordered => return None,
            _ => "without a fence on both sides of an atomic",
        };
        Some(format!("reads what block {block}, thread {writer} wrote in this launch, {problem}"))
    }

    fn is_handed_over(&self, write: &Write, reader: u64) -> bool {
        let [Some(writer), Some(reader)] = [write.thread, reader].map(|t| self.histories.get(&t))
        else {
            return false;
        };
        let publishes =
            |atomic: &&Atomic| write.is_atomic || atomic.fences_before > write.fences_before;
        let acquires = |atomic: &&Atomic| atomic.reads && atomic.fences_before < reader.fences;
        reader.atomics.iter().rev().filter(acquires).any(|later| {
            let mut published = writer.atomics.iter().rev().filter(publishes);
            published.any(|earlier| earlier.address == later.address && earlier.time < later.time)
        })
    }
}

impl Drop for Ordering<'_> {
    /// The end of a launch publishes all its writes.
    fn drop(&mut self) {
        self.writes.iter().flat_map(|write| write.words).for_each(Word::clear_stamp);
    }
}
