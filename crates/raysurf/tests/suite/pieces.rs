//! The pieces of segments, and the hits and pieces of polylines.

use std::fs;

use raysurf::Location::{Inside, Outside, Surface};
use raysurf::{Error, Input, InsideRule, Piece, Polylines, Rays};

use crate::cases::{read_scene, solid};
use crate::configurations::{Configuration, each_build};
use crate::generate::segments::{aimed, nudged};
use crate::generate::{Draw, seeds, solids};
use crate::oracle::{TruePiece, Winding, pieces, solve};
use crate::scene::{Point, Scene, length};

fn is_right(found: &[Piece], truth: &[TruePiece]) -> bool {
    let is_like = |(piece, &(end, location)): (&Piece, &TruePiece)| {
        piece.location == location && piece.t0 <= piece.t1 && (piece.t1 - end).abs() <= 1e-9
    };
    found.len() == truth.len()
        && found.iter().zip(truth).all(is_like)
        && found.windows(2).all(|pair| pair[0].t1 == pair[1].t0)
        && found.first().is_none_or(|first| first.t0 == 0.0)
        && found.last().map(|last| last.t1) == truth.last().map(|last| last.0)
}

/// Returns the true pieces, where there is only one answer.
pub fn check(name: &str, scene: &Scene, rule: InsideRule) -> Vec<Option<Vec<TruePiece>>> {
    let Some(oracle) = Winding::new(scene) else { return Vec::new() };
    let reference = Configuration::reference().surface(scene);
    let expected = reference.with_rule(rule).pieces(&scene.segments).unwrap();
    let truth: Vec<_> = scene.segments.iter().map(|ends| pieces(&oracle, rule, ends)).collect();
    assert_eq!(expected.len(), truth.len());
    for ((segment, found), truth) in scene.segments.iter().zip(expected.iter()).zip(&truth) {
        let is_right = truth.as_ref().is_none_or(|truth| is_right(found, truth));
        assert!(is_right, "{name}, {segment:?}\nfound {found:?}\ntruth {truth:?}");
    }
    for (configuration, surface) in each_build(scene) {
        let found = surface.with_rule(rule).pieces(&scene.segments).unwrap();
        assert!(found == expected, "{name}, {configuration:?}");
    }
    truth
}

#[test]
fn the_library_and_the_oracle_give_the_recorded_pieces() {
    let truth = check("pieces", &read_scene(&solid("pieces")), InsideRule::Winding);
    let rows = truth.iter().enumerate().flat_map(|(segment, stretches)| {
        stretches
            .as_ref()
            .unwrap()
            .iter()
            .map(move |&(end, location)| (segment, end, location.name()))
    });
    let recorded = fs::read_to_string(solid("pieces/pieces.csv")).unwrap();
    assert_eq!(rows.clone().count(), recorded.lines().count() - 1);
    for ((segment, end, location), line) in rows.zip(recorded.lines().skip(1)) {
        let cells: Vec<_> = line.split(',').collect();
        assert_eq!((segment, location), (cells[0].parse().unwrap(), cells[3]));
        assert!((end - cells[2].parse::<f64>().unwrap()).abs() < 1e-15, "{line}");
    }
}

#[test]
fn segments_through_solids_with_several_flaws() {
    let mut all = Vec::new();
    for seed in seeds(15) {
        let draw = &mut Draw::new(seed);
        let scene = solids::flawed(draw, seed % 3 != 0, 40);
        let scene = aimed(draw, scene, 24, &[nudged]);
        let rule = if seed % 5 == 4 { InsideRule::Parity } else { InsideRule::Winding };
        all.extend(check(&format!("seed {seed}"), &scene, rule).into_iter().flatten());
    }
    let with = |location| {
        all.iter().filter(|stretches| stretches.iter().any(|at| at.1 == location)).count()
    };
    let counts = [Outside, Inside, Surface].map(with);
    let is_slight = |end: f64| end < 1e-6 || (end > 1.0 - 1e-6 && end < 1.0);
    let slight = all.iter().flatten().filter(|piece| is_slight(piece.0)).count();
    assert!(counts.iter().all(|&count| count > 20) && slight > 10, "{counts:?} {slight}");
}

/// Joins the segments' ends into polylines of any length, with some points twice.
fn chained(draw: &mut Draw, scene: &Scene) -> (Vec<Point>, Vec<usize>) {
    let mut points = Vec::new();
    let mut offsets = vec![0];
    for &point in scene.segments.as_flattened() {
        points.extend(std::iter::repeat_n(point, draw.pick(&[1, 1, 1, 1, 2])));
        offsets.extend(std::iter::repeat_n(points.len(), draw.pick(&[0, 0, 0, 0, 0, 0, 1, 2])));
    }
    offsets.push(points.len());
    (points, offsets)
}

