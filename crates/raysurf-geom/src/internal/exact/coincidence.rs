//! Detects volumes that are zero because coordinates are equal. Floors, upright walls and collars
//! on vertices give these all the time, and exact arithmetic takes longest to find a zero.

use glam::DVec3;

/// Whether comparisons alone show four points to lie in one plane.
#[inline(always)]
pub(crate) fn are_trivially_coplanar([a, b, c, d]: [DVec3; 4]) -> bool {
    // Each pair of points gets a bit for each axis on which the two agree.
    let agree = |p: DVec3, q: DVec3| p.cmpeq(q).bitmask();
    let [ab, ac, ad] = [agree(a, b), agree(a, c), agree(a, d)];
    let [bc, bd, cd] = [agree(b, c), agree(b, d), agree(c, d)];
    let share_a_coordinate = ab & ac & ad != 0;
    let has_a_point_twice = ab.max(ac).max(ad).max(bc).max(bd).max(cd) == 0b111;
    // Two lines along the same axis are parallel.
    let are_two = |axes: u32| axes.count_ones() == 2;
    let lie_on_two_lines = are_two(ab & cd) | are_two(ac & bd) | are_two(ad & bc);
    share_a_coordinate || has_a_point_twice || lie_on_two_lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_tetrahedron_of_a_small_lattice_is_taken_for_flat() {
        let point = |code: u32| DVec3::from([1, 3, 9].map(|place| f64::from(code / place % 3)));
        for code in 0..27u32.pow(4) {
            let points @ [a, b, c, d] = [0, 1, 2, 3].map(|at| point(code / 27u32.pow(at)));
            // Such small integers do not round.
            let is_flat = (b - a).cross(c - a).dot(d - a) == 0.0;
            assert!(is_flat || !are_trivially_coplanar(points), "{points:?}");
        }
    }

    #[test]
    fn floors_upright_walls_and_repeated_points_are_detected() {
        let floor = [[0.1, 0.2, 7.3], [5.0, 0.3, 7.3], [0.7, 9.1, 7.3], [3.3, 4.4, 7.3]];
        let wall = [[0.1, 0.2, 1.0], [5.0, 0.3, 2.0], [0.1, 0.2, 3.5], [5.0, 0.3, 7.3]];
        let collar = [[0.1, 0.2, 1.0], [5.0, 0.3, 2.0], [0.7, 9.1, 3.5], [5.0, 0.3, 2.0]];
        for points in [floor, wall, collar] {
            assert!(are_trivially_coplanar(points.map(DVec3::from)), "{points:?}");
        }
    }
}
