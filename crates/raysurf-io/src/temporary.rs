//! Temporary files in `TMPDIR`. They have no name, so they disappear however the process ends.

use std::fs::File;
use std::{env, io};

use crate::Error;

pub(crate) fn create() -> Result<File, Error> {
    tempfile::tempfile().map_err(cannot_write)
}

pub(crate) fn cannot_write(cause: io::Error) -> Error {
    Error::io(&env::temp_dir(), "write", cause)
}
