//! The exact test of lines along an axis against triangles, a vector at a time. On gridded data such
//! lines pass through edges and corners all the time, where the first stage is never sure.
//!
//! Seen along the lines, the test is two-dimensional. It takes the caller's own coordinates, in which the
//! difference of two close numbers is exact, whatever the grid's spacing is. The two axes across the
//! lines are called x and y here.

use crate::engines::cpu::dispatch::inlined;
use fearless_simd::{f64x8, mask64x8, prelude::*};
use raysurf_geom::internal::power_of_two;

/// From this size on, no product of two differences loses a bit to underflow in f64.
const LEAST_DIFFERENCE: f64 = power_of_two(-450);

/// Returns four masks. The first has the lines that meet the triangle, and each of the others has
/// the lines for which one corner's weight is not 0.
///
/// The differences between a line and the corners must be exact, and their products must not underflow.
/// By Kahan's algorithm each weight is then within two roundings of itself, so its sign is exact.
#[inline(always)]
pub(super) fn signs<S: Simd, V: SimdFloat<S>>(
    [x, y]: [V; 2],
    corners: [[V; 2]; 3],
) -> [V::Mask; 4] {
    let offset = inlined!(|at: usize| [x - corners[at][0], y - corners[at][1]]);
    let cross = inlined!(|p: [V; 2], q: [V; 2]| {
        let right = p[1] * q[0];
        p[0].mul_sub_precise(q[1], right) - p[1].mul_sub_precise(q[0], right)
    });
    let ([a, b, c], zero) =
        ([offset(0), offset(1), offset(2)], V::splat(x.token(), Default::default()));
    let [u, v, w] = [cross(b, c), cross(c, a), cross(a, b)];
    // Weights of both signs are a miss. So are three zeros, which show the triangle edge on.
    let is_met = u.min(v).min(w).simd_lt(zero) ^ u.max(v).max(w).simd_gt(zero);
    [is_met, u.simd_ne(zero), v.simd_ne(zero), w.simd_ne(zero)]
}

/// The lanes in which [`signs`] is valid.
#[inline(always)]
pub(super) fn are_signs_valid<S: Simd>(
    line: [f64x8<S>; 2],
    corners: [[f64x8<S>; 2]; 3],
) -> mask64x8<S> {
    let mut are_valid = mask64x8::splat(line[0].simd, true);
    for corner in corners {
        for axis in 0..2 {
            // Knuth's two-sum finds what the subtraction has lost.
            let difference = line[axis] - corner[axis];
            let corner_part = line[axis] - difference;
            let lost = (line[axis] - (difference + corner_part)) + (corner_part - corner[axis]);
            are_valid &= lost.simd_eq(0.0)
                & (difference.simd_eq(0.0) | difference.abs().simd_ge(LEAST_DIFFERENCE));
        }
    }
    are_valid
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstructionSet;
    use crate::engines::cpu::dispatch::dispatch;
    use crate::engines::cpu::simd::Isa;
    use glam::DVec2;
    use raysurf_geom::internal::Exact;
    use raysurf_geom::internal::parity::facing;

    /// With steps of three tenths some differences round, and with the least step their products
    /// underflow.
    #[test]
    fn valid_signs_are_the_exact_ones() {
        let steps = [0.25, 0.3, power_of_two(-440), power_of_two(-600)];
        for limit in [InstructionSet::Portable, InstructionSet::default()] {
            let valid = steps.map(|step| {
                (0..16u32.pow(4))
                    .step_by(7)
                    .filter(|&code| check(Isa::detect(limit), step, code))
                    .count()
            });
            let [quarters, tenths, small, tiny] = valid;
            assert!(
                quarters == small && tenths < quarters && tiny < tenths && tenths > quarters / 4,
                "{valid:?}"
            );
        }
    }

    /// Tests a point and a triangle from a grid of 4 × 4 points, and returns whether the test is valid.
    fn check(isa: Isa, step: f64, code: u32) -> bool {
        let point = |code: u32| DVec2::new(f64::from(code % 4), f64::from(code / 4 % 4)) * step;
        let [p, a, b, c] = [0, 4, 8, 12].map(|shift| point(code >> shift));
        let (found, is_valid) = dispatch!(isa.0, simd => {
            let [line, corners @ ..] = [p, a, b, c].map(|it| [it.x, it.y].map(|value| f64x8::splat(simd, value)));
            (signs(line, corners).map(|mask| mask.all_true()), are_signs_valid(line, corners).all_true())
        });
        let turns = [[p, b, c], [p, c, a], [p, a, b]]
            .map(|points| facing(points.map(|it| it.extend(0.0)), &mut Exact));
        let is_met = turns.iter().any(|turn| turn.is_lt()) != turns.iter().any(|turn| turn.is_gt());
        let [u, v, w] = turns.map(|turn| turn.is_ne());
        assert!(!is_valid || found == [is_met, u, v, w], "{p} {a} {b} {c}");
        is_valid
    }
}
