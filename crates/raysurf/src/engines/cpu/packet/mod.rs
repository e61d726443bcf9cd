//! A packet of segments, and what the traversals ask about its members.

mod load;

use super::arrays::{PACKET, PacketArray, PacketPoints};
use super::prefetch::Readahead;
use super::wide::Line;
use crate::Hit;
use crate::exact_ray::ExactRay;
use crate::mesh::Mesh;
use crate::predicates;
use fearless_simd::{mask32x16, prelude::*, u32x16};
use glam::{BVec3, DVec3, Vec3};
use raysurf_geom::internal::query::{Crossing, Predicates};
use raysurf_geom::internal::{Frame, HitFilter, Probe, Ray, axis_aligned};
use std::cell::OnceCell;
use std::ops::Range;

/// Which crossings a query needs. The fewer it needs, the more a traversal may leave out.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum RequiredCrossings {
    /// The query needs one crossing for each hit: that of the lowest triangle.
    OnePerHit,
    /// The query can do without the floors and walls that a segment runs along away from its start.
    #[default]
    ExceptParallel,
    All,
}

/// Up to [`PACKET`] checked segments in the caller's coordinates.
#[derive(Default)]
pub(super) struct Packet {
    /// The starts and the ends. If both came as f32, `is_f32` is set and only `ends_f32` is valid.
    pub ends_f32: [PacketPoints<f32>; 2],
    pub ends_f64: [PacketPoints; 2],
    pub is_f32: bool,
    first_row: usize,
    len: usize,
    /// The rays that the segments are rounded from, and the triangles to skip. Either may be empty.
    exact_rays: Vec<ExactRay>,
    skips: Vec<[u32; 2]>,
    pub filter: HitFilter,
    /// Whether there are triangles to skip or a filter, so that a plain query needs one test.
    has_options: bool,
    /// The origins and directions of the caller's rays, and their least and greatest t.
    rays: [PacketPoints; 2],
    ranges: [PacketArray<f64>; 2],
    /// Whether each of those rays runs along an axis.
    has_axial_rays: bool,
    pub required: RequiredCrossings,
    /// The members' lines, found on first use. The list ends at the first member that is not axial.
    lines: OnceCell<Vec<Line>>,
    /// The memory to prefetch: this packet's answers, and the next packet's starts and ends.
    pub readaheads: [Readahead; 3],
}

