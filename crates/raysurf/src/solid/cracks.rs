//! Finds the open edges that run along other open edges, as the two sides of a crack do.

use crate::mesh::bounds_of;
use glam::DVec3;

/// A crack is at most this share of its edge's length wide.
pub(super) const WIDEST_CRACK: f64 = 1.0 / 64.0;
/// Each edge is sampled at this share of its length. The middle is too often another edge's end.
const SAMPLED_AT: f64 = 0.381_966;
/// The least cosine of the angle between the two sides of a crack.
const LEAST_COSINE: f64 = 0.95;
const SAMPLES_IN_A_LEAF: usize = 12;

#[derive(Clone, Copy)]
struct Sample {
    point: DVec3,
    reach: f64,
    edge: u32,
}

/// Calls `pair` with each edge and each other edge that runs along it, and tells it whether the two
/// run the same way. The coordinates must be of a size whose squares f64 can hold.
pub(super) fn for_each_pair(edges: &[[DVec3; 2]], mut pair: impl FnMut(usize, usize, bool)) {
    let samples = (0..).zip(edges).map(|(edge, &[from, to])| Sample {
        point: from + (to - from) * SAMPLED_AT,
        reach: from.distance(to) * WIDEST_CRACK,
        edge,
    });
    let mut candidates = (0..edges.len() as u32).collect();
    search(edges, &mut Vec::from_iter(samples), &mut candidates, 0, &mut pair);
}

/// Halves the samples as a kd-tree does. `candidates[first..]` has the edges that may be near them.
fn search(
    edges: &[[DVec3; 2]],
    samples: &mut [Sample],
    candidates: &mut Vec<u32>,
    first: usize,
    pair: &mut impl FnMut(usize, usize, bool),
) {
    let Some([low, high]) = bounds_of(samples.iter().map(|sample| sample.point)) else { return };
    let reach = samples.iter().map(|sample| sample.reach).fold(0.0, f64::max);
    let (centre, half) = (low.midpoint(high), (high - low) / 2.0 + reach);
    let end = candidates.len();
    for at in first..end {
        let edge = candidates[at];
        if meets_box(edges[edge as usize], centre, half) {
            candidates.push(edge);
        }
    }
    if samples.len() > SAMPLES_IN_A_LEAF {
        let (axis, middle) = ((high - low).max_position(), samples.len() / 2);
        samples.select_nth_unstable_by(middle, |a, b| a.point[axis].total_cmp(&b.point[axis]));
        let (lower, upper) = samples.split_at_mut(middle);
        search(edges, lower, candidates, end, pair);
        search(edges, upper, candidates, end, pair);
    } else {
        for &other in &candidates[end..] {
            for sample in samples.iter().filter(|sample| sample.edge != other) {
                if let Some(is_same_way) = runs_along(edges, sample, edges[other as usize]) {
                    pair(sample.edge as usize, other as usize, is_same_way);
                }
            }
        }
    }
    candidates.truncate(end);
}

/// Whether an edge meets a box, by the separating axis test.
fn meets_box([from, to]: [DVec3; 2], centre: DVec3, half: DVec3) -> bool {
    let (offset, along) = (from.midpoint(to) - centre, (to - from) / 2.0);
    let size = along.abs();
    let across = DVec3::new(
        half.y * size.z + half.z * size.y,
        half.z * size.x + half.x * size.z,
        half.x * size.y + half.y * size.x,
    );
    (offset.abs().cmple(half + size) & offset.cross(along).abs().cmple(across)).all()
}

/// If the other edge runs along the sample's, tells whether it runs the same way.
fn runs_along(edges: &[[DVec3; 2]], sample: &Sample, [from, to]: [DVec3; 2]) -> Option<bool> {
    let (along, offset) = (to - from, sample.point - from);
    let (ahead, square) = (offset.dot(along), along.length_squared());
    let is_beside = (0.0..square).contains(&ahead)
        && offset.cross(along).length_squared() <= sample.reach * sample.reach * square;
    let [start, end] = edges[is_beside.then_some(sample.edge as usize)?];
    let cosine = (end - start).normalize_or_zero().dot(along.normalize_or_zero());
    (cosine.abs() >= LEAST_COSINE).then_some(cosine > 0.0)
}
