//! Surfaces that are too wide for one [`Frame`]: pits far apart, a small object on wide ground, or a
//! patch with a stray vertex.
//!
//! Such a surface is divided into clusters, each with a frame and a tree of its own. A segment starts
//! afresh near each cluster that it enters, so its length blunts no test either.

mod search;
mod slabs;

pub use search::ClusterSearch;
pub use slabs::{ClusterProbe, ClusterSlabs};

use crate::internal::{Frame, Link};
use bytemuck::{Pod, Zeroable};
use glam::DVec3;

/// A cluster, or a group of them. They form a binary tree, and are listed each before its halves.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Cluster {
    /// That of the cluster's tree.
    pub frame: Frame,
    /// The lowest and the highest corner of its box, in the caller's coordinates.
    pub bounds: [DVec3; 2],
    /// Leads to the cluster's tree. A group has [`Link::NONE`].
    pub root: Link,
    /// The place in the list after itself and all that it holds.
    pub end: u32,
}

impl Cluster {
    /// Whether it has two halves in place of a tree.
    #[inline(always)]
    pub fn is_group(&self) -> bool {
        self.root == Link::NONE
    }
}
