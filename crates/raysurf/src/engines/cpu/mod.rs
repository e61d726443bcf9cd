//! The CPU engine. The segments of a packet go through the tree together.

mod any_tree;
mod around_segment;
mod arrays;
mod clustered;
mod collectors;
pub(crate) mod dispatch;
mod grid_columns;
mod measure;
mod packet;
mod points;
pub(crate) mod prefetch;
mod results;
pub(crate) mod runner;
mod scalar;
pub(crate) mod simd;
mod single;
mod single_row;
mod wide;

use super::{Output, Source};
use crate::mesh::Mesh;
use crate::outline::Visitor;
use crate::trees::{BuildCost, Clusters, Framed};
use crate::workers::Workers;
use crate::{Error, Outline, Segments, Tree, TreeUpdate};
use any_tree::AnyTree;
pub(crate) use around_segment::SearchQueue;
use clustered::Clustered;
use collectors::{Best, Collector, Every, WantedHits};
use dispatch::dispatch;
use packet::{Packet, RequiredCrossings};
use raysurf_geom::internal::query::{Crossing, Keeps, Query};
pub(crate) use runner::Runner;
use runner::{Scratch, TraversalScratch};
pub(crate) use single::{RoughSegment, TakeCrossing};
pub(crate) use wide::{CornerCache, LeafList};

pub(crate) struct CpuEngine {
    tree: Tree,
    clusters: Option<Clusters>,
    /// Each cluster has a tree. A surface without clusters has one tree.
    trees: Vec<AnyTree>,
    /// Whether any of them is a wide tree with split triangles.
    has_split_triangles: bool,
    /// What each tree cost when it was built.
    build_costs: Vec<BuildCost>,
    pub runner: Runner,
}

impl CpuEngine {
    pub fn new(mesh: &Mesh, tree: Tree, runner: Runner) -> Self {
        Self::built_by(&runner.workers.clone(), mesh, tree, runner)
    }

    /// Has other threads build the tree than those that answer the queries.
    pub fn built_by(builders: &Workers, mesh: &Mesh, tree: Tree, runner: Runner) -> Self {
        let tree = if tree == Tree::Auto { Tree::Sah } else { tree };
        let clusters = divide(mesh, tree);
        let build = |framed| AnyTree::new(framed, tree, builders);
        let trees: Vec<_> = match &clusters {
            Some(clusters) => clusters.each(mesh).map(build).collect(),
            None => vec![build(Framed::whole(mesh))],
        };
        let build_costs = trees.iter().map(|_| BuildCost::default()).collect();
        let has_split_triangles =
            trees.iter().any(|it| matches!(it, AnyTree::Wide(wide) if wide.has_split_triangles));
        Self { tree, clusters, trees, has_split_triangles, build_costs, runner }
    }

    /// Follows a move of the mesh's vertices.
    pub fn refit(&mut self, mesh: &Mesh) -> TreeUpdate {
        let Self { clusters, trees, build_costs, runner, tree, .. } = self;
        let is_divided_alike = match clusters {
            Some(clusters) => clusters.refit(mesh),
            None => divide(mesh, *tree).is_none(),
        };
        let refit = |(number, (tree, cost)): (usize, (&mut AnyTree, &mut BuildCost))| {
            let framed =
                clusters.as_ref().map_or(Framed::whole(mesh), |it| it.framed(mesh, number));
            tree.refit(framed, runner, cost)
        };
        if is_divided_alike && trees.iter_mut().zip(build_costs).enumerate().all(refit) {
            return TreeUpdate::Refitted;
        }
        *self = Self::new(mesh, self.tree, self.runner.clone());
        TreeUpdate::Rebuilt
    }

    /// The triangles of the tree with this number.
    fn framed<'a>(&'a self, mesh: &'a Mesh, number: usize) -> Framed<'a> {
        self.clusters.as_ref().map_or(Framed::whole(mesh), |clusters| clusters.framed(mesh, number))
    }

