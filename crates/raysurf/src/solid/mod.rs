//! Works out what the triangles enclose: how they join, how each of them counts, and where they
//! leave gaps.

mod adjacency;
mod bodies;
mod cap;
mod cap_tree;
mod cells;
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
pub(crate) mod seams;
mod volume;
mod weights;

pub(crate) use adjacency::{Adjacency, HalfEdge};
pub(crate) use cap_tree::CapScratch;
pub(crate) use disjoint_sets::DisjointSets;
pub(crate) use moments::unit;
pub(crate) use orientation::{Orientation, Sheet};
pub(crate) use patches::flips;
pub(crate) use weights::Weights;

use crate::mesh::Mesh;
use bodies::Bodies;

/// All that is known about how a surface's triangles fit together. It is too large to keep.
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
