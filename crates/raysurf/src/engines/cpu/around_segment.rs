//! A best-first search around a segment, in any of the CPU's trees. It always opens the nearest box
//! that is left.

use super::{AnyTree, CpuEngine};
use crate::mesh::Mesh;
use crate::trees::FlatTree;
use glam::{DVec3, Vec3};
use raysurf_geom::internal::nearest::SegmentDistanceTest;
use raysurf_geom::internal::walk::NodeContents;
use raysurf_geom::internal::{Aabb, Link};
use std::cmp::Ordering;
use std::collections::{BTreeSet, BinaryHeap};

/// The parts of the surface that a search has yet to open. One queue serves many searches.
#[derive(Default)]
pub(crate) struct SearchQueue(BinaryHeap<Waiting>);

struct Waiting {
    /// No triangle of the part is nearer than this.
    distance: f64,
    part: Part,
}

#[derive(Clone, Copy)]
enum Part {
    /// A place in the list of clusters.
    Cluster(u32),
    /// The number of a tree, and a link in that tree.
    Subtree(u32, Link),
    Triangle(u32),
}

struct SegmentSearch<'a> {
    mesh: &'a Mesh,
    segment: SegmentDistanceTest,
    reach: f64,
    queue: &'a mut BinaryHeap<Waiting>,
    /// The leaves that have been opened in trees with split triangles, each as its tree's number
    /// and its index.
    opened: BTreeSet<(u32, usize)>,
}

impl CpuEngine {
    /// Gives `visit` every triangle within `reach` of the segment, and some others. `visit` returns the
    /// reach that is left. A kd-tree may give a triangle more than once.
    pub fn search_around_segment(
        &self,
        mesh: &Mesh,
        segment: [DVec3; 2],
        reach: f64,
        SearchQueue(queue): &mut SearchQueue,
        mut visit: impl FnMut(u32) -> f64,
    ) {
        queue.clear();
        let segment = SegmentDistanceTest::new(segment);
        let mut search = SegmentSearch { mesh, segment, reach, queue, opened: BTreeSet::new() };
        search.add(0.0, if self.clusters.is_some() { Part::Cluster(0) } else { self.root(0) });
        while let Some(Waiting { distance, part }) = search.queue.pop()
            && distance <= search.reach
        {
            match part {
                Part::Cluster(place) => self.open_cluster(place, &mut search),
                Part::Subtree(number, link) => self.open_subtree(number, link, &mut search),
                Part::Triangle(triangle) => search.reach = visit(triangle),
            }
        }
    }

    fn root(&self, number: u32) -> Part {
        match &self.trees[number as usize] {
            AnyTree::Flat(FlatTree::Bvh(tree)) => Part::Subtree(number, tree.root),
            _ => Part::Subtree(number, Link::node(0)),
        }
    }

    fn open_cluster(&self, place: u32, search: &mut SegmentSearch) {
        let list = &self.clusters.as_ref().expect("the surface has clusters").list;
        let cluster = &list[place as usize];
        if !cluster.is_group() {
            return search.add(0.0, self.root(cluster.root.index()));
        }
        for child in [place + 1, list[place as usize + 1].end] {
            search.add_box(list[child as usize].bounds, Part::Cluster(child));
        }
    }

    fn open_subtree(&self, number: u32, link: Link, search: &mut SegmentSearch) {
        if link == Link::NONE {
            return;
        }
        let (framed, at) = (self.framed(search.mesh, number as usize), link.index() as usize);
        let add_child = |search: &mut SegmentSearch, (link, Aabb { min, max }): (Link, Aabb)| {
            // A step outwards undoes the rounding of the vertices to f32.
            let corners = [Vec3::map(min, f32::next_down), Vec3::map(max, f32::next_up)];
            let bounds = corners.map(|corner| framed.frame.restore(corner));
            search.add_box(bounds, Part::Subtree(number, link));
        };
        let tree = match &self.trees[number as usize] {
            AnyTree::Wide(tree) if link.is_leaf() => {
                if !tree.has_split_triangles || search.opened.insert((number, at)) {
                    tree.triangles(at).iter().for_each(|&it| search.add_triangle(it));
                }
                return;
            }
            AnyTree::Wide(tree) => return tree.children(at).for_each(|it| add_child(search, it)),
            AnyTree::Flat(_) if link.is_leaf() => {
                return search.add_triangle(framed.triangle(link.index()));
            }
            AnyTree::Flat(tree) => tree,
        };
        match tree.open(link.index()) {
            NodeContents::Children(children) => {
                children.into_iter().for_each(|child| add_child(search, child))
            }
            NodeContents::References(first, end) => (first..end)
                .for_each(|index| search.add_triangle(framed.triangle(tree.reference(index)))),
            _ => unreachable!("a node has children or references"),
        }
    }
}

impl SegmentSearch<'_> {
    fn add_box(&mut self, bounds: [DVec3; 2], part: Part) {
        self.add(self.segment.to_box(bounds, self.reach), part);
    }

    fn add_triangle(&mut self, triangle: u32) {
        let distance = self.segment.to_triangle(self.mesh.corners(triangle), self.reach);
        self.add(distance, Part::Triangle(triangle));
    }

    fn add(&mut self, distance: f64, part: Part) {
        if distance <= self.reach {
            self.queue.push(Waiting { distance, part });
        }
    }
}

/// The nearest part is the greatest, since the heap gives that first.
impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        other.distance.total_cmp(&self.distance)
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Waiting {}
