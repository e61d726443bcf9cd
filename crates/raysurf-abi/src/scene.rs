//! A surface on the device.

use crate::wide::WideTree;
use crate::{Array, Coordinates};
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};
use raysurf_geom::internal::cluster::Cluster;
use raysurf_geom::internal::walk::KdNode;
use raysurf_geom::internal::{Aabb, BvhNode, Frame, Frame32, Link, axis_aligned};

/// The kind of binary tree that a scene has.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum TreeKind {
    Bvh,
    Kd,
    /// The scene has no tree, but only a box for each triangle.
    List,
}

/// Triangles and their tree. The arrays of other kinds of tree are empty.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Scene {
    pub frame: Frame,
    /// This is the same frame, if `has_frame_32` is 1.
    pub frame_32: Frame32,
    pub has_frame_32: u32,
    pub tree: TreeKind,
    /// The root of a BVH.
    pub root: Link,
    /// The number of triangles.
    pub count: u32,
    pub cluster_count: u32,
    /// If the surface is in clusters, these have the frames and roots of its BVHs.
    pub clusters: Option<Array<Cluster>>,
    pub nodes: Array<BvhNode>,
    /// This is the same BVH, collapsed. The host launches its kernels only if it has been built.
    pub wide: WideTree,
    pub kd_nodes: Array<KdNode>,
    /// The boxes of a kd-tree's nodes, or of a list's triangles. They are aligned to 8 bytes.
    pub boxes: Array<Aabb>,
    /// The triangles of a kd-tree's leaves.
    pub references: Array<u32>,
    pub packed: Array<PackedTriangle>,
    pub corners: Coordinates,
    /// Each triangle's sign in a winding number. The array is empty until a query uses it.
    pub facings: Array<i8>,
}

/// A triangle in local coordinates. It has a vector for each axis, so that a thread can load the axes
/// in the order that its segment needs. Each vector ends with the upper face of the triangle's box.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct PackedTriangle(pub [[f32; 4]; 3]);

impl PackedTriangle {
    #[inline(always)]
    pub fn new(frame: &Frame, corners @ [a, b, c]: [DVec3; 3]) -> Self {
        let [a, b, c] = [frame.point(a), frame.point(b), frame.point(c)];
        let max = axis_aligned::bounds(frame, corners).max;
        Self([[a.x, b.x, c.x, max.x], [a.y, b.y, c.y, max.y], [a.z, b.z, c.z, max.z]])
    }

    #[inline(always)]
    pub fn bounds(&self) -> Aabb {
        let [x, y, z] = self.0;
        let point = |index: usize| Vec3::new(x[index], y[index], z[index]);
        Aabb { min: point(0).min(point(1)).min(point(2)), max: point(3) }
    }
}
