//! Building and traversing the wide tree of `raysurf_abi::wide`.

mod children;
mod collapse;
mod entries;
mod findings;
mod schedule;
mod sieves;
mod traversal;

pub use schedule::{broad, narrow};
