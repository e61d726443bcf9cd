//! Memory that knows which of its bytes have been written, and by whom.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Each allocation has a window of generic addresses to itself, and no window is used twice, so
/// an overrun or a stale pointer never lands in other memory.
pub const WINDOW: u64 = 1 << 36;
pub const LOCAL_WINDOW: u64 = WINDOW;
pub const SHARED_WINDOW: u64 = 2 * WINDOW;
/// The `.global` and `.const` variables of the running kernel's module.
pub const VARIABLES_WINDOW: u64 = 3 * WINDOW;
pub const FIRST_FREE_WINDOW: u64 = 4 * WINDOW;

/// What a byte reads as before it is written.
pub const POISON: u8 = 0xA5;

/// Allocations by their address.
pub type Heap = BTreeMap<u64, Arc<Memory>>;

/// A word has four bytes of memory in its low 32 bits. The next 4 bits say which have been written.
/// The rest is a stamp: the number of the running launch's last write here, or zero.
#[derive(Default)]
pub struct Word(AtomicU64);

impl Word {
    pub const STAMPS: usize = 1 << 28;
    const DEFINED: u32 = 32;
    const STAMP: u32 = 36;
    const POISON: u32 = u32::from_ne_bytes([POISON; 4]);

    pub fn stamp(&self) -> u32 {
        (self.0.load(Relaxed) >> Self::STAMP) as u32
    }

    /// Whether all four bytes were written before the running launch.
    #[inline(always)]
    pub fn predates_launch(&self) -> bool {
        self.0.load(Relaxed) >> Self::DEFINED == 0b1111
    }

    pub fn set_stamp(&self, stamp: u32) {
        let rest = self.0.load(Relaxed) & ((1 << Self::STAMP) - 1);
        self.0.store(rest | u64::from(stamp) << Self::STAMP, Relaxed);
    }

    /// This is one atomic operation, unlike the other changes, because another launch's atomic may
    /// update the word at the same time.
    pub fn clear_stamp(&self) {
        self.0.fetch_and((1 << Self::STAMP) - 1, Relaxed);
    }

    /// The bytes, and which are defined.
    #[inline(always)]
    fn get(&self) -> (u64, u32) {
        let bits = self.0.load(Relaxed);
        (u64::from(bits as u32 ^ Self::POISON), (bits >> Self::DEFINED) as u32 & 15)
    }

    #[inline(always)]
    fn set(&self, start: usize, size: usize, value: u32, is_defined: bool) {
        let bytes = ((1 << (8 * size)) - 1) << (8 * start);
        let flags = ((1 << size) - 1) << start << Self::DEFINED;
        let new = u64::from(value ^ Self::POISON) << (8 * start) & bytes;
        let kept = self.0.load(Relaxed) & !(bytes | flags);
        self.0.store(kept | new | if is_defined { flags } else { 0 }, Relaxed);
    }
}

/// A run of bytes. Launches on several host threads may share it.
#[derive(Default)]
pub struct Memory {
    words: Vec<Word>,
    size: usize,
}

impl Memory {
    pub fn undefined(size: usize) -> Self {
        let mut memory = Self::default();
        memory.reset(size);
        memory
    }

    pub fn holding(bytes: &[u8]) -> Self {
        let memory = Self::undefined(bytes.len());
        memory.write_bytes(0, bytes);
        memory
    }

    /// Makes this `size` undefined bytes.
    pub fn reset(&mut self, size: usize) {
        self.words.clear();
        self.resize(size);
    }

    /// Makes this `size` bytes. Any that it has ever had stay as they were, and new ones are undefined.
    pub fn resize(&mut self, size: usize) {
        self.size = size;
        self.words.resize_with(size.div_ceil(4).max(self.words.len()), Word::default);
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn words(&self, offset: usize, size: usize) -> &[Word] {
        &self.words[offset / 4..(offset + size).div_ceil(4)]
    }

    /// An aligned value of 1, 2, 4 or 8 bytes, and a bit for each byte that is defined.
    #[inline(always)]
    pub fn read(&self, offset: usize, size: usize) -> (u64, u32) {
        let (low, defined) = self.words[offset / 4].get();
        match size {
            4 => (low, defined),
            8 => {
                let (high, high_defined) = self.words[offset / 4 + 1].get();
                (low | high << 32, defined | high_defined << 4)
            }
            _ => {
                let start = offset % 4;
                (low >> (8 * start) & ((1 << (8 * size)) - 1), defined >> start & ((1 << size) - 1))
            }
        }
    }

    #[inline(always)]
    pub fn write(&self, offset: usize, size: usize, value: u64, is_defined: bool) {
        self.words[offset / 4].set(offset % 4, size.min(4), value as u32, is_defined);
        if size == 8 {
            self.words[offset / 4 + 1].set(0, 4, (value >> 32) as u32, is_defined);
        }
    }

    pub fn read_bytes(&self, offset: usize, bytes: &mut [u8]) {
        let whole = if offset.is_multiple_of(4) { bytes.len() / 4 * 4 } else { 0 };
        for (word, four) in self.words[offset / 4..].iter().zip(bytes[..whole].as_chunks_mut().0) {
            *four = (word.get().0 as u32).to_le_bytes();
        }
        for (index, byte) in bytes.iter_mut().enumerate().skip(whole) {
            *byte = self.read(offset + index, 1).0 as u8;
        }
    }

    pub fn write_bytes(&self, offset: usize, bytes: &[u8]) {
        let whole = if offset.is_multiple_of(4) { bytes.len() / 4 * 4 } else { 0 };
        for (word, &four) in self.words[offset / 4..].iter().zip(bytes[..whole].as_chunks().0) {
            word.set(0, 4, u32::from_le_bytes(four), true);
        }
        for (index, &byte) in bytes.iter().enumerate().skip(whole) {
            self.write(offset + index, 1, byte.into(), true);
        }
    }

    /// Copies bytes together with whether they are defined.
    pub fn copy_from(&self, offset: usize, source: &Self, start: usize, size: usize) {
        for index in 0..size {
            let (byte, defined) = source.read(start + index, 1);
            self.write(offset + index, 1, byte, defined != 0);
        }
    }
}
