//! Builds and traverses the wide tree of `raysurf_abi::wide`.

mod children;
mod collapse;
mod collector;
mod entries;
mod node_tests;
mod schedule;
mod traversal;

pub use schedule::{with_boxes, with_slabs};