impl Packet {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len.min(PACKET)
    }

    /// The rows of the batch that the members come from.
    pub fn rows(&self) -> Range<usize> {
        self.first_row..self.first_row + self.len
    }

    /// A member's segment, if [`is_f32`](Self::is_f32) is set.
    #[inline(always)]
    pub fn segment_f32(&self, member: usize) -> [Vec3; 2] {
        [self.ends_f32[0].get(member), self.ends_f32[1].get(member)]
    }

    #[inline(always)]
    pub fn segment(&self, member: usize) -> [DVec3; 2] {
        if self.is_f32 {
            let [start, end] = self.segment_f32(member);
            [start.as_dvec3(), end.as_dvec3()]
        } else {
            [self.ends_f64[0].get(member), self.ends_f64[1].get(member)]
        }
    }

    pub fn has_exact_rays(&self) -> bool {
        !self.exact_rays.is_empty()
    }

    #[inline(always)]
    pub fn ray(&self, member: usize) -> Option<&Ray> {
        if let Some(ExactRay::Ray(ray)) = self.exact_rays.get(member) { Some(ray) } else { None }
    }

    /// A member's probe, or `None` if it cannot meet the scene.
    #[inline]
    pub fn probe(&self, frame: &Frame, member: usize) -> Option<Probe> {
        match self.has_exact_rays() {
            true => frame.rough_probe(self.segment(member), self.error(member)),
            false => frame.probe(self.segment(member)),
        }
    }

    /// The most by which a coordinate of a member's rounded segment errs.
    #[inline(always)]
    pub fn error(&self, member: usize) -> f64 {
        self.exact_rays.get(member).map_or(0.0, |ray| ray.error(self.segment(member)))
    }

    /// The axes on which a member is constant, or none if the query needs its floors and walls.
    #[inline(always)]
    pub fn constant_axes(&self, member: usize) -> BVec3 {
        match self.ray(member) {
            _ if self.required == RequiredCrossings::All => BVec3::FALSE,
            Some(ray) => ray.direction.cmpeq(DVec3::ZERO),
            // The ray up from a middle is upright, even if its rounded segment has no length.
            None if self.has_exact_rays() => BVec3::new(true, true, false),
            None => axis_aligned::constant_axes(self.segment(member)),
        }
    }

    /// Two points whose difference is exactly along a member, unless the query needs the triangles that
    /// are parallel to it.
    #[inline(always)]
    pub fn heading(&self, member: usize) -> Option<[DVec3; 2]> {
        (self.required != RequiredCrossings::All).then(|| match self.exact_rays.get(member) {
            Some(ExactRay::Ray(ray)) => [DVec3::ZERO, ray.direction],
            Some(ExactRay::Middle(_)) => [DVec3::ZERO, DVec3::Z],
            None => self.segment(member),
        })
    }

    /// Whether no member's line has been rounded, and the query needs only one crossing for each
    /// hit.
    pub fn needs_only_hits_on_lines(&self) -> bool {
        let has_true_lines = self.exact_rays.is_empty() || self.has_axial_rays;
        // An excluded end drops all triangles at its point, but the other options only drop some.
        let needs_each_triangle = !self.skips.is_empty() || self.filter.tests_side();
        self.required == RequiredCrossings::OnePerHit && has_true_lines && !needs_each_triangle
    }

    /// The axis that all members run along, if there is one and only their hits are needed.
    #[inline(always)]
    pub fn common_axis(&self) -> Option<usize> {
        let axis = (0..3).find(|&axis| self.segment(0)[0][axis] != self.segment(0)[1][axis])?;
        let are_along = match self.is_f32 {
            true => self.ends_f32[0].differs_only_on(axis, &self.ends_f32[1], self.len()),
            false => self.ends_f64[0].differs_only_on(axis, &self.ends_f64[1], self.len()),
        };
        (are_along && self.needs_only_hits_on_lines()).then_some(axis)
    }

    /// Which of the members from `start` on are to skip the triangle in their lane.
    #[inline(always)]
    pub fn skipped<S: Simd>(&self, start: usize, triangles: u32x16<S>) -> mask32x16<S> {
        let (mut lanes, simd) = (0, triangles.simd);
        if !self.skips.is_empty() {
            for (lane, (pair, triangle)) in
                self.skips[start..].iter().zip(triangles.to_array()).enumerate()
            {
                lanes |= u64::from(pair.contains(&triangle)) << lane;
            }
        }
        mask32x16::from_bitmask(simd, lanes)
    }

    /// Each member's line, if all run along axes and only their hits are needed.
    pub fn lines(&self) -> Option<&[Line]> {
        let line = |member| {
            let segment @ [start, _] = self.segment(member);
            let across = match axis_aligned::constant_axes(segment).bitmask() {
                0b011 => [0, 1],
                0b110 => [1, 2],
                0b101 => [2, 0],
                _ => return None,
            };
            Some(Line { across, position: across.map(|axis| start[usize::from(axis)]) })
        };
        if !self.needs_only_hits_on_lines() {
            return None;
        }
        let lines = self.lines.get_or_init(|| {
            let mut lines = Vec::with_capacity(self.len());
            lines.extend((0..self.len()).map_while(line));
            lines
        });
        (lines.len() == self.len()).then_some(lines)
    }

    /// Whether the batch's options let the query see a member's crossing.
    #[inline(always)]
    pub fn keeps(&self, mesh: &Mesh, member: usize, crossing: &Crossing) -> bool {
        !self.has_options || self.keeps_by(self.filter, mesh, member, crossing)
    }

    /// Works like [`keeps`](Self::keeps), if the leaf test has applied the filter to its certain hits.
    #[inline(always)]
    pub fn keeps_after_culling(&self, mesh: &Mesh, member: usize, crossing: &Crossing) -> bool {
        let filter = || if crossing.support.is_some() { HitFilter::NONE } else { self.filter };
        !self.has_options || self.keeps_by(filter(), mesh, member, crossing)
    }

    #[inline(always)]
    fn keeps_by(&self, filter: HitFilter, mesh: &Mesh, member: usize, crossing: &Crossing) -> bool {
        let is_skipped = |pair: &[u32; 2]| pair.contains(&crossing.triangle);
        let filter = filter.for_crossing(crossing);
        !self.skips.get(member).is_some_and(is_skipped)
            && (filter == HitFilter::NONE || self.passes(mesh, member, crossing.triangle, filter))
    }

    #[inline(never)]
    fn passes(&self, mesh: &Mesh, member: usize, triangle: u32, filter: HitFilter) -> bool {
        predicates::keeps(filter, self.segment(member), self.ray(member), mesh.corners(triangle))
    }

    #[inline(always)]
    pub fn predicates(&self, mesh: &Mesh, member: usize) -> impl Predicates {
        mesh.predicates(self.segment(member), self.exact_rays.get(member))
    }

    /// Measures any hit of a member, without vector instructions.
    #[inline]
    pub fn hit(&self, mesh: &Mesh, member: usize, triangle: u32) -> Hit {
        match self.ray(member) {
            Some(ray) => Hit::on_ray(triangle, ray, mesh.corners(triangle)),
            None => Hit::measure(triangle, self.segment(member), mesh.corners(triangle)),
        }
    }
}
