//! Divides a surface whose triangles one f32 frame cannot tell apart into [`Cluster`]s.

use super::{Framed, core};
use crate::Tree;
use crate::mesh::Mesh;
use crate::mesh_frame::typical_point;
use crate::outline::Visitor;
use glam::DVec3;
use raysurf_geom::internal::cluster::Cluster;
use raysurf_geom::internal::{Frame, Link, TreeFault};

/// The side of a cell, as a share of a set's longest side. That is about a hundred times what the
/// first stage widens boxes by.
const CELL: f64 = 1.0 / 16384.0;
/// A cell with this many triangles that are smaller than itself is crowded.
const CROWD: usize = 16;
/// Fewer triangles than this in crowded cells are not worth a cluster.
const LEAST_CROWDED: usize = 64;
/// The most by which a set's side must shrink for a division to help.
const SHRINKAGE: f64 = 4.0;
const MAX_DEPTH: usize = 32;

/// The clusters of a surface. There are at least two.
#[derive(Default)]
pub(crate) struct Clusters {
    /// The clusters and groups. A cluster's `root` is a leaf link, whose index is the cluster's
    /// number.
    pub list: Vec<Cluster>,
    /// Each cluster's frame, and its triangles in ascending order, by the cluster's number.
    contents: Vec<(Frame, Vec<u32>)>,
    /// The longest side that each entry of the list had when the surface was divided.
    sides: Vec<f64>,
    /// If the first cluster is the surface's [core], this box has no triangle of any other cluster.
    /// The core is then in the frame of the whole mesh.
    clear_space: Option<[DVec3; 2]>,
}

impl Clusters {
    /// Divides the mesh, unless its own frame will do, as it nearly always does. Only BVHs get
    /// clusters.
    pub fn of(mesh: &Mesh, tree: Tree) -> Option<Self> {
        if matches!(tree, Tree::Kd | Tree::None)
            || small_triangles(mesh, side(mesh.bounds?) * CELL) < LEAST_CROWDED
        {
            return None;
        }
        let mut clusters = Self::default();
        clusters.add(mesh, (0..mesh.len() as u32).collect(), 0);
        Some(clusters).filter(|clusters| clusters.contents.len() > 1)
    }

    /// Works like [`of`](Self::of) for the CPU's wide trees, which also gain from setting a [core] apart.
    pub fn for_wide_trees(mesh: &Mesh) -> Option<Self> {
        let with_core = core::divide(mesh).and_then(|[core, rest]| {
            core::clear_space(mesh, mesh.bounds_around(&core), rest.iter())?;
            let (mut clusters, bounds) = (Self::default(), mesh.bounds?);
            clusters.sides.push(side(bounds));
            clusters.list.push(Cluster { frame: mesh.frame, bounds, root: Link::NONE, end: 0 });
            clusters.add(mesh, core, 1);
            let is_whole = clusters.contents.len() == 1;
            clusters.add(mesh, rest, 1);
            clusters.list[0].end = clusters.list.len() as u32;
            (is_whole && clusters.find_clear_space(mesh)).then_some(clusters)
        });
        with_core.or_else(|| Self::of(mesh, Tree::Sah))
    }

    /// Makes the first cluster the core, if there is clear space around it.
    fn find_clear_space(&mut self, mesh: &Mesh) -> bool {
        let others = self.contents[1..].iter().flat_map(|(_, triangles)| triangles);
        self.clear_space = core::clear_space(mesh, self.list[1].bounds, others);
        (self.list[1].frame, self.contents[0].0) = (mesh.frame, mesh.frame);
        self.clear_space.is_some()
    }

    /// Whether a segment between these ends can only meet the first cluster, which is then in the frame
    /// of the whole mesh.
    #[inline(always)]
    pub fn stays_by_core(&self, [start, end]: [DVec3; 2]) -> bool {
        self.clear_space
            .is_some_and(|[min, max]| (min.cmple(start.min(end)) & start.max(end).cmple(max)).all())
    }

    fn add(&mut self, mesh: &Mesh, triangles: Vec<u32>, depth: usize) {
        let bounds = mesh.bounds_around(&triangles);
        let frame = frame_for(mesh, &triangles, bounds);
        self.sides.push(side(bounds));
        let place = self.list.len();
        self.list.push(Cluster { frame, bounds, root: Link::NONE, end: 0 });
        match (depth < MAX_DEPTH).then(|| divide(mesh, &triangles, bounds)).flatten() {
            Some(halves) => {
                drop(triangles);
                halves.into_iter().for_each(|half| self.add(mesh, half, depth + 1));
            }
            None => {
                self.list[place].root = Link::leaf(self.contents.len() as u32);
                self.contents.push((frame, triangles));
            }
        }
        self.list[place].end = self.list.len() as u32;
    }

