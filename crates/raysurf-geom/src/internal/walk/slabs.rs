use crate::internal::{Aabb, Lanes, Probe, power_of_two};

/// A smaller component of the direction is raised to this, so that no test computes 0 × ∞.
const LEAST_STEP: f32 = power_of_two(-60) as f32;

/// A probe prepared for the slab test against boxes (Kay and Kajiya, 1986).
///
/// The test is conservative: it enters every box around a triangle that the true segment meets,
/// at a parameter no later than the meeting.
#[derive(Clone, Copy, Debug)]
pub struct Slabs<L = f32> {
    /// The reciprocal of the direction.
    pub inverse: [L; 3],
    /// For each axis, `face * inverse + enter` is the parameter at which the probe enters a slab.
    pub enter: [L; 3],
    /// For each axis, `face * inverse + exit` is the parameter at which the probe leaves a slab.
    pub exit: [L; 3],
}

impl<L: Lanes> Slabs<L> {
    /// Prepares `probe`.
    #[inline(always)]
    pub fn new(probe: &Probe<L>) -> Self {
        let Probe { origin, direction, .. } = *probe;
        // Rounding is monotonic, so it is enough to bound the error for a face through the meeting
        // point, whose coordinates are at most |origin| + |direction|. As lengths, the errors are:
        //   |origin|·u     for the probe, `base`, the offset, the face and `face * inverse`;
        //   |direction|·u  for the probe, `inverse`, the face, `face * inverse` and the sum.
        // That is five of each and the slack. The padding has eight, which leaves room for the
        // terms of higher order.
        let padding = probe.padding();
        let (x, y, z) = (
            slab(origin[0], direction[0], padding),
            slab(origin[1], direction[1], padding),
            slab(origin[2], direction[2], padding),
        );
        Self { inverse: [x.0, y.0, z.0], enter: [x.1, y.1, z.1], exit: [x.2, y.2, z.2] }
    }

    /// The parameters at which the probe, cut off at `reach`, enters and leaves a box. It misses
    /// the box if it leaves first.
    ///
    /// `front` has the box's lower face for an axis whose `inverse` is positive and otherwise its
    /// upper face; `back` has the others.
    #[inline(always)]
    pub fn overlap(&self, front: [L; 3], back: [L; 3], reach: L) -> (L, L) {
        let Self { inverse, enter, exit } = *self;
        let start =
            front[0].mul_add(inverse[0], enter[0]).max(front[1].mul_add(inverse[1], enter[1]));
        let start = start.max(front[2].mul_add(inverse[2], enter[2]).max(reach.splat(0.0)));
        let end = back[0].mul_add(inverse[0], exit[0]).min(back[1].mul_add(inverse[1], exit[1]));
        (start, end.min(back[2].mul_add(inverse[2], exit[2]).min(reach)))
    }

    /// Computes [`overlap`](Self::overlap) for one box.
    #[inline(always)]
    pub fn overlap_box(&self, bounds: Aabb, reach: L) -> (L, L) {
        let faces = |axis: usize| {
            let backwards = self.inverse[axis].less(reach.splat(0.0));
            let (low, high) = (reach.splat(bounds.min[axis]), reach.splat(bounds.max[axis]));
            (L::select(backwards, high, low), L::select(backwards, low, high))
        };
        let (x, y, z) = (faces(0), faces(1), faces(2));
        self.overlap([x.0, y.0, z.0], [x.1, y.1, z.1], reach)
    }
}

/// Returns one axis's inverse, and its offsets for entry and exit.
#[inline(always)]
fn slab<L: Lanes>(origin: L, step: L, padding: L) -> (L, L, L) {
    let rate = step.splat(1.0) / step.abs().max(step.splat(LEAST_STEP));
    let inverse = rate.copysign(step);
    let base = (origin.splat(0.0) - origin) * inverse;
    let margin = padding * rate;
    (inverse, base - margin, base + margin)
}
