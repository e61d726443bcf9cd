//! Exact answers from a test of every triangle, with predicates that share no code with raysurf's.

use crate::answers::{Answer, FirstHit, Mode};
use crate::workloads::{Segment, Workload, inside::side_of};
use raysurf::glam::DVec3;

/// The hits of one segment, in no order. A point that several triangles share is there once.
pub struct Hits(Vec<FirstHit>);

impl Hits {
    pub fn of(workload: &Workload, row: usize) -> Self {
        let segment = workload.segment(row);
        let [start, end] = segment.map(DVec3::from);
        let (low, high) = (start.min(end), start.max(end));
        let (mut hits, mut features) = (Vec::new(), Vec::new());
        for (triangle, indices) in (0..).zip(&workload.triangles) {
            let corners = indices.map(|index| workload.vertex(index));
            let [a, b, c] = corners.map(DVec3::from);
            if a.min(b).min(c).cmpgt(high).any() || a.max(b).max(c).cmplt(low).any() {
                continue;
            }
            if let Some((t, feature)) = intersect(segment, corners)
                && !features.contains(&feature)
            {
                features.push(feature);
                hits.push(FirstHit { triangle, t });
            }
        }
        Self(hits)
    }

    pub fn answer(&self, mode: Mode) -> Answer {
        match mode {
            Mode::Any => Answer::Any(!self.0.is_empty()),
            Mode::First => Answer::First(self.0.iter().copied().min_by(|a, b| a.t.total_cmp(&b.t))),
            Mode::Count => Answer::Count(self.0.len() as u32),
        }
    }
}

/// Gives the hit's `t`, and the sorted corners of the vertex, edge or face that the hit is inside.
fn intersect(segment: Segment<f64>, corners: [[f64; 3]; 3]) -> Option<(f32, Vec<[f64; 3]>)> {
    let [start, end] = segment;
    let [from, to] = segment.map(|point| side_of(corners, point));
    if from.partial_cmp(&0.0) == to.partial_cmp(&0.0) {
        return None;
    }
    let weights =
        [[1, 2], [2, 0], [0, 1]].map(|[p, q]| side_of([start, corners[p], corners[q]], end));
    if weights.iter().any(|&weight| weight > 0.0) && weights.iter().any(|&weight| weight < 0.0) {
        return None;
    }
    let mut feature: Vec<_> =
        (0..3).filter(|&at| weights[at] != 0.0).map(|at| corners[at]).collect();
    feature.sort_by(|a, b| a.partial_cmp(b).expect("coordinates are finite"));
    Some(((from / (from - to)) as f32, feature))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workloads::meshes::HeightField;

    #[test]
    fn a_shared_corner_or_edge_is_one_hit() {
        let floor = HeightField { nodes: [3; 2], cell: [1.0; 2], heights: vec![0.0; 9] }.mesh();
        let down = |[x, y]: [f64; 2]| [[x, y, 1.0], [x, y, -3.0]];
        let mut segments = [[1.0, 1.0], [0.5, 0.5], [0.75, 0.25], [2.5, 1.0]].map(down).to_vec();
        segments.push([[0.0, 0.25, 0.0], [2.0, 0.25, 0.0]]);
        let workload = Workload::rounded(floor, segments, None);
        let counts = [0, 1, 2, 3, 4].map(|row| Hits::of(&workload, row).answer(Mode::Count));
        assert_eq!(counts, [1, 1, 1, 0, 0].map(Answer::Count));
        let first = Answer::First(Some(FirstHit { triangle: 0, t: 0.25 }));
        assert_eq!(Hits::of(&workload, 2).answer(Mode::First), first);
    }
}
