//! Clusters serve surfaces that are too wide for one [`Frame`], such as pits far apart, a small
//! object on wide ground, or a patch with a stray vertex.
//!
//! Such a surface is divided into clusters, each with a frame and a tree of its own. A segment gets
//! a new probe for each cluster that it enters, so its length loosens no error bound either.

mod search;
mod slabs;

pub use search::ClusterSearch;
pub use slabs::{ClusterProbe, ClusterSlabs};

use crate::internal::{Frame, Link};
use bytemuck::{Pod, Zeroable};
use glam::DVec3;

/// A cluster, or a group of clusters. They form a binary tree, which is listed in preorder.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Cluster {
    /// The frame that the cluster's tree is built in.
    pub frame: Frame,
    /// The lowest and the highest corner of the cluster's box, in the caller's coordinates.
    pub bounds: [DVec3; 2],
    /// The root of the cluster's tree. A group has [`Link::NONE`].
    pub root: Link,
    /// The index in the list that follows this cluster and all its descendants.
    pub end: u32,
}

impl Cluster {
    /// Whether this is a group, which has two children in place of a tree.
    #[inline(always)]
    pub fn is_group(&self) -> bool {
        self.root == Link::NONE
    }
}
