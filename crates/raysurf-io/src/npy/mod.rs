//! NumPy's `.npy` format: coordinates in, result tables out.

mod description;
mod read;
mod write;

pub(crate) use read::Reader;
pub(crate) use write::{copy_padded, header, push_row, push_text};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
