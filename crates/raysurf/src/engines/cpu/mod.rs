//! The CPU engine. The segments of a packet go through the tree together.

mod keepers;
mod measure;
mod packet;
pub(crate) mod prefetch;
mod results;
pub(crate) mod runner;
mod scalar;
mod simd;
mod wide;

use super::output::Output;
use super::source::Source;
use crate::mesh::Mesh;
use crate::outline::Visitor;
use crate::trees::FlatTree;
use crate::workers::Workers;
use crate::{Error, Outline, Segments, Tree};
use keepers::{Best, Every, Keeper};
use packet::Packet;
use raysurf_geom::query::{Crossing, Keeps, Query};
pub(crate) use runner::Runner;
use runner::Scratch;
use wide::WideTree;

pub(crate) struct CpuEngine {
    index: Index,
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
        Self { index, runner }
    }

    pub fn workers(&self) -> &Workers {
        &self.runner.workers
    }

    /// Applies the rule `Q` to each row.
    pub fn run<Q: Query>(
        &self,
        mesh: &Mesh,
        source: Source<'_>,
        output: Output<'_>,
    ) -> Result<(), Error> {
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
            Ok(())
        })
    }

    /// Gives `take` each segment's row, its item, and all its crossings. This is for the queries
    /// that make more of one traversal than one answer.
    pub fn for_crossings<T: Send>(
        &self,
        mesh: &Mesh,
        segments: Segments<'_>,
        items: &mut [T],
        take: impl Fn(usize, &mut T, &mut [Crossing]) + Sync,
    ) -> Result<(), Error> {
        self.runner.answer_each(segments, items, |Scratch { packet, wide, kept, .. }, items| {
            let mut every = Every::new(kept, packet.len());
            self.traverse(mesh, packet, wide, &mut every);
            let mut every = every.finish()?;
            for ((member, row), item) in packet.rows().enumerate().zip(items) {
                take(row, item, every.crossings(member));
            }
            Ok(())
        })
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
        let kind = if let Index::Flat(kind, _) = self.index { kind } else { Tree::Sah };
        let mut visitor = Visitor::new(mesh, kind, max_depth);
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