    /// Fits the boxes and frames to vertices that have moved. Returns false if a cluster has grown or
    /// shrunk so much that the surface should be divided anew.
    pub fn refit(&mut self, mesh: &Mesh) -> bool {
        let mut sides = self.sides.iter().rev();
        let mut is_like_before = true;
        // A group's two halves come after it.
        for place in (0..self.list.len()).rev() {
            let cluster = self.list[place];
            let (bounds, frame) = if cluster.is_group() {
                let first = self.list[place + 1];
                let [[low, high], [min, max]] =
                    [first.bounds, self.list[first.end as usize].bounds];
                let [min, max] = [low.min(min), high.max(max)];
                ([min, max], Frame::new(min.midpoint(max), min, max))
            } else {
                let (frame, triangles) = &mut self.contents[cluster.root.index() as usize];
                let bounds = mesh.bounds_around(triangles);
                *frame = frame_for(mesh, triangles, bounds);
                (bounds, *frame)
            };
            let (then, now) = (sides.next().copied().unwrap_or_default(), side(bounds));
            is_like_before &= now <= SHRINKAGE * then && then <= SHRINKAGE * now;
            self.list[place] = Cluster { bounds, frame, ..cluster };
        }
        is_like_before && (self.clear_space.is_none() || self.find_clear_space(mesh))
    }

    /// The triangles of the cluster with this number.
    pub fn framed<'a>(&'a self, mesh: &'a Mesh, number: usize) -> Framed<'a> {
        let (frame, triangles) = &self.contents[number];
        Framed::new(mesh, *frame, Some(triangles))
    }

    /// The triangles of each cluster in turn.
    pub fn each<'a>(&'a self, mesh: &'a Mesh) -> impl Iterator<Item = Framed<'a>> {
        (0..self.contents.len()).map(|number| self.framed(mesh, number))
    }

    pub fn bytes(&self) -> usize {
        let triangles = self.contents.iter().map(|(_, list)| size_of_val(list.as_slice()));
        size_of_val(self.list.as_slice()) + triangles.sum::<usize>()
    }

    /// Checks that each triangle is in one cluster, and within all boxes above it.
    pub fn validate(&self, mesh: &Mesh) -> Result<(), TreeFault> {
        let mut all: Vec<_> = self.contents.iter().flat_map(|(_, list)| list).copied().collect();
        all.sort_unstable();
        if !all.into_iter().eq(0..mesh.len() as u32) {
            return Err(TreeFault::WrongLeaves);
        }
        for (place, &Cluster { bounds: [low, high], end, .. }) in self.list.iter().enumerate() {
            for below in self.list[place..end as usize].iter().filter(|below| !below.is_group()) {
                let [min, max] = mesh.bounds_around(&self.contents[below.root.index() as usize].1);
                if (min.cmplt(low) | max.cmpgt(high)).any() {
                    return Err(TreeFault::LeakyBox);
                }
            }
        }
        Ok(())
    }

    /// Shows the groups to `visitor`, and calls `visit_tree` with each cluster's number.
    pub fn visit(&self, visitor: &mut Visitor, mut visit_tree: impl FnMut(usize, &mut Visitor)) {
        let mut open_ends = Vec::new();
        for (place, cluster) in (0..).zip(&self.list) {
            open_ends.retain(|&end| end > place);
            visitor.enter(cluster.frame, open_ends.len());
            if cluster.is_group() {
                visitor.add_group(cluster.bounds);
                open_ends.push(cluster.end);
            } else {
                visit_tree(cluster.root.index() as usize, visitor);
            }
        }
    }
}

fn frame_for(mesh: &Mesh, triangles: &[u32], [min, max]: [DVec3; 2]) -> Frame {
    Frame::new(typical_point(triangles.len(), |place| mesh.corners(triangles[place])[0]), min, max)
}

