//! Chooses the frame in which a mesh's tree is built.

use glam::{DVec3, Vec3};
use raysurf_geom::internal::Frame;

/// The origin may move from the vertices' centre to 0 on an axis, but no further than this many times
/// their median distance from that centre. The f32 tests then lose up to three bits of precision.
pub(crate) const FURTHEST_ZERO: f64 = 4.0;

/// The frame that suits a mesh.
pub(crate) struct MeshFrame {
    /// The [`typical_point`] of the vertices.
    pub centre: DVec3,
    pub frame: Frame,
    /// The same frame, if it holds every vertex exactly.
    pub lossless: Option<LosslessFrame>,
}

/// A frame whose local coordinates hold every vertex exactly, so that a tree's leaves do too.
#[derive(Clone, Copy)]
pub(crate) struct LosslessFrame {
    /// The length of a local unit, which is a power of two.
    unit: f64,
    /// Subtracting this keeps a coordinate of −0, which adding the origin would turn into 0.
    negated_origin: DVec3,
}

impl LosslessFrame {
    /// Gives `None` if `frame` would change a bit of any of the vertices.
    fn new(frame: Frame, mut vertices: impl Iterator<Item = DVec3>) -> Option<Self> {
        let negated_origin = DVec3::ZERO - frame.restore(Vec3::ZERO);
        let lossless = Self { unit: frame.restore_length(1.0), negated_origin };
        let bits = |point: DVec3| point.to_array().map(f64::to_bits);
        let is_kept = |vertex| bits(lossless.restore(frame.point(vertex))) == bits(vertex);
        vertices.all(is_kept).then_some(lossless)
    }

    /// The vertex that has these local coordinates.
    #[inline(always)]
    pub fn restore(&self, local: Vec3) -> DVec3 {
        local.as_dvec3() * self.unit - self.negated_origin
    }
}

/// Chooses a frame for `vertices`, which lie between `min` and `max`. `sample` has some of them.
///
/// The f32 tests are most precise near the origin, so the first choice of origin is the sample's
/// centre. But subtracting that centre rounds the coordinates that are close to 0. The second choice
/// has 0 on each axis where the centre is near 0, and is taken if only that frame is lossless.
pub(crate) fn choose(
    vertices: impl Iterator<Item = DVec3> + Clone,
    [min, max]: [DVec3; 2],
    sample: &mut [DVec3],
) -> MeshFrame {
    let centre = median_point(sample);
    let spread = median(sample, |point| (point - centre).abs().max_element());
    let is_near_zero = centre.abs().cmple(DVec3::splat(FURTHEST_ZERO * spread));
    // The second frame covers all that the first does, so that it need not clip more segments.
    let radius = (max - centre).max(centre - min).max_element();
    let origin = DVec3::select(is_near_zero, DVec3::ZERO, centre);
    let frames = [
        Frame::new(centre, min, max),
        Frame::new(origin, min.min(centre - radius), max.max(centre + radius)),
    ];
    let if_lossless = |frame| Some((frame, Some(LosslessFrame::new(frame, vertices.clone())?)));
    let (frame, lossless) = frames.into_iter().find_map(if_lossless).unwrap_or((frames[0], None));
    MeshFrame { centre, frame, lossless }
}

/// Takes a few hundred of `count` points, at even steps.
pub(crate) fn sample(count: usize, point: impl Fn(usize) -> DVec3) -> Vec<DVec3> {
    (0..count).step_by(count / 251 + 1).map(point).collect()
}

/// The median of a sample of `count` points. Unlike the box's centre, it ignores a stray point far
/// away.
pub(crate) fn typical_point(count: usize, point: impl Fn(usize) -> DVec3) -> DVec3 {
    median_point(&mut sample(count, point))
}

fn median_point(points: &mut [DVec3]) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| median(points, |point| point[axis])))
}

/// The median of a value of each point, or 0 if there are no points.
fn median(points: &mut [DVec3], value: impl Fn(DVec3) -> f64) -> f64 {
    if points.is_empty() {
        return 0.0;
    }
    let by_value = |a: &DVec3, b: &DVec3| value(*a).total_cmp(&value(*b));
    value(*points.select_nth_unstable_by(points.len() / 2, by_value).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A grid of 30 × 30 points, with heights that f32 holds.
    fn grid(corner: [f64; 2], step: f64) -> Vec<DVec3> {
        let point = |at: u16| {
            let [x, y] = [at % 30, at / 30].map(|index| f64::from(index) * step);
            DVec3::new(corner[0] + x, corner[1] + y, f64::from(f32::from(at).sin()) * step)
        };
        (0..900).map(point).collect()
    }

    fn in_f32(points: Vec<DVec3>) -> Vec<DVec3> {
        points.into_iter().map(|point| point.as_vec3().as_dvec3()).collect()
    }

    fn frame_of(points: &[DVec3]) -> MeshFrame {
        let bounds = crate::mesh::bounds_of(points.iter().copied()).unwrap();
        choose(points.iter().copied(), bounds, &mut points.to_vec())
    }

    #[test]
    fn meshes_in_f32_and_rasters_on_a_map_get_a_lossless_frame() {
        for corner in [[0.0; 2], [0.01, -4.0], [3.0, 1e3], [-1e5, 1e5]] {
            assert!(frame_of(&in_f32(grid(corner, 0.3))).lossless.is_some(), "{corner:?}");
        }
        assert!(frame_of(&grid([512_000.5, 7_431_000.5], 32.0)).lossless.is_some());
    }

    #[test]
    fn the_origin_stays_at_the_centre_if_zero_would_gain_nothing_or_is_far() {
        let mut with_stray_point = in_f32(grid([1e4, 1e4], 0.3));
        with_stray_point[0] = DVec3::splat(0.1f32.into());
        for mut points in [grid([0.0; 2], 0.3), with_stray_point] {
            let MeshFrame { frame, lossless, .. } = frame_of(&points);
            assert!(lossless.is_none());
            assert_eq!(frame.restore(Vec3::ZERO), median_point(&mut points));
        }
    }

    #[test]
    fn a_move_of_the_origin_clips_no_more_segments() {
        // The points are within 8 of zero, but the first is further than that from their centre.
        let mut points = in_f32(grid([-3.0; 2], 0.3));
        points[0].x = -7.9f32 as f64;
        let MeshFrame { frame, lossless, .. } = frame_of(&points);
        assert!(lossless.is_some() && frame.restore(Vec3::ZERO) == DVec3::ZERO);
        assert!(frame.unclipped([DVec3::X * 100.0, DVec3::ZERO]).is_near());
    }
}
