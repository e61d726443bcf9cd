//! Normals that make a faceted surface look curved, and leave its creases sharp.

use rayon::prelude::*;
use raysurf::glam::{DVec3, Vec3};

/// The cosine of 50°. Triangles that bend by more meet in a crease.
const CREASE: f32 = 0.643;
/// A vertex with more triangles than this stays faceted, since the work grows with their square.
const MOST_NEIGHBOURS: usize = 128;

pub(crate) fn of_face([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a).normalize_or_zero()
}

/// Computes a normal for each corner of each triangle, on the same side as that triangle's face
/// normal. Corners are matched by position and the winding is ignored, so this suits a triangle
/// soup too.
pub(crate) fn of_corners(count: usize, corners: impl Fn(usize) -> [DVec3; 3] + Sync) -> Vec<Vec3> {
    let faces: Vec<_> =
        (0..count).into_par_iter().map(|at| of_face(corners(at)).as_vec3()).collect();
    // Adding zero turns −0 into 0.
    let position = |at: usize| (corners(at / 3)[at % 3] + 0.0).to_array().map(f64::to_bits);
    let mut order: Vec<_> = (0..3 * count).into_par_iter().map(|at| (position(at), at)).collect();
    order.par_sort_unstable();

    let mut normals = vec![Vec3::ZERO; 3 * count];
    let mut weighted = Vec::new();
    for around in order.chunk_by(|a, b| a.0 == b.0) {
        weighted.clear();
        if around.len() <= MOST_NEIGHBOURS {
            weighted
                .extend(around.iter().map(|&(_, at)| (faces[at / 3], weight(corners(at / 3), at))));
        }
        for &(_, at) in around {
            let flat = faces[at / 3];
            let smooth = weighted.iter().filter(|(face, _)| face.dot(flat).abs() > CREASE);
            let sum: Vec3 =
                smooth.map(|&(face, weight)| face * weight.copysign(face.dot(flat))).sum();
            normals[at] = sum.normalize_or(flat);
        }
    }
    normals
}

/// The weight of a face's normal at one corner: angle times area. The angle evens out how polygons
/// were split, and the area keeps a wide floor flat where it meets a narrow ramp.
fn weight(corners: [DVec3; 3], corner: usize) -> f32 {
    let [a, b] = [1, 2].map(|step| corners[(corner + step) % 3] - corners[corner % 3]);
    let area = a.cross(b).length();
    (area * area.atan2(a.dot(b))) as f32
}
