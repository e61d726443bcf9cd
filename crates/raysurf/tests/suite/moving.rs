//! `move_vertices`.

use raysurf::{Error, Input, InsideRule, Surface, Tree, TreeUpdate};

use crate::answers::Batch;
use crate::configurations::{Configuration, each_build};
use crate::generate::segments::{EVERY_AIM, aimed};
use crate::generate::{Draw, MAP_ORIGIN, moved, seeds, solids, surfaces};
use crate::oracle::solve;
use crate::scene::{Scene, narrowed};

/// Holds a surface to a new one of `scene`.
#[track_caller]
pub fn assert_like_new(surface: &Surface, scene: &Scene, context: &str) {
    assert_eq!(surface.validate(), Ok(()), "{context}");
    let new = Configuration::reference().surface(scene);
    let [found, expected] =
        [surface, &new].map(|surface| Batch::new(surface, (&scene.segments).into()).answers());
    assert!(found.iter().zip(&expected).all(|(a, b)| a.same_bits(b)), "{context}");
    let points = &scene.segments.as_flattened()[..16];
    let [found, expected] = [surface, &new].map(|surface| {
        let locations = surface.with_rule(InsideRule::Winding).contains(points);
        (surface.bounds(), surface.topology(), surface.nearest(points), locations)
    });
    assert!(found == expected, "{context}");
}

#[test]
fn a_moved_surface_answers_like_a_new_one() {
    for seed in seeds(4) {
        let draw = &mut Draw::new(seed);
        let first = if seed % 2 == 0 {
            solids::flawed_in_place(draw, true)
        } else {
            surfaces::ball(draw, 7)
        };
        // Vertices that were together part, and the whole goes to another place and scale.
        let steps = [0.01, 0.0, 1.0].map(|shake| {
            let shaken = first.clone().map(|vertex| moved(vertex, draw.point(), shake));
            let placed = shaken.map(draw.placement());
            aimed(draw, placed, 32, &EVERY_AIM)
        });
        assert!(solve(&steps[0]).iter().any(|hits| !hits.is_empty()));
        for (configuration, mut surface) in each_build(&first) {
            surface.signed_distance(&first.vertices[..1]).unwrap();
            for (step, scene) in steps.iter().enumerate() {
                match narrowed(&scene.vertices) {
                    Some(narrow) => surface.move_vertices(&narrow).unwrap(),
                    None => surface.move_vertices(&scene.vertices).unwrap(),
                };
                assert_like_new(
                    &surface,
                    scene,
                    &format!("seed {seed}, step {step}, {configuration:?}"),
                );
            }
        }
    }
}

#[test]
fn a_tree_is_rebuilt_only_when_it_has_grown_poor() {
    let draw = &mut Draw::new(0);
    let mut ball = surfaces::ball(draw, 24);
    ball = aimed(draw, ball, 32, &EVERY_AIM);
    let swayed = ball.clone().map(|[x, y, z]| moved(MAP_ORIGIN, [x + 0.05 * z * z, y, z], 30.0));
    let mut scrambled = swayed.clone();
    draw.rng.shuffle(&mut scrambled.vertices);
    for (configuration, mut surface) in each_build(&ball) {
        let updates = [&swayed, &scrambled, &scrambled].map(|scene| {
            let update = surface.move_vertices(&scene.vertices).unwrap();
            assert_eq!(surface.validate(), Ok(()), "{configuration:?}");
            update
        });
        if !matches!(configuration.tree, Tree::Kd | Tree::None) && !configuration.in_parts {
            let expected = [TreeUpdate::Refitted, TreeUpdate::Rebuilt, TreeUpdate::Refitted];
            assert_eq!(updates, expected, "{configuration:?}");
        }
    }
}

#[test]
fn bad_vertices_leave_the_surface_as_it_was() {
    let draw = &mut Draw::new(0);
    let ball = surfaces::ball(draw, 3);
    let scene = aimed(draw, ball, 16, &EVERY_AIM);
    let mut bad = scene.clone().map(|vertex| moved(vertex, [1.0; 3], 1.0)).vertices;
    bad[9][1] = f64::INFINITY;
    for (configuration, mut surface) in each_build(&scene) {
        assert_eq!(
            surface.move_vertices(&bad[..9]),
            Err(Error::VertexCount { expected: 16, found: 9 })
        );
        let error = Error::Coordinate { input: Input::Vertices, row: 9, value: f64::INFINITY };
        assert_eq!(surface.move_vertices(&bad), Err(error));
        assert_like_new(&surface, &scene, &format!("{configuration:?}"));
    }
}
