//! An external merge sort: sorted runs go to one nameless scratch file and are merged in one pass.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use bytemuck::{Pod, Zeroable};
use rayon::slice::ParallelSliceMut;
use raysurf_io::Error;

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Record {
    pub(super) code: u64,
    pub(super) index: u64,
    pub(super) ends: [[f32; 3]; 2],
}

impl Record {
    /// The index keeps equal codes in their first order.
    fn key(&self) -> u128 {
        u128::from(self.code) << 64 | u128::from(self.index)
    }
}

pub(super) struct Sorter<'a> {
    folder: &'a Path,
    run_len: usize,
    records: Vec<Record>,
    scratch: Option<File>,
    spilled: u64,
}

impl<'a> Sorter<'a> {
    /// Holds at most `run_len` records in memory, and the rest in a file in `folder`.
    pub(super) fn new(folder: &'a Path, run_len: usize) -> Self {
        Self { folder, run_len, records: Vec::with_capacity(run_len), scratch: None, spilled: 0 }
    }

    pub(super) fn push(&mut self, record: Record) -> Result<(), Error> {
        if self.records.len() == self.run_len {
            self.spill().map_err(|cause| scratch_failed(self.folder, cause))?;
        }
        self.records.push(record);
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        self.records.par_sort_unstable_by_key(Record::key);
        let scratch = match &mut self.scratch {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(self.folder)?),
        };
        scratch.write_all(bytemuck::cast_slice(&self.records))?;
        self.spilled += self.records.len() as u64;
        self.records.clear();
        Ok(())
    }

    /// Passes every record to `emit`, in order.
    pub(super) fn drain(
        mut self,
        mut emit: impl FnMut(&Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let failed = |cause| scratch_failed(self.folder, cause);
        if self.scratch.is_some() {
            self.spill().map_err(failed)?;
        }
        let Some(mut scratch) = self.scratch else {
            self.records.par_sort_unstable_by_key(Record::key);
            return self.records.iter().try_for_each(emit);
        };
        drop(self.records);

        let run_len = self.run_len as u64;
        let count = self.spilled.div_ceil(run_len);
        let block_len = (run_len / count / 8).max(1);
        let mut runs = Vec::new();
        let mut heads = BinaryHeap::new();
        for start in (0..count).map(|run| run * run_len) {
            let unread = start..self.spilled.min(start + run_len);
            let mut run = Run { unread, block_len, block: Vec::new(), next: 0 };
            let key = run.advance(&mut scratch).map_err(failed)?;
            heads.extend(key.map(|key| Reverse((key, runs.len()))));
            runs.push(run);
        }
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((key, run)) = &mut *head;
            let run = &mut runs[*run];
            emit(&run.block[run.next - 1])?;
            match run.advance(&mut scratch).map_err(failed)? {
                Some(next) => *key = next,
                None => drop(PeekMut::pop(head)),
            }
        }
        Ok(())
    }
}

fn scratch_failed(folder: &Path, cause: io::Error) -> Error {
    Error::io(folder, "use a scratch file", cause)
}

/// A sorted part of the scratch file, read a block at a time.
struct Run {
    unread: Range<u64>,
    block_len: u64,
    block: Vec<Record>,
    next: usize,
}

impl Run {
    /// Moves to the next record, which is then `block[next - 1]`, and gives its key.
    fn advance(&mut self, scratch: &mut File) -> io::Result<Option<u128>> {
        if self.next == self.block.len() {
            let length = self.block_len.min(self.unread.end - self.unread.start);
            self.block.resize(length as usize, Record::zeroed());
            scratch.seek(SeekFrom::Start(self.unread.start * size_of::<Record>() as u64))?;
            scratch.read_exact(bytemuck::cast_slice_mut(&mut self.block))?;
            self.unread.start += length;
            self.next = 0;
        }
        self.next += 1;
        Ok(self.block.get(self.next - 1).map(Record::key))
    }
}

#[cfg(test)]
mod tests {
    use super::{Record, Sorter};

    #[test]
    fn merging_runs_equals_a_stable_sort() {
        let folder = tempfile::tempdir().unwrap();
        for count in [0, 1, 99, 100, 101, 200, 201, 5000] {
            let record =
                |index| Record { code: index * 7919 % 61, index, ends: [[index as f32; 3]; 2] };
            let mut expected: Vec<_> = (0..count).map(record).collect();
            let mut sorter = Sorter::new(folder.path(), 100);
            expected.iter().for_each(|&record| sorter.push(record).unwrap());
            expected.sort_by_key(|record| record.code);

            let mut sorted = Vec::new();
            let keep = |record: &Record| {
                sorted.push(*record);
                Ok(())
            };
            sorter.drain(keep).unwrap();
            assert_eq!(sorted, expected);
        }
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
