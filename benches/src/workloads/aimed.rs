//! Segments that leave a closed mesh exactly through a vertex or the middle of an edge.

use super::inside::{Solid, side_of};
use super::{Segment, in_unit_cube, meshes::Mesh};
use anyhow::{Context, Result};
use fastrand::Rng;
use raysurf::glam::DVec3;
use std::collections::BTreeMap;

/// What the segments pass through.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// Every vertex.
    Vertices,
    /// The middle of every edge.
    Edges,
}

/// The type that has to hold every coordinate exactly.
#[derive(Clone, Copy, Debug)]
pub enum Precision {
    /// The type `f32`.
    Single,
    /// The type `f64`.
    Double,
}

impl Precision {
    fn round(self, value: f64) -> f64 {
        match self {
            Self::Single => f64::from(value as f32),
            Self::Double => value,
        }
    }
}

/// A mesh, and for each target a segment that starts inside, ends outside, and has the target as
/// its exact midpoint.
pub struct Aimed {
    /// The mesh, rounded to the precision.
    pub mesh: Mesh,
    /// The segments.
    pub segments: Vec<Segment<f64>>,
    /// For each segment, the lowest triangle at its target. It is not in that triangle's plane.
    pub triangles: Vec<u32>,
}

impl Aimed {
    /// Aims in random directions, with lengths from 1% to 50% of the mesh's diagonal.
    pub fn new(mut mesh: Mesh, target: Target, precision: Precision, seed: u64) -> Result<Self> {
        const ATTEMPTS: usize = 10_000;

        mesh.vertices.as_flattened_mut().iter_mut().for_each(|x| *x = precision.round(*x));
        let solid = Solid::new(&mesh);
        let mut rng = Rng::with_seed(seed);
        let [low, high] = mesh.bounds();
        let mut segments = Vec::new();
        let mut triangles = Vec::new();
        for (ends, triangle) in targets(&mesh, target) {
            let [a, b] = ends.map(|index| mesh.vertices[index as usize]);
            let attempt = |_| {
                let length = low.distance(high) * 0.01 * 50f64.powf(rng.f64());
                let half = (in_unit_cube(&mut rng) - 0.5).normalize() * length / 2.0;
                let [start, end] = stretch(a, b, half, precision);
                let exit = match (solid.contains(start)?, solid.contains(end)?) {
                    (true, false) => [start, end],
                    (false, true) => [end, start],
                    _ => return None,
                };
                (side_of(mesh.corners(triangle as usize), start) != 0.0).then_some(exit)
            };
            let segment = (0..ATTEMPTS).find_map(attempt);
            segments.push(segment.with_context(|| format!("no way out through {ends:?}"))?);
            triangles.push(triangle);
        }
        Ok(Self { mesh, segments, triangles })
    }
}

/// Each target as a pair of vertices, which are equal for a vertex, with its lowest triangle.
fn targets(mesh: &Mesh, target: Target) -> BTreeMap<[u32; 2], u32> {
    let mut targets = BTreeMap::new();
    for (triangle, &[a, b, c]) in (0..).zip(&mesh.triangles) {
        let pairs = match target {
            Target::Vertices => [[a, a], [b, b], [c, c]],
            Target::Edges => [[a, b], [b, c], [c, a]],
        };
        for [p, q] in pairs {
            targets.entry([p.min(q), p.max(q)]).or_insert(triangle);
        }
    }
    targets
}

/// Moves `a` and `b` apart by about `half` each, keeping their exact sum and so their midpoint.
/// An axis on which the precision cannot hold such a move stays as it is.
fn stretch(a: [f64; 3], b: [f64; 3], half: DVec3, precision: Precision) -> Segment<f64> {
    let (mut start, mut end) = (a, b);
    for axis in 0..3 {
        let (sum, rest) = exact_sum(a[axis], b[axis]);
        // The end that is further from zero has the coarser spacing, so it is rounded first.
        let far = precision.round(sum / 2.0 + half[axis].copysign(sum));
        let near = precision.round(sum - far + rest);
        if exact_sum(far, near) == (sum, rest) {
            let outwards = (half[axis] < 0.0) == (sum < 0.0);
            (start[axis], end[axis]) = if outwards { (near, far) } else { (far, near) };
        }
    }
    [start, end]
}

/// Knuth's two-sum: the rounded sum, and exactly what the rounding dropped.
fn exact_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretching_keeps_the_midpoint_exactly() {
        // Every value here is a whole multiple of 2^-100.
        let whole = |value: f64| (value * 2f64.powi(100)) as i128;
        let mut rng = Rng::with_seed(1);
        for precision in [Precision::Single, Precision::Double] {
            let mut moved = 0;
            for _ in 0..1000 {
                let a = (in_unit_cube(&mut rng) - 0.5) / 3.0;
                let b = a + in_unit_cube(&mut rng) / 100.0;
                let [a, b] = [a, b].map(|point| point.to_array().map(|x| precision.round(x)));
                let [start, end] = stretch(a, b, (in_unit_cube(&mut rng) - 0.5) / 7.0, precision);
                for axis in 0..3 {
                    let ends = [start[axis], end[axis]];
                    assert_eq!(ends, ends.map(|x| precision.round(x)));
                    assert_eq!(whole(ends[0]) + whole(ends[1]), whole(a[axis]) + whole(b[axis]));
                    moved += usize::from(start[axis] != a[axis]);
                }
            }
            assert!(moved > 2000, "only {moved} of 3000 coordinates moved");
        }
    }
}
