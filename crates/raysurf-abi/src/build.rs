//! The jobs that build a tree, refit it, and collapse it to a wide one.

use crate::wide::{MOST_LEVELS, WideLinks, WideNode};
use crate::{Array, Centres, Coordinates, Optional, PackedTriangle, SortKeys};
use bytemuck::{Pod, Zeroable};
use raysurf_geom::internal::{Aabb, BvhNode, Frame, Link};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct PackTriangles {
    pub frame: Frame,
    /// Each triangle has three points.
    pub corners: Coordinates,
    pub packed: Array<PackedTriangle>,
    /// The centres are only needed if the triangles are to be sorted.
    pub centres: Optional<Centres>,
    pub count: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct BuildTree {
    pub sorted: SortKeys,
    pub packed: Array<PackedTriangle>,
    pub nodes: Array<BvhNode>,
    /// Each node counts the children that have come to it, from zero.
    pub arrivals: Array<u32>,
    pub root: Array<Link>,
    pub count: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct RefitTree {
    pub packed: Array<PackedTriangle>,
    pub nodes: Array<BvhNode>,
    /// Each triangle, and then each node, has twice its parent's index plus its side in the parent.
    pub parents: Array<u32>,
    /// Each node counts the children that have come to it, from zero.
    pub arrivals: Array<u32>,
    /// Each warp of nodes gets the half areas of the root, of other nodes and of triangles.
    pub areas: Array<[f32; 3]>,
    pub root: Link,
    /// The number of triangles, which is two at least.
    pub count: u32,
}

/// What the launches of a collapse leave for each other, and for the host. It starts as zeros.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct CollapseProgress {
    /// Each level that has been made has the number of nodes in the level below it.
    pub widths: [u32; MOST_LEVELS],
    /// The box around the whole tree.
    pub bounds: Aabb,
}

/// The job that makes some levels of wide nodes, once those above them have been made.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CollapseLevels {
    pub binary: Array<BvhNode>,
    /// The root of the binary tree, which is not a leaf.
    pub root: Link,
    /// Each wide node but the root has the index of the binary node that it replaces.
    pub sources: Array<u32>,
    pub nodes: Array<WideNode>,
    pub links: Array<WideLinks>,
    pub progress: Array<CollapseProgress>,
    pub first_level: u32,
    /// Only the threads of one block can wait for each other, so a larger launch makes one level.
    pub last_level: u32,
    /// No level of the job has more nodes than this.
    pub threads: u32,
}
