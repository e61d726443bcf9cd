//! The hits of a ray, as those of an exact segment that is longer than any f64.

use super::dyadic::Dyadic;
use super::{TrueHit, distinct_crossings, faces};
use crate::scene::{Point, Scene};

/// The hits whose t is in `range`, as if the triangle `skipped` were not there.
pub fn along_ray(
    scene: &Scene,
    [origin, direction]: [Point; 2],
    range: [f64; 2],
    skipped: u32,
) -> Vec<TrueHit> {
    let reach = &Dyadic::from(2f64.powi(600)) * &Dyadic::from(2f64.powi(600));
    let ends = [-reach.clone(), reach.clone()].map(|t| {
        [0, 1, 2].map(|axis| Dyadic::from(origin[axis]) + &t * &Dyadic::from(direction[axis]))
    });
    let faces = faces(scene);
    let crossings = distinct_crossings(faces.iter().filter(|face| face.index != skipped), &ends);
    let in_range = crossings.into_iter().filter_map(|crossing| {
        let scale = crossing.before.clone() + crossing.after.clone();
        let t = &(crossing.before - crossing.after) * &reach;
        let order = |limit: f64| match limit.is_finite() {
            true => (t.clone() - &Dyadic::from(limit) * &scale).sign(),
            false => 0f64.total_cmp(&limit),
        };
        let at_end = range.iter().any(|&limit| order(limit).is_eq());
        (order(range[0]).is_ge() && order(range[1]).is_le()).then(|| TrueHit {
            t: t.over(&scale),
            at_end,
            ..crossing.hit
        })
    });
    in_range.collect()
}