/// Each hit's t, triangle and distance, and how many hits were at a joint.
fn true_hits(scene: &Scene, points: &[Point]) -> (Vec<(f64, u32, f64)>, usize) {
    let segments: Vec<_> = points.windows(2).map(|link| [link[0], link[1]]).collect();
    let of_links = solve(&Scene { segments: segments.clone(), ..scene.clone() });
    let mut hits: Vec<(f64, u32, f64)> = Vec::new();
    let (mut travelled, mut joints, mut is_on_surface) = (0.0, 0, false);
    for ((number, link), link_hits) in (0..).zip(segments).zip(of_links) {
        for hit in &link_hits {
            match hits.last_mut().filter(|_| is_on_surface && hit.at_end && hit.t == 0.0) {
                Some(joint) => (joint.1, joints) = (joint.1.min(hit.triangle), joints + 1),
                None => hits.push((
                    f64::from(number) + hit.t,
                    hit.triangle,
                    travelled + hit.t * length(link),
                )),
            }
        }
        if link[0] != link[1] {
            is_on_surface = link_hits.last().is_some_and(|hit| hit.at_end && hit.t == 1.0);
        }
        travelled += length(link);
    }
    (hits, joints)
}

#[test]
fn polylines_through_solids_with_several_flaws() {
    let mut joints = 0;
    for seed in seeds(8) {
        let draw = &mut Draw::new(seed);
        let scene = solids::flawed(draw, seed % 2 == 1, 64);
        let Some(oracle) = Winding::new(&scene) else { continue };
        let (points, offsets) = chained(draw, &scene);
        let polylines = Polylines::new(&points, &offsets).unwrap();
        let ask = |surface: raysurf::Surface| {
            (surface.polyline_hits(polylines).unwrap(), surface.polyline_pieces(polylines).unwrap())
        };
        let expected = ask(Configuration::reference().surface(&scene));
        for (row, range) in offsets.windows(2).enumerate() {
            let polyline = &points[range[0]..range[1]];
            let (truth, at_joints) = true_hits(&scene, polyline);
            joints += at_joints;
            let whole: f64 = polyline.windows(2).map(|link| length([link[0], link[1]])).sum();
            let found = &expected.0[row];
            assert_eq!(found.len(), truth.len(), "seed {seed}, {polyline:?}");
            for (hit, (t, triangle, distance)) in found.iter().zip(truth) {
                let is_placed =
                    (hit.t - t).abs() <= 1e-9 && (hit.distance - distance).abs() <= 2e-9 * whole;
                assert!(
                    is_placed && hit.triangle == triangle,
                    "seed {seed}, {polyline:?}: {hit:?}"
                );
            }
            let truth = match polyline {
                [point] => oracle.locate(*point).map(|location| vec![(0.0, location)]),
                _ => pieces(&oracle, InsideRule::Winding, polyline),
            };
            let found = &expected.1[row];
            let is_right = truth.as_ref().is_none_or(|truth| is_right(found, truth));
            assert!(is_right, "seed {seed}, {polyline:?}\nfound {found:?}\ntruth {truth:?}");
        }
        for (configuration, surface) in each_build(&scene) {
            assert!(ask(surface) == expected, "seed {seed}, {configuration:?}");
        }
    }
    assert!(joints > 20, "{joints}");
}

#[test]
fn bad_input_is_a_typed_error() {
    let surface = raysurf::Surface::new(&[[0.0; 3]], &[[0; 3]]).unwrap();
    let points = [[0.0; 3], [1.0; 3], [f64::INFINITY; 3]];
    for (offsets, row) in [(&[][..], 0), (&[1, 3], 0), (&[0, 2, 1, 3], 2), (&[0, 2], 1)] {
        assert_eq!(
            Polylines::new(&points, offsets).unwrap_err(),
            Error::Offsets { row, points: 3 }
        );
    }
    assert_eq!(
        surface.polyline_hits(Polylines::new(&points, &[0, 2, 3]).unwrap()),
        Err(Error::Coordinate { input: Input::Points, row: 2, value: f64::INFINITY })
    );
    let rays = Rays::new(&points[..1], &points[1..2]).unwrap();
    assert!(matches!(surface.pieces(rays), Err(Error::Unsupported { query: "pieces", .. })));
    let mut segments = vec![[points[0], points[1]]; 200_000];
    segments[150_000][1] = points[2];
    assert!(matches!(surface.pieces(&segments), Err(Error::Coordinate { row: 150_000, .. })));
}
