//! The CPU engine. The segments of a packet go through the tree together.

mod columns;
#[cfg(feature = "cuda")]
mod known;
mod measure;
mod packet;
pub(crate) mod prefetch;
mod queries;
pub(crate) mod runner;
mod scalar;
mod simd;
mod wide;

use crate::backend::{Backend, Resident};
use crate::mesh::Mesh;
use crate::outline::Visitor;
use crate::query::{Query, Which};
use crate::trees::FlatTree;
use crate::workers::Workers;
use crate::{
    Engine, Error, Hit, HitColumns, Hits, Input, Location, Outline, Points, Segments, Tree,
};
use packet::Packet;
use queries::{Any, Crowded, Every, First, Lists, Pair};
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

    /// Finds the nearest hit of each segment of a packet that has one.
    fn nearest<'a>(
        &self,
        mesh: &Mesh,
        packet: &Packet,
        scratch: &mut wide::Scratch,
        lists: &'a mut Lists,
    ) -> &'a [Pair] {
        let mut first = First::new(lists, packet.len());
        self.traverse(mesh, packet, scratch, &mut first);
        first.finish()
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
        query: &mut impl queries::Query,
    ) {
        match &self.index {
            Index::Flat(_, tree) => scalar::traverse(tree, mesh, packet, query),
            Index::Wide(tree) => tree.traverse(self.runner.isa, mesh, packet, scratch, query),
        }
    }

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
                let pairs = self.nearest(mesh, packet, wide, lists);
                measurer.fill(self.runner.isa, mesh, packet, pairs, answers);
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
            let pairs = self.gather(mesh, packet, wide, lists)?.list(mesh, packet);
            measurer.list(self.runner.isa, mesh, packet, pairs, hits);
            Ok(())
        })
    }

    fn columns(
        &self,
        mesh: &Mesh,
        which: Which,
        segments: Segments,
        columns: &mut HitColumns,
    ) -> Result<(), Error> {
        self.runner.list_each(segments, columns, |scratch, columns| {
            let Scratch { packet, wide, lists, measurer } = scratch;
            let pairs = match which {
                Which::First => self.nearest(mesh, packet, wide, lists),
                Which::All => self.gather(mesh, packet, wide, lists)?.list(mesh, packet),
            };
            Ok(measurer.tabulate(self.runner.isa, mesh, packet, pairs, columns)?)
        })
    }

    fn contains(&self, mesh: &Mesh, points: Points, answers: &mut [Location]) -> Result<(), Error> {
        let chunk_len = self.runner.chunk_len(answers.len());
        self.runner.workers.share_chunks(answers, chunk_len, |first, answers| {
            let rows = first..first + answers.len();
            rows.clone().try_for_each(|row| points.check(row, Input::Points))?;
            let rays: Vec<_> = rows.map(|row| mesh.ray_from(points.at(row))).collect();
            self.runner.alone().answer_each((&rays).into(), answers, |scratch, answers| {
                let Scratch { packet, wide, lists, .. } = scratch;
                self.gather(mesh, packet, wide, lists)?.locate(mesh, packet, answers);
                Ok(())
            })
        })
    }
}

impl Backend for CpuEngine {
    fn answer(&self, mesh: &Mesh, query: Query<'_>) -> Result<(), Error> {
        match query {
            Query::Any(segments, answers) => self.any(mesh, segments, answers),
            Query::Count(segments, answers) => self.count(mesh, segments, answers),
            Query::First(segments, answers) => self.first(mesh, segments, answers),
            Query::All(segments, hits) => self.all(mesh, segments, hits),
            Query::Columns(which, segments, columns) => {
                self.columns(mesh, which, segments, columns)
            }
            Query::Contains(points, answers) => self.contains(mesh, points, answers),
            Query::Cells(grid, first, answers) => self.label(mesh, grid, first, answers),
        }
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
