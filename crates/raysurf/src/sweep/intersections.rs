//! Finds every triangle that a segment meets or lies in, in exact order.

use crate::engines::cpu::RoughSegment;
use crate::mesh::Mesh;
use crate::queries::is_at;
use crate::signs::side;
use crate::{Hit, Surface};
use glam::{BVec3, DVec3, Vec3Swizzles};
use raysurf_geom::internal::query::{Crossing, LastResort, Predicates};
use raysurf_geom::internal::{Exact, Support};
use std::cmp::Ordering;

/// A triangle that the segment meets. Unlike hits, the intersections at one point are not merged.
#[derive(Clone, Copy)]
pub(super) struct Intersection {
    crossing: Crossing,
    /// Whether the next intersection is at the same point.
    pub is_tied: bool,
}

/// The intersections of one segment. They are confirmed and ordered only as far as they are asked for.
#[derive(Default)]
pub(super) struct Intersections {
    /// The crossings that have not been looked at, with the nearest last.
    waiting: Vec<Crossing>,
    /// The intersections so far, by their points and then by their triangles.
    pub all: Vec<Intersection>,
    /// The triangles so far that have the segment in their planes, each with the least and the
    /// greatest t at which the segment may be in the triangle.
    pub in_plane: Vec<(u32, [f64; 2])>,
}

impl Intersections {
    pub fn start(&mut self, walls: &Surface, segment: [DVec3; 2]) {
        self.waiting.clear();
        self.all.clear();
        self.in_plane.clear();
        let rough = RoughSegment { ends: segment, error: 0.0, axes: BVec3::FALSE };
        walls.search_one(rough, &mut |crossing| {
            self.waiting.push(crossing);
            1.0
        });
        self.waiting.sort_unstable_by(|a, b| b.near.total_cmp(&a.near));
    }

    /// Returns the intersection with this index, if there is one. All others at its point are then known,
    /// and so are the triangles that the segment lies in before that point.
    pub fn get(&mut self, index: usize, mesh: &Mesh, segment: [DVec3; 2]) -> Option<Intersection> {
        if index == self.all.len() {
            self.add_next_group(mesh, segment);
        }
        self.all.get(index).copied()
    }

    /// Confirms and sorts the next group of crossings whose ranges of t overlap.
    fn add_next_group(&mut self, mesh: &Mesh, segment: [DVec3; 2]) {
        let mut predicates = mesh.predicates(segment, None);
        let (first, mut far) = (self.all.len(), None);
        while let Some(crossing) =
            self.waiting.pop_if(|next| far.is_none_or(|far| next.near <= far))
        {
            if let Some(crossing) = crossing.confirm(&mut predicates) {
                self.all.push(Intersection { crossing, is_tied: false });
                far = Some(crossing.far.max(far.unwrap_or(f32::MIN)));
            } else if let corners = mesh.corners(crossing.triangle)
                && segment.iter().all(|&end| side(corners, end) == 0)
            {
                self.in_plane.push((crossing.triangle, range_in_box(segment, corners)));
            }
        }
        let mut order = |Intersection { crossing: a, .. }: &Intersection,
                         Intersection { crossing: b, .. }: &Intersection| {
            match (a.far < b.near, b.far < a.near) {
                (true, _) => Ordering::Less,
                (_, true) => Ordering::Greater,
                _ => predicates.order(a, b),
            }
        };
        let group = &mut self.all[first..];
        group.sort_unstable_by(|a, b| order(a, b).then(a.triangle().cmp(&b.triangle())));
        for at in 1..group.len() {
            group[at - 1].is_tied = order(&group[at - 1], &group[at]).is_eq();
        }
    }
}

impl Intersection {
    pub fn triangle(&self) -> u32 {
        self.crossing.triangle
    }

    pub fn hit(&self, mesh: &Mesh, segment: [DVec3; 2]) -> Hit {
        Hit::measure_one(self.triangle(), segment, mesh.corners(self.triangle()))
    }

    /// What passing this triangle adds to the winding number, if its weight is 1.
    ///
    /// The segment is thought of as moved by (ε, ε², ε³), so that it misses all edges and corners
    /// (Edelsbrunner and Mücke, 1990). That changes no winding number off the surface.
    pub fn step(&self, mesh: &Mesh, segment @ [start, end]: [DVec3; 2]) -> i32 {
        let corners = mesh.corners(self.triangle());
        let support = self.crossing.support.unwrap_or(Support::FACE);
        let inwards = side(corners, end).cmp(&side(corners, start));
        let stays_within = |corner: usize| {
            let opposite = [corners[(corner + 1) % 3], corners[(corner + 2) % 3]];
            support.has(corner) || moved_aside(segment, opposite) == inwards
        };
        if (0..3).all(stays_within) { -(inwards as i32) } else { 0 }
    }
}

/// Whether a hit is exactly at the segment's start (0) or end (1).
pub(super) fn end_at(mesh: &Mesh, segment: [DVec3; 2], hit: &Hit) -> Option<u8> {
    (0..2).find(|&end| is_at(mesh, segment, hit, end))
}

/// Tells on which side the moved segment passes an edge that the true segment meets. That is the
/// sign of the first nonzero coordinate of the cross product of the segment and the edge.
fn moved_aside([start, end]: [DVec3; 2], [from, to]: [DVec3; 2]) -> Ordering {
    let signs = [DVec3::yz, DVec3::zx, DVec3::xy].into_iter().map(|view| {
        let (along, edge) = (view(end - start), view(to - from));
        let (left, right) = (along.x * edge.y, along.y * edge.x);
        // Each product carries three roundings.
        if (left - right).abs()
            > (left.abs() + right.abs()) * 2.0 * f64::EPSILON + f64::MIN_POSITIVE
        {
            return left.total_cmp(&right);
        }
        if (along.x == 0.0 || edge.y == 0.0) && (along.y == 0.0 || edge.x == 0.0) {
            return Ordering::Equal;
        }
        // If the segment is put at height 0 and the edge at height 1, the volume of their
        // tetrahedron is proportional to this coordinate of the cross product.
        let lifted = [(start, 0.0), (end, 0.0), (from, 1.0), (to, 1.0)];
        let volume = Exact.volume(lifted.map(|(point, level)| view(point).extend(level)));
        volume.unwrap_or(Ordering::Equal).reverse()
    });
    signs.into_iter().find(|sign| sign.is_ne()).unwrap_or(Ordering::Equal)
}

/// A range of t that holds all of the segment that is in the triangle's box, along the axis on which
/// the segment is longest.
fn range_in_box([start, end]: [DVec3; 2], [a, b, c]: [DVec3; 3]) -> [f64; 2] {
    /// This is far more than the error of a hit's t.
    const MARGIN: f64 = 1e-8;
    let axis = (end - start).abs().max_position();
    let [low, high] = [a.min(b).min(c), a.max(b).max(c)]
        .map(|corner| (corner[axis] - start[axis]) / (end[axis] - start[axis]));
    if start == end { [0.0, 1.0] } else { [low.min(high) - MARGIN, low.max(high) + MARGIN] }
}
