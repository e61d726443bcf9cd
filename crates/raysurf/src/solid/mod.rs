//! Works out what a possibly flawed surface encloses. It gives each triangle a weight, which is how
//! often the triangle counts in the winding number.
//!
//! The triangles are grouped in four steps:
//!
//! 1. A *face* is all the triangles with the same corners. The first of them stands for the face.
//! 2. A *patch* is joined through the edges that exactly two faces share (`patches.rs`).
//! 3. A *shell* is joined through any edges. Its patches meet at *junctions*, and `repair.rs` decides
//!    which of them bound the inside.
//! 4. A *body* is joined across *cracks* too, which are open edges that run along each other
//!    (`bodies.rs`). The other open edges are the *rim* of a sheet or of a gap.
//!
//! Start at `weights.rs`. For an open surface, `cap.rs` and `cap_tree.rs` add the part of the winding
//! number that is not a whole number.

mod adjacency;
mod bodies;
mod cap;
mod cap_tree;
mod cells;
pub(crate) mod connectivity;
mod cracks;
mod disjoint_sets;
mod doubt;
mod flat_rims;
mod footprint;
mod moments;
mod multipole;
mod orientation;
mod overlap;
mod patches;
mod repair;
mod volume;
mod warnings;
mod weights;

pub(crate) use adjacency::{Adjacency, HalfEdge};
pub(crate) use cap_tree::CapScratch;
pub(crate) use disjoint_sets::DisjointSets;
pub(crate) use orientation::{Orientation, Sheet};
pub(crate) use patches::flips;
pub(crate) use weights::Weights;

use crate::mesh::Mesh;
use bodies::Bodies;

/// All that is known about how a surface's triangles fit together. It is too large to keep, so the
/// mesh keeps only an [`Orientation`] and a [`Sheet`].
pub(crate) struct Analysis {
    pub adjacency: Adjacency,
    pub weights: Weights,
    bodies: Bodies,
}

impl Analysis {
    pub fn new(mesh: &Mesh, adjacency: Adjacency) -> Self {
        let weights = Weights::new(mesh, &adjacency);
        Self { bodies: Bodies::new(mesh, &weights), adjacency, weights }
    }

    pub fn sheet(&self) -> Option<Sheet> {
        self.bodies.sheet_normal().map(|normal| Sheet { normal })
    }
}
