//! All three layers in one type, for using this crate alone.

use crate::internal::measure::{self, Measures};
use crate::internal::nearest::{Ball, ClosestTriangle, Nearest};
use crate::internal::parity::{self, Location};
use crate::internal::query::{self, Crossing, FilteredPredicates, Keeps, Predicates, Query, STOP};
use crate::internal::walk::{self, BvhWalk, NodeContents, Stack};
use crate::internal::{
    Aabb, BvhNode, Child, Exact, Frame, Link, MAX_MAGNITUDE, Side, lbvh, morton,
};
use core::fmt;
use glam::DVec3;

/// The crossings of one segment that a count holds at once.
const MOST_CROSSINGS: usize = 64;

/// A tree over the caller's triangles, in the caller's memory. Its answers are exact, and are those
/// of the `raysurf` crate in every bit.
#[derive(Clone, Copy, Debug)]
pub struct Bvh<'a> {
    vertices: &'a [[f64; 3]],
    triangles: &'a [[u32; 3]],
    nodes: &'a [BvhNode],
    root: Link,
    frame: Frame,
    /// The z of the highest corner.
    top: f64,
}

/// A point at which a segment meets the triangles.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The triangle's index. A point on several triangles has the lowest.
    pub triangle: u32,
    /// The position from the segment's start (0) to its end (1).
    pub t: f64,
    /// The point.
    pub point: [f64; 3],
    /// The weight of the triangle's second corner.
    pub u: f64,
    /// The weight of its third corner.
    pub v: f64,
    /// The side that the segment comes from.
    pub side: Side,
}

/// Why a [`Bvh`] could not be built or queried.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum InputError {
    /// This coordinate is NaN, infinite or beyond [`MAX_MAGNITUDE`].
    Coordinate(f64),
    /// The triangle in this row names a vertex that does not exist.
    Index(usize),
    /// There are more than [`Link::MAX_LEAVES`] triangles.
    TooManyTriangles,
    /// The memory is too short, and needs this many nodes.
    Memory(usize),
}

impl<'a> Bvh<'a> {
    /// The nodes of memory that a build over this many triangles needs.
    pub const fn nodes_needed(triangles: usize) -> usize {
        // A quarter of a node holds each triangle's key while the keys are sorted.
        triangles.saturating_sub(1) + triangles.div_ceil(4)
    }

    /// Builds the tree in `memory`. `triangles` has indices into `vertices`, from 0.
    ///
    /// # Errors
    ///
    /// Any [`InputError`].
    pub fn build(
        vertices: &'a [[f64; 3]],
        triangles: &'a [[u32; 3]],
        memory: &'a mut [BvhNode],
    ) -> Result<Self, InputError> {
        if triangles.len() > Link::MAX_LEAVES {
            return Err(InputError::TooManyTriangles);
        }
        let is_stray = |&index: &u32| index as usize >= vertices.len();
        if let Some(row) = triangles.iter().position(|corners| corners.iter().any(is_stray)) {
            return Err(InputError::Index(row));
        }
        vertices.iter().try_for_each(|&vertex| checked(vertex).map(drop))?;
        let needed = Self::nodes_needed(triangles.len());
        let memory = memory.get_mut(..needed).ok_or(InputError::Memory(needed))?;

        let mut used =
            triangles.as_flattened().iter().map(|&index| DVec3::from(vertices[index as usize]));
        let origin = used.next().unwrap_or_default();
        let [min, max] = used.fold([origin; 2], |[min, max], at| [min.min(at), max.max(at)]);
        let frame = Frame::new(origin, min, max);
        let unbuilt = Self { vertices, triangles, nodes: &[], root: Link::NONE, frame, top: max.z };
        let bounds = |triangle| Aabb::around(unbuilt.corners(triangle).map(|at| frame.point(at)));
        let scene = Aabb { min: frame.point(min), max: frame.point(max) };

        let (nodes, keys) = memory.split_at_mut(triangles.len().saturating_sub(1));
        let keys = &mut bytemuck::cast_slice_mut::<BvhNode, [u64; 2]>(keys)[..triangles.len()];
        for (triangle, key) in (0..).zip(&mut *keys) {
            *key = [morton::encode(bounds(triangle).centre(), scene), triangle.into()];
        }
        keys.sort_unstable();
        nodes.fill(BvhNode::EMPTY);
        let count = keys.len() as u32;
        let roots = (0..count).zip(&*keys).filter_map(|(position, &[_, triangle])| {
            let leaf = Child::leaf(triangle as u32, bounds(triangle as u32));
            lbvh::climb(position, leaf, count, |position| keys[position as usize][0], nodes)
        });
        Ok(Self { root: roots.last().unwrap_or(Link::NONE), nodes, ..unbuilt })
    }

    /// Whether the segment has a hit.
    ///
    /// # Errors
    ///
    /// [`InputError::Coordinate`], as for every query.
    pub fn any(&self, start: [f64; 3], end: [f64; 3]) -> Result<bool, InputError> {
        Ok(self.best::<query::Any>([checked(start)?, checked(end)?], |_| true).is_some())
    }

    /// The segment's hit nearest to its start.
    pub fn first(&self, start: [f64; 3], end: [f64; 3]) -> Result<Option<Hit>, InputError> {
        Ok(self.all(start, end)?.next())
    }

