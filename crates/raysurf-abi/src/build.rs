//! The jobs that build a tree, refit it, and collapse it to a wide one.

use crate::wide::{WideLinks, WideNode};
use crate::{Array, Centres, Coordinates, Optional, PackedTriangle, SortKeys};
use raysurf_geom::internal::{BvhNode, Frame, Link};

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

/// The job that makes the wide nodes from `start` up to `end`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CollapseLevel {
    pub binary: Array<BvhNode>,
    /// The root of the binary tree, which is not a leaf.
    pub root: Link,
    /// Each wide node but the root has the index of the binary node that it replaces.
    pub sources: Array<u32>,
    pub nodes: Array<WideNode>,
    pub links: Array<WideLinks>,
    /// One word counts the nodes below the root. It is zero before the first level.
    pub made: Array<u32>,
    pub start: u32,
    pub end: u32,
}
