//! The CPU engine. The segments of a packet go through the tree together.

mod columns;
#[cfg(feature = "cuda")]
mod known;
mod measure;
mod packet;
mod prefetch;
mod queries;
pub(crate) mod runner;
mod scalar;
mod simd;
mod wide;

use crate::backend::{Backend, Resident};
use crate::mesh::Mesh;
use crate::outline::Visitor;
use crate::trees::FlatTree;
use crate::{Engine, Error, Grid, Hit, Hits, Location, Outline, Segments, Tree};
use packet::Packet;
use queries::{Any, Crowded, Every, First, Lists, Query};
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
        let index = match tree {
            Tree::Auto | Tree::Sah => Index::Wide(WideTree::new(mesh, &runner.workers)),
            _ => Index::Flat(
                tree,
                FlatTree::new(tree, mesh.local_boxes(&runner.workers), &runner.workers),
            ),
        };
        Self { index, runner }
    }

    /// Finds every crossing of a packet.
    fn gather<'a>(
        &self,
        mesh: &Mesh,
        packet: &Packet,
        scratch: &mut wide::Scratch,
        lists: &'a mut Lists,
    ) -> Result<Every<'a>, Crowded> {
        let mut every = Every::new(lists, packet.len());
        self.traverse(mesh, packet, scratch, &mut every);
        every.finish()
    }

    fn traverse(
        &self,
        mesh: &Mesh,
        packet: &Packet,
        scratch: &mut wide::Scratch,
        query: &mut impl Query,
    ) {
        match &self.index {
            Index::Flat(_, tree) => scalar::traverse(tree, mesh, packet, query),
            Index::Wide(tree) => tree.traverse(self.runner.isa, mesh, packet, scratch, query),
        }
    }
}

impl Backend for CpuEngine {
    fn any(&self, mesh: &Mesh, segments: Segments, answers: &mut [bool]) -> Result<(), Error> {
        self.runner.answer_each(segments, answers, |scratch, answers| {
            answers.fill(false);
            self.traverse(mesh, &scratch.packet, &mut scratch.wide, &mut Any(answers));
            Ok(())
        })
    }

    fn first(
        &self,
        mesh: &Mesh,
        segments: Segments,
        answers: &mut [Option<Hit>],
    ) -> Result<(), Error> {
        self.runner.answer_each(
            segments,
            answers,
            |Scratch { packet, wide, lists, measurer }, answers| {
                let mut first = First::new(lists, packet.len());
                self.traverse(mesh, packet, wide, &mut first);
                measurer.fill(self.runner.isa, mesh, packet, first.finish(), answers);
                Ok(())
            },
        )
    }

    fn count(&self, mesh: &Mesh, segments: Segments, answers: &mut [u32]) -> Result<(), Error> {
        self.runner.answer_each(
            segments,
            answers,
            |Scratch { packet, wide, lists, .. }, answers| {
                self.gather(mesh, packet, wide, lists)?.count(
                    self.runner.isa,
                    mesh,
                    packet,
                    answers,
                );
                Ok(())
            },
        )
    }

    fn all(&self, mesh: &Mesh, segments: Segments, hits: &mut Hits) -> Result<(), Error> {
        self.runner.list_each(segments, hits, |Scratch { packet, wide, lists, measurer }, hits| {
            let found =
                self.gather(mesh, packet, wide, lists)?.list(mesh, packet, &mut hits.offsets);
            measurer.list(self.runner.isa, mesh, packet, found, &mut hits.flat);
            Ok(())
        })
    }

    fn locate(&self, mesh: &Mesh, rays: Segments, answers: &mut [Location]) -> Result<(), Error> {
        self.runner.answer_each(rays, answers, |Scratch { packet, wide, lists, .. }, answers| {
            self.gather(mesh, packet, wide, lists)?.locate(mesh, packet, answers);
            Ok(())
        })
    }

    fn locate_cells(
        &self,
        mesh: &Mesh,
        grid: &Grid,
        first: usize,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        self.label(mesh, grid, first, answers)
    }

    fn prepare(&self, segments: Segments) -> Result<Option<Box<Resident>>, Error> {
        segments.check(0..segments.len()).map(|()| None)
    }

    fn engine(&self) -> Engine {
        Engine::Cpu
    }

    fn bytes(&self) -> usize {
        match &self.index {
            Index::Flat(_, tree) => tree.bytes(),
            Index::Wide(tree) => tree.bytes(),
        }
    }

    fn finished_on_host(&self) -> u64 {
        0
    }

    fn outline(&self, mesh: &Mesh, max_depth: usize) -> Result<Outline, Error> {
        let kind = if let Index::Flat(kind, _) = self.index { kind } else { Tree::Sah };
        let mut visitor = Visitor::new(mesh, kind, max_depth);
        match &self.index {
            Index::Flat(_, tree) => {
                tree.visit(&mesh.local_boxes(&self.runner.workers), &mut visitor)
            }
            Index::Wide(tree) => tree.visit(&mut visitor),
        }
        Ok(visitor.outline)
    }

    fn validate(&self, mesh: &Mesh) -> Result<(), Error> {
        Ok(match &self.index {
            Index::Flat(_, tree) => tree.validate(&mesh.local_boxes(&self.runner.workers)),
            Index::Wide(tree) => tree.validate(mesh),
        }?)
    }
}
