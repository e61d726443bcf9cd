//! Decides exactly what two triangles have in common.

use super::coplanar;
use super::filters::{are_side_by_side, boxes_share_one_point};
use crate::signs::{Triangle, side};
use glam::DVec3;
use raysurf_geom::internal::measure;

pub(super) struct TrianglePair<'a> {
    triangles: [&'a Triangle; 2],
    /// For each triangle, the corners that the other has too, as bits.
    shared: [u8; 2],
}

impl<'a> TrianglePair<'a> {
    #[inline(always)]
    pub fn new(triangles @ [a, b]: [&'a Triangle; 2]) -> Self {
        let mut shared = [0; 2];
        for (i, p) in a.iter().enumerate() {
            for (j, q) in b.iter().enumerate() {
                let is_same = u8::from((p.x == q.x) & (p.y == q.y) & (p.z == q.z));
                shared = [shared[0] | is_same << i, shared[1] | is_same << j];
            }
        }
        Self { triangles, shared }
    }

    pub fn shares_an_edge(&self) -> bool {
        self.shared[0].count_ones() == 2
    }

    /// Whether the triangles have more in common than their shared corners or edge.
    pub fn crosses(&self) -> bool {
        if self.shared.contains(&0b111) || self.is_clearly_apart() {
            return false;
        }
        let mut heights = [[0; 3]; 2];
        for (which, heights) in heights.iter_mut().enumerate() {
            *heights = self.heights(which);
            // If all other corners are on one side of the plane, only the shared ones can touch.
            // Five of the byte's zeros stand for no corner.
            let others = self.shared[which].count_zeros() - 5;
            if u32::from(heights.iter().sum::<i8>().unsigned_abs()) == others {
                return false;
            }
        }
        if heights.contains(&[0; 3]) {
            return coplanar::cross(self.triangles.map(|triangle| *triangle));
        }
        let overlap = LineIntervals::new(self.triangles, heights);
        overlap.is_some_and(|overlap| self.shared[0] == 0 || overlap.has_length())
    }

    /// Whether the triangles meet in a segment, at which their surfaces pass through each other. If
    /// that segment is on an edge, the neighbour across the edge decides. So
    /// `beyond(which, corner)` must give the far corner of the neighbour across the edge that is
    /// opposite to `corner` of triangle `which`.
    pub fn passes_through(&self, beyond: impl Fn(usize, usize) -> Option<DVec3>) -> bool {
        if self.shared.contains(&0b111) || !self.shares_an_edge() && self.is_clearly_apart() {
            return false;
        }
        let first = self.heights(0);
        // The triangle may lie in the other's plane, or touch it with a corner at most.
        if first == [0; 3] || first.iter().sum::<i8>().abs() >= 2 {
            return false;
        }
        let heights = [first, self.heights(1)];
        if !LineIntervals::new(self.triangles, heights).is_some_and(|overlap| overlap.has_length())
        {
            return false;
        }
        // Each surface leaves the segment's line in two directions, and a point marks each.
        let mut edge = None;
        let mut directions = |which: usize| {
            let triangle = self.triangles[which];
            let at = |height| heights[which].iter().position(|&corner| corner == height);
            if let (Some(above), Some(below)) = (at(1), at(-1)) {
                return Some([triangle[above], triangle[below]]);
            }
            let apex = at(1).or(at(-1))?;
            edge = Some([triangle[(apex + 1) % 3], triangle[(apex + 2) % 3]]);
            Some([triangle[apex], beyond(which, apex)?])
        };
        let (Some([a, b]), Some([c, d])) = (directions(0), directions(1)) else { return false };
        let Some([p, q]) = edge else { return true };
        // This is the cyclic order of three directions around the line, or zero if two coincide.
        let order = |x| side([p, q, a], x) + side([p, q, x], b) + side([p, q, b], a);
        order(c) * order(d) < 0
    }

    /// The corners of the point, segment or convex polygon that the triangles have in common.
    pub fn common_part(&self) -> Vec<DVec3> {
        let heights = [self.heights(0), self.heights(1)];
        match LineIntervals::new(self.triangles, heights) {
            Some(overlap) => overlap.ends(),
            None => coplanar::common_part(self.triangles.map(|triangle| *triangle)),
        }
    }

    /// The sides of the other triangle's plane that the corners of triangle `which` are on.
    #[inline(always)]
    fn heights(&self, which: usize) -> [i8; 3] {
        let mut heights = [0; 3];
        for (corner, height) in heights.iter_mut().enumerate() {
            if self.shared[which] >> corner & 1 == 0 {
                *height = side(*self.triangles[1 - which], self.triangles[which][corner]);
            }
        }
        heights
    }

    /// Whether it is plain that only the shared corners or edge are common.
    fn is_clearly_apart(&self) -> bool {
        self.shared[0] != 0 && boxes_share_one_point(self.triangles)
            || are_side_by_side(self.triangles, self.shared)
    }
}

/// Two triangles in different planes that meet. Each covers an interval of the planes' common
/// line, and four signs order the intervals' ends (Guigue and Devillers, 2003).
struct LineIntervals {
    triangles: [Triangle; 2],
    intervals: [Interval; 2],
    /// The order of each end of the first interval and each end of the second.
    orders: [[i8; 2]; 2],
}

/// Where a triangle meets the other's plane.
struct Interval {
    /// For each end, an edge that goes down through the plane there.
    edges: [[DVec3; 2]; 2],
    /// For each end, the corner that it is at, if any.
    corners: [Option<DVec3>; 2],
    is_point: bool,
}

impl Interval {
    fn new(triangle: Triangle, heights: [i8; 3]) -> Option<Self> {
        let others = |corner: usize| [(corner + 1) % 3, (corner + 2) % 3];
        let is_alone =
            |&corner: &usize| others(corner).iter().all(|&o| heights[o] != heights[corner]);
        let apex = (0..3).filter(is_alone).max_by_key(|&corner| heights[corner] != 0)?;
        let edge = |other: usize| match heights[apex] > heights[other] {
            true => [triangle[apex], triangle[other]],
            false => [triangle[other], triangle[apex]],
        };
        let corner = |other| [apex, other].into_iter().find(|&end| heights[end] == 0);
        Some(Self {
            edges: others(apex).map(edge),
            corners: others(apex).map(|other| corner(other).map(|end| triangle[end])),
            is_point: heights[apex] == 0,
        })
    }
}

impl LineIntervals {
    fn new([a, b]: [&Triangle; 2], heights: [[i8; 3]; 2]) -> Option<Self> {
        let triangles = [*a, *b];
        let a = Interval::new(triangles[0], heights[0])?;
        let b = Interval::new(triangles[1], heights[1])?;
        let orders = a.edges.map(|[p, q]| b.edges.map(|[r, s]| side([p, q, r], s)));
        let are_apart = orders.as_flattened().iter().sum::<i8>().abs() == 4;
        (!are_apart).then_some(Self { triangles, intervals: [a, b], orders })
    }

    fn has_length(&self) -> bool {
        let orders = self.orders.as_flattened();
        self.intervals.iter().all(|interval| !interval.is_point)
            && orders.contains(&1)
            && orders.contains(&-1)
    }

    /// The ends of the common segment, or the one common point.
    fn ends(&self) -> Vec<DVec3> {
        let mut ends = Vec::new();
        for (which, interval) in self.intervals.iter().enumerate() {
            for end in 0..2 - usize::from(interval.is_point) {
                // An end of both intervals is taken from the first.
                let is_common = match which {
                    0 => self.orders[end][0] * self.orders[end][1] <= 0,
                    _ => self.orders[0][end] * self.orders[1][end] < 0,
                };
                if is_common {
                    let hit = || measure::hit(interval.edges[end], self.triangles[1 - which]).point;
                    ends.push(interval.corners[end].unwrap_or_else(hit));
                }
            }
        }
        ends
    }
}
