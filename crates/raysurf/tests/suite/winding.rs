//! The rule winding.

use std::fs;

use raysurf::Location::{self, Inside, Outside, Surface};
use raysurf::{Grid, InsideRule};

use crate::cases::{read_surface, solid, table};
use crate::configurations::{Configuration, each_build};
use crate::generate::{Draw, MAP_ORIGIN, moved, scaled, seeds, solids, surfaces};
use crate::oracle::{Winding, locate};
use crate::scene::{Point, Scene, narrowed};

/// Returns the true locations, where there is only one.
fn check(name: &str, scene: &Scene, points: &[Point]) -> Vec<Option<Location>> {
    let Some(oracle) = Winding::new(scene) else { return Vec::new() };
    let truth: Vec<_> = points.iter().map(|&point| oracle.locate(point)).collect();
    let reference = Configuration::reference().surface(scene);
    let expected = reference.with_rule(InsideRule::Winding).contains(points).unwrap();
    for ((point, truth), found) in points.iter().zip(&truth).zip(&expected) {
        assert!(
            truth.is_none_or(|location| location == *found),
            "{name}: {point:?} is {truth:?}, not {found:?}"
        );
    }
    for (configuration, surface) in each_build(scene) {
        let view = surface.with_rule(InsideRule::Winding);
        assert_eq!(view.contains(points).unwrap(), expected, "{name}, {configuration:?}");
        assert_eq!(view.contains_one(points[0]).unwrap(), expected[0], "{name}");
        if let Some(narrow) = narrowed(points) {
            assert_eq!(view.contains(&narrow).unwrap(), expected, "{name}, {configuration:?}");
        }
    }
    truth
}

#[test]
fn the_library_and_the_oracle_label_every_flawed_solid() {
    let folders: Vec<_> =
        solid("flawed").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(folders.len() >= 9);
    for folder in folders {
        let (scene, points) = (read_surface(&folder), table(folder.join("points.csv")));
        let recorded = fs::read_to_string(folder.join("locations-by-winding.csv")).unwrap();
        let recorded = recorded.lines().skip(1).map(|line| line.split(',').nth(1));
        let truth = check(&folder.display().to_string(), &scene, &points);
        assert!(
            truth.iter().map(|location| location.map(Location::name)).eq(recorded),
            "{folder:?}"
        );
    }
}

#[test]
fn solids_with_several_flaws_at_once() {
    let mut all = Vec::new();
    let mut unlike_parity = 0;
    for seed in seeds(24) {
        let scene = solids::flawed(&mut Draw::new(seed), seed % 3 != 0, 100);
        let points = scene.segments.as_flattened();
        let truth = check(&format!("seed {seed}"), &scene, points);
        let by_parity = locate(&scene, points).into_iter().map(Some);
        unlike_parity += by_parity.zip(&truth).filter(|(a, b)| b.is_some() && a != *b).count();
        all.extend(truth);
    }
    let count = |location| all.iter().filter(|&&other| other == location).count();
    let counts = [Some(Outside), Some(Inside), Some(Surface)].map(count);
    assert!(counts.iter().all(|&count| count > 100) && unlike_parity > 100, "{counts:?}");
}

#[test]
fn surfaces_that_are_far_from_closed() {
    let mut inside = 0;
    for seed in seeds(8) {
        let draw = &mut Draw::new(seed);
        let mut scene = match seed % 4 {
            0 => surfaces::scattered(draw, 200, 0.7),
            1 => surfaces::close_sheets(draw, 3),
            _ => Scene::soup(&solids::star(draw, 30, 0.9), &[]),
        };
        if seed % 4 >= 2 {
            // Cracks along every edge, with or without holes.
            scene = scene.map(|corner| moved(corner, draw.point(), 1e-3));
            scene.triangles.retain(|_| seed % 4 == 2 || draw.rng.f64() < 0.6);
        }
        let place = draw.placement();
        let points: Vec<_> = (0..120).map(|_| place(draw.point())).collect();
        let truth = check(&format!("seed {seed}"), &scene.map(place), &points);
        inside += truth.iter().filter(|&&location| location == Some(Inside)).count();
    }
    assert!(inside > 100, "{inside}");
}

