//! What the triangles enclose: how they join, which way they face, and where they leave gaps.

mod adjacency;
mod cap;
mod cap_tree;
mod footprint;
mod multipole;
mod orientation;
mod overlap;
mod sets;

pub(crate) use adjacency::Adjacency;
pub(crate) use cap_tree::Queues;
pub(crate) use orientation::Orientation;
pub(crate) use sets::Sets;
