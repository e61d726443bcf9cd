//! Looks for a place that a closed surface encloses twice, where parity says outside.
//!
//! If two shells cross, an edge of one runs through the other. So segments just inside the edges of
//! the triangles that cross are cut at their hits, and the winding number is taken on each stretch.

use super::Analysis;
use crate::{Error, Location, MAX_MAGNITUDE, Surface};
use glam::DVec3;
use raysurf_geom::internal::winding::WindingCount;

/// About this many triangles are sampled from the whole surface, to catch a shell that runs through
/// itself.
const SAMPLE: usize = 1 << 10;
/// This many triangles of each body are tried, to catch a body that is wholly inside another.
const TRIES_FOR_EACH_BODY: u8 = 2;
const TRIANGLES_AT_ONCE: usize = 1 << 15;

impl Surface {
    /// Looks for a point that a closed surface encloses more than once.
    pub(crate) fn find_overlap(&self, analysis: &Analysis) -> Result<Option<DVec3>, Error> {
        let (mesh, Analysis { adjacency, weights, bodies }) = (&self.mesh, analysis);
        if !weights.open_edges.is_empty() {
            return Ok(None);
        }
        for suspects in self.overlap_suspects(analysis).chunks(TRIANGLES_AT_ONCE) {
            let mut segments = Vec::new();
            for &triangle in suspects {
                let Some(body) = bodies.of(weights, triangle) else { continue };
                let is_inside_out = bodies.all[body].moments.volume() < 0.0;
                let faces_out = (weights.of[triangle as usize] < 0) == is_inside_out;
                let face = adjacency.faces[triangle as usize];
                segments.extend(inset_edges(mesh.corners(triangle), face, faces_out));
            }
            if let Some(point) = self.doubled_point(&segments)? {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }

    /// Lists the triangles that are worth trying.
    fn overlap_suspects(&self, Analysis { weights, bodies, .. }: &Analysis) -> Vec<u32> {
        let count = self.mesh.len();
        let mut is_crossed = vec![false; count];
        if bodies.all.len() > 1 {
            let body_of = |triangle| Some(bodies.of(weights, triangle)? as u32);
            let crossed = self.crossing_pairs_between(body_of).into_flattened();
            crossed.into_iter().for_each(|triangle| is_crossed[triangle as usize] = true);
        }
        let (stride, mut tries_left) =
            (count.div_ceil(SAMPLE), vec![TRIES_FOR_EACH_BODY; bodies.all.len()]);
        let is_suspect = |&triangle: &u32| {
            let Some(body) = bodies.of(weights, triangle) else { return false };
            let is_among_first = tries_left[body] > 0;
            tries_left[body] -= u8::from(is_among_first);
            is_among_first
                || is_crossed[triangle as usize]
                || (triangle as usize).is_multiple_of(stride)
        };
        (0..count as u32).filter(is_suspect).collect()
    }

    /// Finds a point on one of the segments where the winding number is 2 or more in magnitude.
    fn doubled_point(&self, segments: &[[DVec3; 2]]) -> Result<Option<DVec3>, Error> {
        let mut points = Vec::new();
        for (&[start, end], hits) in segments.iter().zip(self.all(segments)?.iter()) {
            let mut from = start;
            for to in hits.iter().map(|hit| hit.point.into()).chain([end]) {
                points.push((from + to) / 2.0);
                from = to;
            }
        }
        let counts = self.winding_counts((&points).into())?;
        let is_doubled =
            |count: &WindingCount| count.location == Location::Inside && count.crossings.abs() > 1;
        Ok(counts.iter().position(is_doubled).map(|row| points[row]))
    }
}

/// Returns segments along a triangle's edges, a little in from the edges and a little behind the
/// triangle. Of an edge's two triangles, only the one in which it goes to a higher vertex gives a
/// segment.
fn inset_edges(
    corners @ [a, b, c]: [DVec3; 3],
    face: [u32; 3],
    faces_out: bool,
) -> impl Iterator<Item = [DVec3; 2]> {
    let centre = (a + b + c) / 3.0;
    let length = |side: DVec3| side.abs().max_element();
    let shortest = length(b - a).min(length(c - b)).min(length(a - c));
    let depth = if faces_out { -shortest } else { shortest } / 1024.0;
    let inwards = raysurf_geom::internal::measure::normal(corners) * depth;
    let limit = DVec3::splat(MAX_MAGNITUDE);
    let moved =
        corners.map(|corner| (corner + (centre - corner) / 128.0 + inwards).clamp(-limit, limit));
    let sides = [[0, 1], [1, 2], [2, 0]].into_iter();
    sides
        .filter(move |&[from, to]| face[from] < face[to])
        .map(move |side| side.map(|corner| moved[corner]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solid::Adjacency;

    /// Octahedra, each from its centre and its three half diagonals.
    fn octahedra(all: impl Iterator<Item = (DVec3, [DVec3; 3])>) -> Surface {
        let faces = all.flat_map(|(centre, axes)| {
            (0..8u32).map(move |octant| {
                let sign = |axis: usize| if octant >> axis & 1 == 0 { 1.0 } else { -1.0 };
                let order = if octant.count_ones() % 2 == 0 { [0, 1, 2] } else { [0, 2, 1] };
                order.map(|axis| (centre + axes[axis] * sign(axis)).to_array())
            })
        });
        let vertices: Vec<_> = faces.flatten().collect();
        let triangles: Vec<_> =
            (0..vertices.len() as u32 / 3).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]).collect();
        Surface::builder().engine(crate::Engine::Cpu).build(&vertices, &triangles).unwrap()
    }

    #[test]
    fn dipping_seams_are_only_sampled_and_a_body_in_or_through_one_is_found() {
        let seam = [DVec3::new(9.0, 0.0, 3.0), DVec3::new(0.0, 9.0, 2.0), DVec3::Z * 0.4];
        let seams = || (0..400).map(|level| (DVec3::Z * f64::from(level), seam));
        let surface = octahedra(seams());
        let analysis = surface.mesh.analysis_by(Adjacency::new(&surface.mesh));
        assert!(surface.overlap_suspects(&analysis).len() <= SAMPLE + 2 * 400);
        // The second body reaches into a seam with its lower tip, away from its first triangles.
        for centre in [DVec3::Z * 7.0, DVec3::Z * 7.43] {
            let speck = (centre, DVec3::AXES.map(|axis| axis * 0.05));
            let surface = octahedra(seams().take(200).chain([speck]));
            assert!(surface.parity_warning().unwrap().is_some(), "{centre}");
        }
    }
}