#[test]
fn any_range_of_a_grid_is_labelled_like_its_centres() {
    let mut inside = 0;
    for seed in seeds(6) {
        let draw = &mut Draw::new(seed);
        let scene = solids::flawed_in_place(draw, seed % 3 != 0);
        // The centres are lattice points, so columns run through corners, along edges and in walls.
        let grid = Grid::new([-1.125, -0.875, -1.125], [0.25; 3], [9, 8, 9]).unwrap();
        let centres: Vec<_> = (0..grid.len()).map(|cell| grid.centre(cell)).collect();
        let reference = Configuration::reference().surface(&scene);
        let expected = reference.with_rule(InsideRule::Winding).contains(&centres).unwrap();
        inside += expected.iter().filter(|&&location| location == Inside).count();
        for (configuration, surface) in each_build(&scene) {
            let view = surface.with_rule(InsideRule::Winding);
            assert!(view.contains_grid(&grid).unwrap() == expected, "{seed}, {configuration:?}");
            let first = draw.rng.usize(..grid.len());
            let mut part = vec![Surface; draw.rng.usize(..=grid.len() - first)];
            view.contains_grid_into(&grid, first, &mut part).unwrap();
            assert!(part == expected[first..][..part.len()], "{seed}, {configuration:?}");
        }
    }
    assert!(inside > 50, "{inside}");
}

#[test]
fn a_gap_in_the_floor_changes_nothing_far_below_it() {
    let mut faces = solids::star(&mut Draw::new(0), 6, 0.9);
    let [a, b, c] = faces.pop().unwrap();
    let scene = Scene::soup(&faces, &[]).map(|corner| moved(MAP_ORIGIN, corner, 50.0));
    let [x, y, _] = moved(MAP_ORIGIN, moved(moved(a, b, 1.0), c, 1.0), 50.0 / 3.0);
    let points = [[x, y, -5000.0], [x, y, MAP_ORIGIN[2]]];
    assert_eq!(locate(&scene, &points), [Inside, Inside]);
    assert_eq!(check("gap", &scene, &points), [Some(Outside), Some(Inside)]);
}

#[test]
fn each_flaw_that_misleads_parity_is_warned_of() {
    let warning = |scene: &Scene| {
        let all: Vec<_> =
            each_build(scene).map(|(_, surface)| surface.parity_warning().unwrap()).collect();
        assert!(all.iter().all(|warning| *warning == all[0]), "{all:?}");
        all[0].clone()
    };
    for (name, expected) in [
        ("gap", Some("6 open edges")),
        ("cracks", Some("not closed")),
        ("wall-once", Some("non-manifold")),
        ("twice", Some("duplicates")),
        ("overlap", Some("overlap")),
        ("nested", Some("overlap")),
        ("cavity", None),
        ("inside-out", None),
        ("flipped-faces", None),
    ] {
        let found = warning(&read_surface(&solid("flawed").join(name)));
        assert_eq!(found.is_some(), expected.is_some(), "{name}: {found:?}");
        for (found, expected) in found.iter().zip(expected) {
            assert!(found.contains(expected) && found.contains("rule winding"), "{name}: {found}");
        }
    }
    // Shells that are close do not overlap, and a mere tip does.
    let star = Scene::soup(&solids::star(&mut Draw::new(1), 5, 0.95), &[]);
    let tip = star.vertices[0];
    for (shift, overlaps) in [(2.001, false), (1.97, true)] {
        let mut pair = star.clone();
        pair.append(star.clone().map(|corner| moved(scaled(corner, -1.0), tip, shift)));
        // A mirror image is inside out.
        pair.triangles[star.triangles.len()..].iter_mut().for_each(|face| face.reverse());
        assert_eq!(warning(&pair).is_some(), overlaps, "{shift}");
    }
}