    /// Every hit of the segment, nearest first. With nowhere to keep them, each takes a traversal.
    pub fn all(
        &self,
        start: [f64; 3],
        end: [f64; 3],
    ) -> Result<impl Iterator<Item = Hit> + use<'a>, InputError> {
        let bvh = *self;
        let segment = [checked(start)?, checked(end)?];
        let mut least_t = 0.0;
        Ok(self.hits(segment).map(move |Crossing { triangle, .. }| {
            let Measures { t, u, v, point, side } = measure::hit(segment, bvh.corners(triangle));
            // Hits closer than the accuracy of t are in order, and t should not say otherwise.
            least_t = t.max(least_t);
            Hit { triangle, t: least_t, point: point.into(), u, v, side }
        }))
    }

    /// How many hits the segment has.
    pub fn count(&self, start: [f64; 3], end: [f64; 3]) -> Result<u32, InputError> {
        let segment = [checked(start)?, checked(end)?];
        let mut kept = [Crossing::anywhere(0); MOST_CROSSINGS];
        let mut found = 0;
        self.search(segment, |crossing| {
            found += 1;
            kept.get_mut(found - 1).map_or(STOP, |place| {
                *place = crossing;
                1.0
            })
        });
        Ok(match kept.get_mut(..found) {
            Some(kept) => query::Count::answer(kept, || self.predicates(segment)),
            None => self.hits(segment).count() as u32,
        })
    }

    /// Whether the point is inside, outside or on the triangles, by [parity](crate::parity).
    pub fn contains(&self, point: [f64; 3]) -> Result<Location, InputError> {
        let point = checked(point)?;
        let ray = [point, point.with_z(self.top.max(point.z))];
        let mut location = Location::Outside;
        // This tree gives each triangle once, so they can be taken one by one.
        self.search(ray, |crossing| {
            location = location.combine(parity::locate(&mut [crossing], &mut self.predicates(ray)));
            1.0
        });
        Ok(location)
    }

    /// The nearest point of the triangles, unless none of them has an area.
    pub fn nearest(&self, point: [f64; 3]) -> Result<Option<Nearest>, InputError> {
        let point = checked(point)?;
        let mut closest = ClosestTriangle::<_, true>::new(point, |triangle| self.corners(triangle));
        walk::search_around(
            (Ball::new(&self.frame, point), f32::INFINITY),
            (self.root, &mut Stack::<{ lbvh::MAX_DEPTH }>::new()),
            |index| NodeContents::of_bvh(self.nodes[index as usize]),
            |triangle| triangle,
            |triangle, axis| self.coordinates(triangle, axis),
            &mut closest,
        )
        .expect("no linear BVH is as deep as MAX_DEPTH");
        Ok(closest
            .best()
            .and_then(|foot| foot.measure(point, self.corners(foot.triangle), f64::INFINITY)))
    }

    /// Finds each hit as the first of those beyond the one before.
    fn hits(&self, segment: [DVec3; 2]) -> impl Iterator<Item = Crossing> + use<'a> {
        let bvh = *self;
        let mut previous: Option<Crossing> = None;
        core::iter::from_fn(move || {
            let is_beyond = |crossing: Crossing| {
                previous.is_none_or(|previous| {
                    crossing.is_beyond(&previous, &mut bvh.predicates(segment))
                })
            };
            let next = bvh.best::<query::First>(segment, is_beyond)?;
            previous = Some(next);
            previous
        })
    }

    fn best<Q: Query>(
        &self,
        segment: [DVec3; 2],
        counts: impl Fn(Crossing) -> bool,
    ) -> Option<Crossing> {
        debug_assert_eq!(Q::KEEPS, Keeps::Best);
        let mut best = None;
        let mut reach = 1.0;
        self.search(segment, |crossing| {
            if counts(crossing) {
                reach = Q::offer(&mut best, crossing, || self.predicates(segment));
            }
            reach
        });
        best
    }

    fn search(&self, segment: [DVec3; 2], take: impl FnMut(Crossing) -> f32) {
        let Some(probe) = &self.frame.probe(segment) else { return };
        let stack = &mut Stack::<{ lbvh::MAX_DEPTH }>::new();
        let way = BvhWalk::new(probe, self.root, |index| self.nodes[index as usize], stack);
        let coordinates = |triangle, axis| self.coordinates(triangle, axis);
        walk::search(probe, way, coordinates, take).expect("no linear BVH is as deep as MAX_DEPTH");
    }

    fn predicates(&self, segment: [DVec3; 2]) -> impl Predicates {
        FilteredPredicates {
            segment,
            corners: |triangle| self.corners(triangle),
            last_resort: Exact,
        }
    }

    fn coordinates(&self, triangle: u32, axis: u32) -> [f32; 3] {
        self.corners(triangle).map(|corner| self.frame.point(corner)[axis as usize])
    }

    fn corners(&self, triangle: u32) -> [DVec3; 3] {
        self.triangles[triangle as usize].map(|index| self.vertices[index as usize].into())
    }
}

fn checked(point: [f64; 3]) -> Result<DVec3, InputError> {
    let bad = point.into_iter().find(|value| value.is_nan() || value.abs() > MAX_MAGNITUDE);
    bad.map_or(Ok(point.into()), |value| Err(InputError::Coordinate(value)))
}

impl fmt::Display for InputError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Coordinate(value) => {
                write!(
                    formatter,
                    "{value:e} is not a finite coordinate of magnitude {MAX_MAGNITUDE:e} or less"
                )
            }
            Self::Index(row) => {
                write!(formatter, "triangle {row} names a vertex that does not exist")
            }
            Self::TooManyTriangles => {
                write!(formatter, "there are more than {} triangles", Link::MAX_LEAVES)
            }
            Self::Memory(needed) => write!(formatter, "the tree needs memory for {needed} nodes"),
        }
    }
}

impl core::error::Error for InputError {}
