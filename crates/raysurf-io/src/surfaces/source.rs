//! A surface's file, in a form that can be read more than once.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use crate::Error;
use crate::stream::Stream;

pub(super) struct Source {
    /// The path that the user knows the file by.
    pub(super) path: PathBuf,
    pub(super) size: u64,
    file: File,
}

impl Source {
    /// Opens the file. A pipe or a packed file is copied to a temporary file.
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let mut stream = Stream::open(path)?;
        let cannot_open = |cause| Error::io(path, "open", cause);
        let file = match stream.size {
            Some(_) => File::open(path).map_err(cannot_open)?,
            None => stream.copy_to_temporary()?,
        };
        Ok(Self { path: stream.path, size: file.metadata().map_err(cannot_open)?.len(), file })
    }

    /// Gives a handle at the file's start. All handles share one position, so only the latest may
    /// be used.
    pub(super) fn restart(&self) -> Result<File, Error> {
        let handle = (&self.file).rewind().and_then(|()| self.file.try_clone());
        handle.map_err(|cause| self.cannot_read(cause))
    }

    pub(super) fn buffered(&self) -> Result<BufReader<File>, Error> {
        self.restart().map(|file| BufReader::with_capacity(128 << 10, file))
    }

    pub(super) fn read_whole(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.restart()?.read_to_end(&mut bytes).map_err(|cause| self.cannot_read(cause))?;
        Ok(bytes)
    }

    pub(super) fn cannot_read(&self, cause: io::Error) -> Error {
        Error::io(&self.path, "read", cause)
    }

    pub(super) fn error(&self, problem: impl Into<String>) -> Error {
        Error::invalid(&self.path, problem.into())
    }
}

/// Returns `path` without a final `.gz`.
pub(super) fn unpacked_name(path: &Path) -> PathBuf {
    if crate::extension(path) == "gz" { path.with_extension("") } else { path.into() }
}
