//! The caller's triangles, kept without loss for the later stages.

use crate::input::Rows;
use crate::workers::Workers;
use crate::{Error, Input, Location, Points};
use glam::{DVec3, Vec3};
use raysurf_geom::Exact;
use raysurf_geom::query::{Crossing, LaterStages, Referee};
use raysurf_geom::{Aabb, Frame, Link, MAX_MAGNITUDE, Support};
use std::cmp::Ordering;
use std::collections::HashMap;

/// With more bytes of vertices than this for each triangle, a surface would exceed 120 in all.
const VERTEX_BYTES_BEFORE_WELDING: usize = 44;

pub(crate) struct Mesh {
    vertices: Vertices,
    triangles: Vec<[u32; 3]>,
    /// Around the vertices that are in a triangle.
    pub bounds: Option<[DVec3; 2]>,
    pub frame: Frame,
}

enum Vertices {
    Single(Vec<Vec3>),
    Double(Vec<DVec3>),
}

impl Mesh {
    pub fn new(points: Points<'_>, triangles: &[[u32; 3]]) -> Result<Self, Error> {
        if triangles.len() > Link::MAX_LEAVES {
            return Err(Error::TooManyTriangles { count: triangles.len() });
        }
        (0..points.len()).try_for_each(|row| points.check(row, Input::Vertices))?;
        let mut is_used = vec![false; points.len()];
        for (row, triangle) in triangles.iter().enumerate() {
            for &index in triangle {
                let error = || Error::Index { row, index, vertices: points.len() };
                *is_used.get_mut(index as usize).ok_or_else(error)? = true;
            }
        }
        let used = (0..points.len()).filter(|&row| is_used[row]).map(|row| points.at(row));
        let bounds = used.map(|point| [point; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let [min, max] = bounds.unwrap_or_default();
        let frame = Frame::new(typical_point(points, triangles), min, max);

        let mut vertices = Vertices::new(points);
        let mut triangles = triangles.to_vec();
        if vertices.bytes() > VERTEX_BYTES_BEFORE_WELDING * triangles.len() {
            vertices = Vertices::new((&weld(points, &mut triangles)).into());
        }
        Ok(Self { vertices, triangles, bounds, frame })
    }

    pub fn len(&self) -> usize {
        self.triangles.len()
    }

    pub fn bytes(&self) -> usize {
        self.vertices.bytes() + size_of_val(self.triangles.as_slice())
    }

    #[inline(always)]
    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        let [a, b, c] = self.triangles[triangle as usize];
        let (a, b, c) = (a as usize, b as usize, c as usize);
        match &self.vertices {
            Vertices::Single(all) => [all[a].as_dvec3(), all[b].as_dvec3(), all[c].as_dvec3()],
            Vertices::Double(all) => [all[a], all[b], all[c]],
        }
    }

    #[inline(always)]
    pub fn local_corners(&self, triangle: u32) -> [Vec3; 3] {
        let [a, b, c] = self.corners(triangle);
        [self.frame.point(a), self.frame.point(b), self.frame.point(c)]
    }

    #[inline(always)]
    pub fn local_bounds(&self, triangle: u32) -> Aabb {
        let [a, b, c] = self.local_corners(triangle);
        Aabb { min: a.min(b).min(c), max: a.max(b).max(c) }
    }

    pub fn local_boxes(&self, workers: &Workers) -> Vec<Aabb> {
        workers.collect(self.len(), |triangle| self.local_bounds(triangle as u32))
    }

    /// The segment from `point` straight up to beyond the surface.
    #[inline(always)]
    pub fn ray_from(&self, point: DVec3) -> [DVec3; 2] {
        [point, point.with_z(self.ceiling().max(point.z))]
    }

    /// A height above the surface. The margin keeps a ray's end off a flat top, where the first
    /// stage would be unsure.
    #[inline(always)]
    pub fn ceiling(&self) -> f64 {
        let [min, max] = self.bounds.unwrap_or_default();
        (max.z + (max - min).max_element() / 64.0).min(MAX_MAGNITUDE)
    }

    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    pub fn vertices(&self) -> Points<'_> {
        match &self.vertices {
            Vertices::Single(all) => all.into(),
            Vertices::Double(all) => all.into(),
        }
    }

    #[inline(always)]
    pub fn referee(&self, segment: [DVec3; 2]) -> impl Referee {
        let corners = |triangle| self.corners(triangle);
        let stages = LaterStages { segment, corners, last_resort: Exact };
        Welded { stages, triangles: &self.triangles }
    }
}

/// A referee that sees from their indices, where it can, that triangles share a corner or an edge.
struct Welded<'a, R> {
    stages: R,
    triangles: &'a [[u32; 3]],
}

impl<R: Referee> Referee for Welded<'_, R> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        self.stages.support(triangle)
    }

    #[inline(always)]
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        let Some(support) = hit.support else { return false };
        let own = self.triangles[hit.triangle as usize];
        let [a, b, c] = self.triangles[triangle as usize];
        let is_shared =
            |at: usize| !support.has(at) | (own[at] == a) | (own[at] == b) | (own[at] == c);
        is_shared(0) & is_shared(1) & is_shared(2) || self.stages.lies_on(hit, triangle)
    }

    #[inline(always)]
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        self.stages.order(a, b)
    }

    #[inline(always)]
    fn locate(&mut self, triangle: u32) -> Location {
        self.stages.locate(triangle)
    }
}

impl Vertices {
    /// Takes f32 whenever that loses nothing.
    fn new(points: Points<'_>) -> Self {
        let all = (0..points.len()).map(|row| points.at(row));
        if matches!(points.rows, Rows::Single(_))
            || all.clone().all(|p| p.as_vec3().as_dvec3() == p)
        {
            Self::Single(all.map(|point| point.as_vec3()).collect())
        } else {
            Self::Double(all.collect())
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Single(all) => size_of_val(all.as_slice()),
            Self::Double(all) => size_of_val(all.as_slice()),
        }
    }
}

/// The median of a sample of corners. Unlike the box's centre, it ignores a stray vertex far away.
fn typical_point(points: Points<'_>, triangles: &[[u32; 3]]) -> DVec3 {
    let sample = triangles.iter().step_by(triangles.len() / 251 + 1);
    let mut sample: Vec<_> = sample.map(|triangle| points.at(triangle[0] as usize)).collect();
    if sample.is_empty() {
        return DVec3::ZERO;
    }
    let middle = sample.len() / 2;
    DVec3::from([0, 1, 2].map(|axis| {
        sample.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis])).1[axis]
    }))
}

/// Renumbers `triangles` for the distinct points that they use, and returns those.
fn weld(points: Points<'_>, triangles: &mut [[u32; 3]]) -> Vec<DVec3> {
    let mut distinct = Vec::new();
    let mut numbers = HashMap::new();
    for index in triangles.as_flattened_mut() {
        let point = points.at(*index as usize);
        *index = *numbers.entry(point.to_array().map(f64::to_bits)).or_insert_with(|| {
            distinct.push(point);
            (distinct.len() - 1) as u32
        });
    }
    distinct
}
