//! The right answers, by brute force in exact arithmetic.
//!
//! It shares neither code nor method with the library: it constructs the rational point where a
//! segment crosses a triangle's plane, and locates that point in a flat view of the triangle.

mod dyadic;
mod inside;

use std::cmp::Ordering;

use crate::scene::{Point, Scene, Segment, bounds};
use dyadic::Dyadic;
pub use inside::locate;

type Vector = [Dyadic; 3];

/// A hit. Its floats are the exact values, to a few units in the last place.
#[derive(Clone, Debug)]
pub struct TrueHit {
    pub triangle: u32,
    pub t: f64,
    pub u: f64,
    pub v: f64,
    pub point: Point,
    /// The point is the segment's start or its end.
    pub at_end: bool,
    /// The point is on an edge or a corner of the triangle.
    pub on_boundary: bool,
    /// The point is on other triangles too.
    pub shared: bool,
}

/// Every hit of every segment, nearest first.
pub fn solve(scene: &Scene) -> Vec<Vec<TrueHit>> {
    let faces = faces(scene);
    scene.segments.iter().map(|segment| hits(&faces, segment)).collect()
}

fn faces(scene: &Scene) -> Vec<Face> {
    (0..scene.triangles.len()).filter_map(|row| Face::new(row, scene.corners(row))).collect()
}

fn hits(faces: &[Face], segment: &Segment) -> Vec<TrueHit> {
    let [low, high] = bounds(segment);
    let ends = segment.map(|point| point.map(Dyadic::from));
    let mut crossings: Vec<Crossing> = faces
        .iter()
        .filter(|face| {
            (0..3).all(|axis| low[axis] <= face.high[axis] && face.low[axis] <= high[axis])
        })
        .filter_map(|face| face.crossing(&ends))
        .collect();
    // The sort is stable, so the lowest index comes first among the triangles at one point.
    crossings.sort_by(Crossing::order);
    crossings
        .chunk_by(|a, b| a.order(b).is_eq())
        .map(|same| TrueHit { shared: same.len() > 1, ..same[0].hit.clone() })
        .collect()
}

/// A hit that divides its segment in the ratio `before : after`.
struct Crossing {
    before: Dyadic,
    after: Dyadic,
    hit: TrueHit,
}

impl Crossing {
    fn order(&self, other: &Self) -> Ordering {
        (&self.before * &other.after - &other.before * &self.after).sign()
    }
}

/// A triangle with an area, in the plane `normal . x = offset`.
struct Face {
    index: u32,
    low: Point,
    high: Point,
    corner: Vector,
    edges: [Vector; 2],
    normal: Vector,
    offset: Dyadic,
    /// An axis along which the triangle is not seen edge-on.
    view: usize,
}

impl Face {
    fn new(index: usize, corners: [Point; 3]) -> Option<Self> {
        let [low, high] = bounds(&corners);
        let edge_to = |to: Point| {
            [0, 1, 2].map(|axis| Dyadic::from(to[axis]) - Dyadic::from(corners[0][axis]))
        };
        let edges = [edge_to(corners[1]), edge_to(corners[2])];
        let normal = [0, 1, 2].map(|axis| area_along(axis, &edges[0], &edges[1]));
        let view = normal.iter().position(|part| !part.is_zero())?;
        let corner = corners[0].map(Dyadic::from);
        let offset = dot(&normal, &corner);
        Some(Self { index: index as u32, low, high, corner, edges, normal, offset, view })
    }

    fn crossing(&self, ends: &[Vector; 2]) -> Option<Crossing> {
        let heights = ends.each_ref().map(|end| dot(&self.normal, end) - self.offset.clone());
        // Both ends are on one side of the plane, or both are in it.
        if heights[0].sign() == heights[1].sign() {
            return None;
        }
        let [before, after] = heights.map(|height| height.abs());
        // The crossing is `point / scale`, and `relative / scale` from the first corner.
        let scale = before.clone() + after.clone();
        let point = [0, 1, 2].map(|axis| &after * &ends[0][axis] + &before * &ends[1][axis]);
        let relative = [0, 1, 2].map(|axis| point[axis].clone() - &scale * &self.corner[axis]);

        let whole = &scale * &self.normal[self.view];
        let second = area_along(self.view, &relative, &self.edges[1]);
        let third = area_along(self.view, &self.edges[0], &relative);
        let first = whole.clone() - second.clone() - third.clone();
        let signs = [first.sign(), second.sign(), third.sign()];
        if signs.contains(&whole.sign().reverse()) {
            return None;
        }
        let hit = TrueHit {
            triangle: self.index,
            t: before.over(&scale),
            u: second.over(&whole),
            v: third.over(&whole),
            point: point.map(|part| part.over(&scale)),
            at_end: before.is_zero() || after.is_zero(),
            on_boundary: signs.contains(&Ordering::Equal),
            shared: false,
        };
        Some(Crossing { before, after, hit })
    }
}

fn dot(a: &Vector, b: &Vector) -> Dyadic {
    &a[0] * &b[0] + &a[1] * &b[1] + &a[2] * &b[2]
}

/// The signed area of the parallelogram of `a` and `b`, seen along `axis`.
fn area_along(axis: usize, a: &Vector, b: &Vector) -> Dyadic {
    let (x, y) = ((axis + 1) % 3, (axis + 2) % 3);
    &a[x] * &b[y] - &a[y] * &b[x]
}

#[test]
fn a_worked_example_has_its_weights_and_point() {
    let triangle = [[1.0, 0.0, 0.0], [9.0, 0.0, 8.0], [1.0, 4.0, 0.0]];
    let scene = Scene::soup(&[triangle], &[[[1.0, 2.0, 5.0], [5.0, -2.0, -7.0]]]);
    let hit = &solve(&scene)[0][0];
    assert_eq!([hit.t, hit.u, hit.v], [5.0 / 16.0, 5.0 / 32.0, 3.0 / 16.0]);
    assert_eq!(hit.point, [2.25, 0.75, 1.25]);
    assert!(!hit.at_end && !hit.on_boundary && !hit.shared);
}
