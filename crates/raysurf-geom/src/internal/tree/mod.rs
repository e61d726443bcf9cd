//! The first layer: trees over triangles. They know boxes, and nothing of segments or queries.

mod aabb;
pub mod lbvh;
pub mod morton;
mod node;
mod validate;

pub use crate::TreeFault;
pub use aabb::Aabb;
pub use node::{BvhNode, Child, Link};
pub use validate::validate;
