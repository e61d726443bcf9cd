//! Several arrays that grow side by side in one temporary file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};

use crate::{Error, temporary};

/// The arrays go to the file once they have this many bytes in all.
const BUFFERED_BYTES: usize = 4 << 20;

#[derive(Debug)]
pub(super) struct Spool {
    file: File,
    file_len: u64,
    /// The end of each array, which has yet to go to the file.
    pub(super) buffers: Vec<Vec<u8>>,
    /// The start and the length of each array's chunks in the file.
    chunks: Vec<Vec<(u64, usize)>>,
}

impl Spool {
    pub(super) fn new(arrays: usize) -> Result<Self, Error> {
        let (buffers, chunks) = (vec![Vec::new(); arrays], vec![Vec::new(); arrays]);
        Ok(Self { file: temporary::create()?, file_len: 0, buffers, chunks })
    }

    /// Moves the buffers to the file if they are long. Call it between values, so that no chunk splits one.
    pub(super) fn flush_if_full(&mut self) -> Result<(), Error> {
        if self.buffers.iter().map(Vec::len).sum::<usize>() >= BUFFERED_BYTES {
            for (buffer, chunks) in self.buffers.iter_mut().zip(&mut self.chunks) {
                self.file.write_all(buffer).map_err(temporary::cannot_write)?;
                chunks.push((self.file_len, buffer.len()));
                self.file_len += buffer.len() as u64;
                buffer.clear();
            }
        }
        Ok(())
    }

    /// The length of an array in bytes.
    pub(super) fn len(&self, array: usize) -> u64 {
        self.chunks[array].iter().map(|&(_, len)| len as u64).sum::<u64>()
            + self.buffers[array].len() as u64
    }

    /// Gives `take` each chunk of an array. Nothing may be added afterwards.
    pub(super) fn read(
        &mut self,
        array: usize,
        mut take: impl FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut bytes = Vec::new();
        for &(start, len) in &self.chunks[array] {
            bytes.resize(len, 0);
            let read = self
                .file
                .seek(SeekFrom::Start(start))
                .and_then(|_| self.file.read_exact(&mut bytes));
            read.map_err(|cause| Error::io(&std::env::temp_dir(), "read", cause))?;
            take(&bytes)?;
        }
        take(&self.buffers[array])
    }
}