    /// Applies the query `Q` to each row.
    pub fn trace<Q: Query>(
        &self,
        mesh: &Mesh,
        source: Source,
        output: Output,
    ) -> Result<(), Error> {
        self.runner.fill(
            mesh,
            source,
            output,
            &|Scratch { packet, traversal, collected, .. }| {
                packet.required = if Q::LOCATES {
                    RequiredCrossings::ExceptParallel
                } else {
                    RequiredCrossings::OnePerHit
                };
                if Q::KEEPS == Keeps::Best {
                    let mut best = Best::<Q>::new(collected, mesh, packet);
                    self.traverse(mesh, packet, traversal, &mut best);
                    best.list_hits(mesh, packet.len());
                } else {
                    let wanted = if Q::OF_DISTINCT.is_some() {
                        WantedHits::Distinct
                    } else {
                        WantedHits::All
                    };
                    let mut every = Every::new(collected, packet.len(), wanted);
                    self.traverse(mesh, packet, traversal, &mut every);
                    every.finish()?.answer::<Q>(self.runner.isa, mesh, packet);
                }

                Ok(())
            },
        )
    }

    /// Gives `take` each segment's row, its item, all its crossings, and some working memory. The
    /// crossings include the walls that the segment runs in.
    fn for_crossings<T: Send, M: Default>(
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
            |Scratch { packet, traversal, collected, .. }, items| {
                packet.required = RequiredCrossings::All;
                let mut every = Every::new(collected, packet.len(), WantedHits::All);
                self.traverse(mesh, packet, traversal, &mut every);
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
        traversal: &mut TraversalScratch,
        collector: &mut impl Collector,
    ) {
        let TraversalScratch { wide, clustered } = traversal;
        let isa = self.runner.isa;
        // A packet that stays near the core needs only the first tree, which is the core's.
        let clusters = self.clusters.as_ref().filter(|clusters| {
            let stays = |all, member| all & clusters.stays_by_core(packet.segment(member));
            packet.has_exact_rays() || !dispatch!(isa.0, _ => (0..packet.len()).fold(true, stays))
        });
        match (clusters, &self.trees[0]) {
            (Some(clusters), _) => {
                Clustered { isa, mesh, clusters, trees: &self.trees, packet, wide, collector }
                    .traverse(clustered)
            }
            (None, AnyTree::Wide(tree)) => tree.traverse(isa, mesh, packet, wide, collector),
            (None, AnyTree::Flat(tree)) => {
                for member in 0..packet.len() {
                    let Some(probe) = &packet.probe(&mesh.frame, member) else { continue };
                    let axes = packet.constant_axes(member);
                    scalar::traverse(tree, Framed::whole(mesh), probe, axes, |crossing, reach| {
                        collector.take(mesh, packet, member, crossing, reach)
                    });
                }
            }
        }
    }

    pub fn bytes(&self) -> usize {
        let trees = self.trees.iter().map(AnyTree::bytes).sum::<usize>();
        size_of_val(&self.trees[..]) + trees + self.clusters.as_ref().map_or(0, Clusters::bytes)
    }

    pub fn outline(&self, mesh: &Mesh, max_depth: usize) -> Outline {
        let mut visitor = Visitor::new(mesh, self.tree, max_depth);
        let visit_tree = |number: usize, visitor: &mut Visitor| {
            self.trees[number].visit(self.framed(mesh, number), &self.runner.workers, visitor)
        };
        match &self.clusters {
            Some(clusters) => clusters.visit(&mut visitor, visit_tree),
            None => visit_tree(0, &mut visitor),
        }
        visitor.outline
    }

    pub fn validate(&self, mesh: &Mesh) -> Result<(), Error> {
        if let Some(clusters) = &self.clusters {
            clusters.validate(mesh)?;
        }
        for (number, tree) in self.trees.iter().enumerate() {
            tree.validate(self.framed(mesh, number), &self.runner.workers)?;
        }
        Ok(())
    }
}

fn divide(mesh: &Mesh, tree: Tree) -> Option<Clusters> {
    if tree == Tree::Sah { Clusters::for_wide_trees(mesh) } else { Clusters::of(mesh, tree) }
}
