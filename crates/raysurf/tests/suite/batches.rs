//! Batches of other shapes and sizes than the seeded scenes have.

use raysurf::{Engine, Points, Segments};

use crate::answers::Batch;
use crate::check::check;
use crate::configurations::configurations;
use crate::generate::segments::{EVERY_AIM, aimed};
use crate::generate::{Draw, surfaces};

#[test]
fn a_repeated_start_acts_as_its_copies() {
    let draw = &mut Draw::new(0);
    let ball = surfaces::ball(draw, 6);
    let mut scene = aimed(draw, ball, 300, &EVERY_AIM);
    let start = draw.point();
    scene.segments.iter_mut().for_each(|segment| segment[0] = start);
    assert!(check("one start", &scene).iter().any(|hits| !hits.is_empty()));

    let ends: Vec<_> = scene.segments.iter().map(|segment| segment[1]).collect();
    let repeated = Segments::between(Points::repeat(&start, ends.len()), &ends).unwrap();
    for configuration in configurations() {
        let surface = configuration.build(&scene.vertices, &scene.triangles).unwrap();
        let [found, expected] =
            [repeated, (&scene.segments).into()].map(|batch| Batch::new(&surface, batch).answers());
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(&expected).all(|(a, b)| a.same_bits(b)), "{configuration:?}");
    }
}

#[test]
fn the_hits_of_a_very_large_batch_stay_with_their_segments() {
    const ROWS: usize = 600_001;
    let corners = [[0.0f32; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    // Every seventh segment hits, at a distance that tells its row.
    let x = |row| if row % 7 == 0 { 0.25 } else { 2.0 };
    let segments: Vec<_> =
        (0..ROWS).map(|row| [1.0 + row as f32, -1.0].map(|z| [x(row), 0.25, z])).collect();
    for configuration in
        configurations().iter().filter(|choice| choice.engine != Engine::Auto && !choice.in_parts)
    {
        let hits = configuration.build(&corners, &[[0, 1, 2]]).unwrap().all(&segments).unwrap();
        assert!(hits.offsets().iter().copied().eq((0..=ROWS).map(|row| row.div_ceil(7))));
        let rows = hits.flat().iter().map(|hit| hit.distance.round() as usize - 1);
        assert!(rows.eq((0..ROWS).step_by(7)), "{configuration:?}");
    }
}
