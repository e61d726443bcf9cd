//! Shows that the seeded tests would notice if the first stage's error bounds were too small.

use raysurf::geom::internal::{Frame, Shear};
use raysurf::glam::DVec3;

use crate::generate::segments::{Aim, aimed, barely_at_a_face, barely_past_an_edge, nearby};
use crate::generate::{Draw, surfaces};
use crate::oracle::solve;
use crate::scene::{Scene, bounds};

/// How many pairs of a segment and a triangle the first stage gets wrong, with its bounds as they
/// are and with a tenth of them.
fn wrong_verdicts(scene: &Scene) -> [usize; 2] {
    let [low, high] = bounds(&scene.vertices).map(DVec3::from);
    let frame = Frame::new(low.midpoint(high), low, high);
    let mut wrong = [0; 2];
    for (segment, hits) in scene.segments.iter().zip(solve(scene)) {
        let (shear, depth) = Shear::new(&frame.probe(segment.map(DVec3::from)).unwrap());
        for triangle in 0..scene.triangles.len() {
            let corners = scene.corners(triangle).map(|corner| frame.point(corner.into()));
            let rows =
                [1, 2, 0].map(|step| corners.map(|corner| corner[(depth as usize + step) % 3]));
            let is_hit = hits.iter().any(|hit| hit.triangle as usize == triangle);
            for (count, share) in wrong.iter_mut().zip([1.0, 0.1]) {
                let mut projection = shear.project(rows);
                projection.error *= share;
                projection.weight_error *= share;
                let span = projection.span();
                *count += usize::from(if is_hit { span.miss } else { span.hit });
            }
        }
    }
    wrong
}

#[test]
fn only_close_calls_catch_bounds_that_are_cut_tenfold() {
    let anywhere: Aim = |draw, _| [draw.point(), draw.point()];
    let [edges, faces, near, random] = [barely_past_an_edge, barely_at_a_face, nearby, anywhere]
        .map(|aim| {
            let draw = &mut Draw::new(0);
            let surface = surfaces::tiles(draw, 100);
            wrong_verdicts(&aimed(draw, surface, 20_000, &[aim]))
        });
    assert!(edges[0] == 0 && faces[0] == 0 && edges[1] > 0 && faces[1] > 0, "{edges:?} {faces:?}");
    assert_eq!([near, random], [[0; 2]; 2]);
}
