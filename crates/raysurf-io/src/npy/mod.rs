//! Reads coordinates and writes result tables in NumPy's `.npy` format.

mod header;
mod read;
mod write;

pub(crate) use read::Reader;
pub(crate) use write::{copy_padded, encode_header, push_row, push_text};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
