//! Tells whether single precision is too coarse for where a file's points are.

use crate::Coordinates;

/// The step of `f32` from 65,536 on. In metres that is near a centimetre.
const COARSE_STEP: f32 = 1.0 / 128.0;
/// A step is also coarse if the points span fewer than this many steps.
const LEAST_STEPS: f32 = 10_000.0;

/// The box around a file's points so far, if they are in single precision.
#[derive(Debug, Default)]
pub(crate) struct Float32Bounds(Option<[[f32; 3]; 2]>);

impl Float32Bounds {
    pub(crate) fn add(&mut self, points: &Coordinates) {
        let Coordinates::F32(points) = points else { return };
        let Some(&first) = points.first() else { return };
        let [low, high] = self.0.get_or_insert([first; 2]);
        // Four points at a time fill whole vector registers, and so do plain comparisons.
        let (mut lows, mut highs) = ([*low; 4], [*high; 4]);
        let mut take = |four: &[[f32; 3]]| {
            let ends = lows.as_flattened_mut().iter_mut().zip(highs.as_flattened_mut());
            for ((low, high), &value) in ends.zip(four.as_flattened()) {
                *low = if value < *low { value } else { *low };
                *high = if value > *high { value } else { *high };
            }
        };
        let (fours, rest) = points.as_chunks::<4>();
        fours.iter().for_each(|four| take(four));
        take(rest);
        for axis in 0..3 {
            low[axis] = lows.iter().fold(low[axis], |least, point| least.min(point[axis]));
            high[axis] = highs.iter().fold(high[axis], |most, point| most.max(point[axis]));
        }
    }

    pub(crate) fn notice(&self) -> Option<String> {
        let [low, high] = self.0?;
        let farthest = low.into_iter().chain(high).map(f32::abs).fold(0.0, f32::max);
        let span = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f32::max);
        let step = farthest.next_up() - farthest;
        (step >= COARSE_STEP || (span > 0.0 && step * LEAST_STEPS > span)).then(|| {
            let (step, farthest) = (rounded(step, 2), rounded(farthest, 3));
            format!(
                "single precision has steps of {step} near {farthest}; \
                 export the coordinates as text or in double precision"
            )
        })
    }
}

/// Rounds a number for a message to so many significant `digits`.
fn rounded(number: f32, digits: usize) -> f32 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}
