//! Covers the triangles of a leaf with several tight boxes, for [`slivers`](super::slivers).

use super::{Leaf, WIDTH};
use glam::{Vec3, Vec3A};
use raysurf_geom::internal::Aabb;

/// A box stays whole unless its parts have less than this share of its area.
const MOST_AREA_LEFT: f64 = 0.75;

/// A box whose corners are held in vectors.
#[derive(Clone, Copy)]
struct Bounds {
    min: Vec3A,
    max: Vec3A,
}

impl Bounds {
    const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    fn around(point: Vec3A, margin: Vec3A) -> Self {
        Self { min: point - margin, max: point + margin }
    }

    fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    fn intersection(self, other: Self) -> Self {
        let (min, max) = (self.min.max(other.min), self.max.min(other.max));
        if min.cmple(max).all() { Self { min, max } } else { Self::EMPTY }
    }

    fn of_all(part: &Part) -> Self {
        part.iter().copied().fold(Self::EMPTY, Self::union)
    }

    fn is_empty(self) -> bool {
        self.min.x > self.max.x
    }

    fn half_area(self) -> f64 {
        Aabb::from(self).half_area()
    }
}

impl From<Bounds> for Aabb {
    fn from(Bounds { min, max }: Bounds) -> Self {
        Self { min: min.into(), max: max.into() }
    }
}

/// A part of a leaf, as the box around what it has of each triangle.
type Part = [Bounds; WIDTH];

/// Covers the triangles of one leaf with boxes.
///
/// A traversal needs each point of a true triangle, once it is rounded to f32, to be in a box. With u =
/// 2⁻²⁴ and M the leaf's largest coordinate on an axis, the true triangle is within 1.01uM of the leaf's.
/// A cut through an edge errs by 11uM: five roundings of a step of at most 2M, and one of the sum. Each
/// cut starts from the corners, so errors do not add up. A margin of 16uM allows for either error, and
/// for its own rounding.
pub(super) struct Clipper {
    corners: [[Vec3A; 3]; WIDTH],
    whole: Part,
    bounds: Bounds,
    margin: Vec3A,
}

impl Clipper {
    pub fn new(leaf: &Leaf) -> Self {
        let (mut corners, mut whole) = ([[Vec3A::ZERO; 3]; WIDTH], [Bounds::EMPTY; WIDTH]);
        for lane in 0..leaf.len() {
            let on = |axis: usize, at: usize| leaf.coordinates[(3 * axis + at) * WIDTH + lane];
            let [a, b, c] = [0, 1, 2].map(|at| Vec3A::new(on(0, at), on(1, at), on(2, at)));
            corners[lane] = [a, b, c];
            whole[lane] = Bounds { min: a.min(b).min(c), max: a.max(b).max(c) };
        }
        let bounds = Bounds::of_all(&whole);
        let largest = bounds.min.abs().max(bounds.max.abs());
        Self { corners, whole, bounds, margin: largest * (8.0 * f32::EPSILON) + f32::MIN_POSITIVE }
    }

    /// The centre of the box around the whole leaf.
    pub fn centre(&self) -> Vec3 {
        Aabb::from(self.bounds).centre()
    }

    /// Appends at most `count` boxes.
    pub fn cover(&self, count: usize, boxes: &mut Vec<Aabb>) {
        self.divide(&self.whole, self.bounds, count, boxes);
    }

    /// Appends at most `count` boxes for a `part` that has these `bounds`, and returns their area.
    fn divide(&self, part: &Part, bounds: Bounds, count: usize, boxes: &mut Vec<Aabb>) -> f64 {
        let (first, area) = (boxes.len(), bounds.half_area());
        if count > 1 {
            let axis = (bounds.max - bounds.min).max_position();
            let halves = self.cut(part, axis, bounds.min[axis].midpoint(bounds.max[axis]));
            let [lower, upper] = [Bounds::of_all(&halves[0]), Bounds::of_all(&halves[1])];
            if !lower.is_empty() && !upper.is_empty() {
                // Triangles that run apart gain only from later cuts, so the parts are judged afterwards.
                let sizes = [lower.half_area().sqrt(), upper.half_area().sqrt()];
                let share = count as f64 * sizes[0] / (sizes[0] + sizes[1]) + 0.5;
                let share = (share as usize).clamp(1, count - 1);
                let of_parts = self.divide(&halves[0], lower, share, boxes)
                    + self.divide(&halves[1], upper, count - share, boxes);
                if of_parts < MOST_AREA_LEFT * area {
                    return of_parts;
                }
                boxes.truncate(first);
            }
        }
        let widened = Bounds { min: bounds.min - self.margin, max: bounds.max + self.margin };
        boxes.push(widened.intersection(self.bounds).into());
        area
    }

    /// Returns what a `part` has on the lower and on the upper side of a plane.
    fn cut(&self, part: &Part, axis: usize, plane: f32) -> [Part; 2] {
        let mut halves = [[Bounds::EMPTY; WIDTH]; 2];
        for (lane, &bounds) in part.iter().enumerate() {
            // An empty box is on the lower side too.
            if bounds.max[axis] <= plane || bounds.min[axis] >= plane {
                halves[usize::from(bounds.max[axis] > plane)][lane] = bounds;
                continue;
            }
            let ([a, b, c], mut sides) = (self.corners[lane], [Bounds::EMPTY; 2]);
            for [from, to] in [[a, b], [b, c], [c, a]] {
                let side = &mut sides[usize::from(from[axis] > plane)];
                *side = side.union(Bounds { min: from, max: from });
                if (from[axis] > plane) != (to[axis] > plane) {
                    let t = (plane - from[axis]) / (to[axis] - from[axis]);
                    let on_plane = Bounds::around(from + (to - from) * t, self.margin);
                    sides = [sides[0].union(on_plane), sides[1].union(on_plane)];
                }
            }
            halves[0][lane] = sides[0].intersection(bounds);
            halves[1][lane] = sides[1].intersection(bounds);
        }
        halves
    }
}
