//! Whether single precision is too coarse for where a file's points are.

use crate::Coordinates;

/// The step of `f32` from 65,536 on. In metres that is near a centimetre.
const COARSE_STEP: f32 = 1.0 / 128.0;
/// A step is coarse too if the points span fewer than this many.
const LEAST_STEPS: f32 = 10_000.0;

/// The notice, if one is due, from up to `limit` of the points.
pub(crate) fn notice(points: &Coordinates, limit: usize) -> Option<String> {
    let Coordinates::F32(points) = points else { return None };
    let (mut low, mut high) = (*points.first()?, points[0]);
    for point in points.iter().take(limit) {
        for axis in 0..3 {
            low[axis] = low[axis].min(point[axis]);
            high[axis] = high[axis].max(point[axis]);
        }
    }
    let farthest = low.into_iter().chain(high).map(f32::abs).fold(0.0, f32::max);
    let span = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f32::max);
    let step = farthest.next_up() - farthest;
    (step >= COARSE_STEP || (span > 0.0 && step * LEAST_STEPS > span)).then(|| {
        format!(
            "the coordinates are in single precision, which has steps of {step} near {farthest}; \
             export them as text or in double precision to keep finer detail"
        )
    })
}