/// Splits a set of triangles in two, if it has crowded cells.
fn divide(mesh: &Mesh, triangles: &[u32], bounds: [DVec3; 2]) -> Option<[Vec<u32>; 2]> {
    let cell = side(bounds) * CELL;
    let crowded = crowded(mesh, triangles, bounds[0], cell);
    if crowded.len() < LEAST_CROWDED {
        return None;
    }
    let by = |is_first: &dyn Fn([DVec3; 2]) -> bool| {
        let (first, second): (Vec<u32>, Vec<u32>) =
            triangles.iter().partition(|&&triangle| is_first(mesh.bounds_around(&[triangle])));
        (!first.is_empty() && !second.is_empty()).then_some([first, second])
    };
    let is_small = |part| side(part) * SHRINKAGE < side(bounds);
    // If the detail is in one spot, that spot is taken out of its surroundings. Several spots are
    // split apart, once the large triangles that would stretch both halves are out of the way.
    let spot @ [low, high] = mesh.bounds_around(&crowded);
    let is_in_spot =
        |[min, max]: [DVec3; 2]| (min.cmpge(low - cell) & max.cmple(high + cell)).all();
    let axis = (bounds[1] - bounds[0]).max_position();
    let middle = |[min, max]: [DVec3; 2]| min[axis].midpoint(max[axis]);
    is_small(spot)
        .then(|| by(&is_in_spot))
        .flatten()
        .or_else(|| by(&is_small))
        .or_else(|| by(&|part| middle(part) < middle(bounds)))
}

/// The triangles in the crowded cells of a grid that starts at `corner`.
fn crowded(mesh: &Mesh, triangles: &[u32], corner: DVec3, cell: f64) -> Vec<u32> {
    let placed = triangles.iter().filter_map(|&triangle| {
        let bounds = mesh.bounds_around(&[triangle]);
        let [x, y, z] = ((bounds[0] - corner) / cell).to_array().map(|index| index as u64);
        (side(bounds) < cell).then_some((x << 32 | y << 16 | z, triangle))
    });
    let mut placed: Vec<_> = placed.collect();
    placed.sort_unstable_by_key(|&(cell, _)| cell);
    let crowds = placed.chunk_by(|a, b| a.0 == b.0).filter(|crowd| crowd.len() >= CROWD);
    crowds.flatten().map(|&(_, triangle)| triangle).collect()
}

fn side([min, max]: [DVec3; 2]) -> f64 {
    (max - min).max_element()
}

/// Estimates how many triangles are smaller than `size`. A crowd that matters shows in a sample.
fn small_triangles(mesh: &Mesh, size: f64) -> usize {
    // The step is a prime, so that it does not keep in step with a grid's rows.
    const STEP: usize = 7;
    let is_small = |&triangle: &u32| side(mesh.bounds_around(&[triangle])) < size;
    STEP * (0..mesh.len() as u32).step_by(STEP).filter(is_small).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The corners of a wavy sheet with `cells` squares along each side.
    fn sheet(corner: [f64; 3], cells: u32, step: f64) -> Vec<DVec3> {
        let point = |x: u32, y: u32| {
            DVec3::from(corner) + DVec3::new(x.into(), y.into(), f64::from(x + y).sin()) * step
        };
        let square = |(x, y)| {
            [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)].map(|(i, j)| point(x + i, y + j))
        };
        (0..cells * cells).flat_map(|cell| square((cell % cells, cell / cells))).collect()
    }

    /// The numbers of triangles in the clusters, in ascending order.
    fn sizes(parts: &[Vec<DVec3>]) -> Vec<usize> {
        let corners = parts.concat();
        let triangles: Vec<_> =
            (0..corners.len() as u32 / 3).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
        let mesh = Mesh::new((&corners).into(), &triangles).unwrap();
        let Some(clusters) = Clusters::of(&mesh, Tree::Sah) else { return Vec::new() };
        clusters.validate(&mesh).unwrap();
        let mut sizes: Vec<_> = clusters.each(&mesh).map(|framed| framed.len()).collect();
        sizes.sort_unstable();
        sizes
    }

    #[test]
    fn a_surface_is_divided_only_where_one_frame_would_blur_it() {
        let pit = |x: f64| sheet([x, 7e6, 400.0], 20, 0.1);
        assert_eq!(sizes(&[pit(0.0)]), [0; 0]);
        assert_eq!(sizes(&[pit(0.0), pit(100.0)]), [0; 0]);
        assert_eq!(sizes(&[pit(0.0), pit(1e6), pit(3e6)]), [800; 3]);

        let mut stray = pit(5e5);
        stray[0] = DVec3::ZERO;
        assert_eq!(sizes(&[stray]), [1, 799]);

        let ground = |cells| sheet([-1e5, 6.9e6, 0.0], cells, 2e5 / f64::from(cells));
        assert_eq!(sizes(&[pit(0.0), ground(1)]), [2, 800]);
        assert_eq!(sizes(&[pit(0.0), ground(100)]), [800, 20_000]);
    }

    #[test]
    fn scattered_specks_and_one_point_repeated_need_no_clusters() {
        let specks: Vec<_> = (0..500).map(|at| sheet([f64::from(at), 0.0, 0.0], 1, 1e-6)).collect();
        assert_eq!(sizes(&specks), [0; 0]);
        assert_eq!(sizes(&[vec![DVec3::ONE; 3000]]), [0; 0]);
    }
}
