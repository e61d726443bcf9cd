use crate::internal::Aabb;
use bytemuck::{Pod, Zeroable};
use glam::Vec3;

/// A reference to an inner node or to a leaf, by an index below 2³¹ − 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Link(u32);

impl Link {
    /// The root of a tree without leaves.
    pub const NONE: Self = Self(u32::MAX);
    /// The most leaves that a tree can have.
    pub const MAX_LEAVES: usize = i32::MAX as usize - 1;
    const LEAF: u32 = 1 << 31;

    /// A link to the inner node `index`.
    #[inline(always)]
    pub const fn node(index: u32) -> Self {
        Self(index)
    }

    /// A link to the leaf `index`.
    #[inline(always)]
    pub const fn leaf(index: u32) -> Self {
        Self(index | Self::LEAF)
    }

    /// Whether this leads to no inner node. As an `i32`, such a link is negative.
    #[inline(always)]
    pub const fn is_leaf(self) -> bool {
        self.0 >= Self::LEAF
    }

    /// The index of the node or leaf.
    #[inline(always)]
    pub const fn index(self) -> u32 {
        self.0 & !Self::LEAF
    }
}

/// A subtree as its parent sees it, laid out as two aligned vectors.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Child {
    /// The lowest corner of the subtree's box.
    pub min: Vec3,
    /// The subtree's root.
    pub link: Link,
    /// The highest corner of the subtree's box.
    pub max: Vec3,
    /// The number of leaves in the subtree.
    pub leaves: u32,
}

impl Child {
    /// The subtree that is just the leaf `index`.
    #[inline]
    pub fn leaf(index: u32, bounds: Aabb) -> Self {
        Self { min: bounds.min, link: Link::leaf(index), max: bounds.max, leaves: 1 }
    }

    /// The subtree's box.
    #[inline(always)]
    pub fn bounds(&self) -> Aabb {
        Aabb { min: self.min, max: self.max }
    }
}

/// A node of a [`Bvh`](crate::Bvh). Give [`Bvh::build`](crate::Bvh::build) an array of
/// [`EMPTY`](Self::EMPTY) nodes to build the tree in.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct BvhNode {
    /// The left and the right subtree. A node holds its children's boxes rather than its own, so
    /// that one cache line decides a whole step of a traversal.
    #[doc(hidden)]
    pub children: [Child; 2],
}

impl BvhNode {
    /// A node to fill memory with before a build.
    pub const EMPTY: Self = {
        let nothing = Child { min: Vec3::ZERO, link: Link(0), max: Vec3::ZERO, leaves: 0 };
        Self { children: [nothing; 2] }
    };

    /// This node as its parent sees it, if it is stored at `index`.
    #[doc(hidden)]
    #[inline]
    pub fn as_child(&self, index: u32) -> Child {
        let [left, right] = self.children;
        let Aabb { min, max } = left.bounds().union(right.bounds());
        Child { min, link: Link::node(index), max, leaves: left.leaves + right.leaves }
    }
}
