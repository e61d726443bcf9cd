//! The CPU engine. The segments of a packet go through the tree together.

mod keepers;
mod measure;
pub(crate) mod nearest;
mod packet;
pub(crate) mod prefetch;
mod results;
pub(crate) mod runner;
mod scalar;
pub(crate) mod simd;
mod wide;

use super::request::Request;
use super::source::Source;
use crate::mesh::Mesh;
use crate::outline::Visitor;
use crate::trees::{FlatTree, Wear};
use crate::workers::Workers;
use crate::{Error, Outline, Segments, Tree, TreeUpdate};
use keepers::{Best, Every, Keeper};
use packet::Packet;
use raysurf_geom::query::{Crossing, Keeps, Query};
pub(crate) use runner::Runner;
use runner::Scratch;
pub(crate) use simd::Isa;
use wide::WideTree;

pub(crate) struct CpuEngine {
    index: Index,
    wear: Wear,
    runner: Runner,
}

enum Index {
    Flat(Tree, FlatTree),
    Wide(WideTree),
}

impl CpuEngine {
    pub fn new(mesh: &Mesh, tree: Tree, runner: Runner) -> Self {
        Self::built_by(&runner.workers.clone(), mesh, tree, runner)
    }

    /// Has other threads build the tree than those that answer the queries.
    pub fn built_by(builders: &Workers, mesh: &Mesh, tree: Tree, runner: Runner) -> Self {
        let index = match tree {
            Tree::Auto | Tree::Sah => Index::Wide(WideTree::new(mesh, builders)),
            _ => Index::Flat(tree, FlatTree::new(tree, mesh.local_boxes(builders), builders)),
        };
        Self { index, wear: Wear::default(), runner }
    }

    /// Follows a move of the mesh's vertices.
    pub fn refit(&mut self, mesh: &Mesh) -> TreeUpdate {
        let workers = &self.runner.workers;
        let is_fit = match &mut self.index {
            Index::Flat(_, tree) => tree.refit(&mesh.local_boxes(workers), &mut self.wear),
            Index::Wide(tree) => tree.refit(mesh, &self.runner, &mut self.wear),
        };
        if is_fit {
            return TreeUpdate::Refitted;
        }
        *self = Self::new(mesh, self.tree(), self.runner.clone());
        TreeUpdate::Rebuilt
    }

    fn tree(&self) -> Tree {
        if let Index::Flat(kind, _) = self.index { kind } else { Tree::Sah }
    }

    pub fn isa(&self) -> Isa {
        self.runner.isa
    }

    pub fn workers(&self) -> &Workers {
        &self.runner.workers
    }

    /// Applies the rule `Q` to each row.
    pub fn run<Q: Query>(&self, mesh: &Mesh, request: Request<'_>) -> Result<(), Error> {
        let Request { rule, source, output } = request;
        self.runner.fill(mesh, source, output, &|Scratch { packet, wide, kept, .. }| {
            if Q::KEEPS == Keeps::Best {
                let mut best = Best::<Q>::new(kept, mesh, packet);
                self.traverse(mesh, packet, wide, &mut best);
                best.list_hits(packet.len());
            } else {
                let mut every = Every::new(kept, packet.len());
                self.traverse(mesh, packet, wide, &mut every);
                every.finish()?.answer::<Q>(self.runner.isa, mesh, packet);
            }
            if let Some(finish) = rule.finish {
                let answers = &mut kept.answers.0[..packet.len()];
                finish(self.runner.isa, mesh, source, packet.rows().start, answers);
            }
            Ok(())
        })
    }

    /// Gives `take` each segment's row, its item, all its crossings, and some working memory. This is
    /// for the queries that make more of one traversal than one answer.
    pub fn for_crossings<T: Send, M: Default>(
        &self,
        mesh: &Mesh,
        segments: Segments<'_>,
        items: &mut [T],
        take: impl Fn(usize, &mut T, &mut [Crossing], &mut M) + Sync,
    ) -> Result<(), Error> {
        self.runner.answer_each(
            mesh,
            Source::Segments(segments),
            items,
            |Scratch { packet, wide, kept, .. }, items| {
                let mut every = Every::new(kept, packet.len());
                self.traverse(mesh, packet, wide, &mut every);
                let mut every = every.finish()?;
                let mut memory = M::default();
                for ((member, row), item) in packet.rows().enumerate().zip(items) {
                    take(row, item, every.crossings(member), &mut memory);
                }
                Ok(())
            },
        )
    }

    fn traverse(
        &self,
        mesh: &Mesh,
        packet: &Packet,
        scratch: &mut wide::Scratch,
        keeper: &mut impl Keeper,
    ) {
        match &self.index {
            Index::Flat(_, tree) => scalar::traverse(tree, mesh, packet, keeper),
            Index::Wide(tree) => tree.traverse(self.runner.isa, mesh, packet, scratch, keeper),
        }
    }

    pub fn bytes(&self) -> usize {
        match &self.index {
            Index::Flat(_, tree) => tree.bytes(),
            Index::Wide(tree) => tree.bytes(),
        }
    }

    pub fn outline(&self, mesh: &Mesh, max_depth: usize) -> Outline {
        let mut visitor = Visitor::new(mesh, self.tree(), max_depth);
        match &self.index {
            Index::Flat(_, tree) => {
                tree.visit(&mesh.local_boxes(&self.runner.workers), &mut visitor)
            }
            Index::Wide(tree) => tree.visit(&mut visitor),
        }
        visitor.outline
    }

    pub fn validate(&self, mesh: &Mesh) -> Result<(), Error> {
        Ok(match &self.index {
            Index::Flat(_, tree) => tree.validate(&mesh.local_boxes(&self.runner.workers)),
            Index::Wide(tree) => tree.validate(mesh),
        }?)
    }
}
