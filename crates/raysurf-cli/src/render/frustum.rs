//! The part of space that a picture shows.

use raysurf::glam::DVec3;
use raysurf_render::Picture;

/// The four planes through the picture's sides, each as a point and the normal that faces inwards.
pub(super) struct Frustum([(DVec3, DVec3); 4]);

impl Frustum {
    pub(super) fn of(picture: &Picture, size: [u32; 2]) -> Self {
        let [width, height] = size;
        let pixels = [0, width - 1, width * height - 1, width * (height - 1)];
        let rays = pixels.map(|pixel| picture.primary_ray(pixel).map(DVec3::from));
        Self(std::array::from_fn(|side| {
            let [eye, end] = rays[side];
            let [next, opposite] = [1, 2].map(|step| rays[(side + step) % 4][1] - eye);
            let normal = (end - eye).cross(next);
            (eye, normal * normal.dot(opposite).signum())
        }))
    }

    /// Whether any part of `line` is within the frustum.
    pub(super) fn shows(&self, line: &[[f64; 3]]) -> bool {
        // The last point also counts by itself, for a line that has no other.
        let ends = line.iter().skip(1).chain(line.last());
        line.iter().zip(ends).any(|(&start, &end)| {
            let (mut first, mut last) = (0.0f64, 1.0f64);
            for (point, normal) in self.0 {
                let [from, to] = [start, end].map(|end| normal.dot(DVec3::from(end) - point));
                match [from < 0.0, to < 0.0] {
                    [true, true] => return false,
                    [true, false] => first = first.max(from / (from - to)),
                    [false, true] => last = last.min(from / (from - to)),
                    [false, false] => {}
                }
            }
            first <= last
        })
    }
}
