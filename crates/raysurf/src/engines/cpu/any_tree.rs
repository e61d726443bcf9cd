//! A tree of either kind, over all of a surface or one of its clusters.

use super::Runner;
use super::wide::WideTree;
use crate::Tree;
use crate::outline::Visitor;
use crate::trees::{BuildCost, FlatTree, Framed};
use crate::workers::Workers;
use raysurf_geom::internal::TreeFault;

#[allow(clippy::large_enum_variant, reason = "a box would add a load to every search")]
pub(super) enum AnyTree {
    Flat(FlatTree),
    Wide(WideTree),
}

impl AnyTree {
    pub fn new(framed: Framed, tree: Tree, workers: &Workers) -> Self {
        match tree {
            Tree::Auto | Tree::Sah => Self::Wide(WideTree::new(framed, workers)),
            _ => Self::Flat(FlatTree::new(tree, framed.boxes(workers), workers)),
        }
    }

    /// Refits the tree. Returns false if it has to be built anew.
    pub fn refit(&mut self, framed: Framed, runner: &Runner, build_cost: &mut BuildCost) -> bool {
        match self {
            Self::Flat(tree) => tree.refit(&framed.boxes(&runner.workers), build_cost),
            Self::Wide(tree) => tree.refit(framed, runner, build_cost),
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Flat(tree) => tree.bytes(),
            Self::Wide(tree) => tree.bytes(),
        }
    }

    pub fn visit(&self, framed: Framed, workers: &Workers, visitor: &mut Visitor) {
        match self {
            Self::Flat(tree) => tree.visit(&framed.boxes(workers), visitor),
            Self::Wide(tree) => tree.visit(visitor),
        }
    }

    pub fn validate(&self, framed: Framed, workers: &Workers) -> Result<(), TreeFault> {
        match self {
            Self::Flat(tree) => tree.validate(&framed.boxes(workers)),
            Self::Wide(tree) => tree.validate(framed),
        }
    }
}
