//! Builds and traverses the wide tree of `raysurf_abi::wide`.

mod axial;
mod children;
mod collapse;
mod collector;
mod entries;
mod node_tests;
mod schedule;
mod traversal;

pub use schedule::{along_axes, with_boxes, with_slabs};
