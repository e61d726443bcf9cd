//! What holes meet.

use std::f64::consts::FRAC_PI_2;

use raysurf::InsideRule::Winding;
use raysurf::Side;
use raysurf_mining::{Collar, HoleTables};

use crate::{MAP, assert_near, cuboid, on_map, surface};

#[test]
fn an_arc_goes_in_through_the_roof_and_out_through_a_wall() {
    let mut tables = HoleTables::default();
    tables.add_collar("a", Collar::at(MAP));
    tables.add_station("a", 0.0, 90.0, -90.0);
    tables.add_station("a", 100.0 * FRAC_PI_2, 90.0, 0.0);
    let holes = tables.desurvey(None).unwrap();
    let solid = surface(&cuboid([-9.0, -9.0, -200.0], [50.0, 9.0, -50.0]));
    // The circle has a radius of 100, so those are at 30° and 60° along it.
    let depths = [30f64, 60.0].map(|angle| 100.0 * angle.to_radians());
    let [entry, exit] = holes.pierces(&[&solid]).unwrap()[..] else { panic!("not two") };
    assert_near(&[entry.depth, exit.depth], &depths, 2e-4);
    assert_near(&[entry.angle, exit.angle], &[60.0, 60.0], 2e-4);
    assert_near(&exit.point, &on_map([50.0, 0.0, -7500f64.sqrt()]), 2e-4);
    assert_eq!([entry.side, exit.side], [Side::Front, Side::Back]);
    let [interval] = holes.intervals(&[&solid], Winding).unwrap()[..] else { panic!("not one") };
    assert_eq!([interval.from, interval.to], [entry.depth, exit.depth]);
}

#[test]
fn samples_get_the_first_solid_that_has_their_middle() {
    let mut tables = HoleTables::default();
    tables.add_collar("a", Collar::at(MAP).with_direction(0.0, 90.0).with_length(25.0));
    let samples = [[0.0, 0.0], [0.0, 12.0], [8.0, 12.0], [12.0, 26.0], [26.0, 32.0], [29.0, 39.0]];
    samples.iter().for_each(|&[from, to]| tables.add_sample("a", from, to));
    tables.add_sample("b", 0.0, 1.0);
    let holes = tables.desurvey(None).unwrap();
    let solids = [[-10.0, 5.0], [-30.0, -4.0]]
        .map(|[low, high]| surface(&cuboid([-1.0, -2.0, low], [3.0, 2.0, high])));
    let tags = holes.tag_samples(&solids.each_ref(), Winding).unwrap();
    assert_eq!((tags[1].unwrap().point, tags[6]), (on_map([0.0, 0.0, -6.0]), None));
    let (domains, shares): (Vec<_>, Vec<_>) =
        tags.iter().flatten().map(|tag| (tag.domain, tag.share)).unzip();
    assert_eq!(domains, [Some(0), Some(0), Some(1), Some(1), Some(1), None]);
    assert_near(&shares, &[1.0, 10.0 / 12.0, 1.0, 1.0, 4.0 / 6.0, 0.0], 1e-12);

    // A hole that starts or ends inside has one pierce point, so pairing those would go wrong.
    let intervals = holes.intervals(&solids.each_ref(), Winding).unwrap();
    let ends: Vec<_> =
        intervals.iter().flat_map(|own| [own.surface as f64, own.from, own.to]).collect();
    assert_near(&ends, &[0.0, 0.0, 10.0, 1.0, 4.0, 25.0], 1e-12);
}

#[test]
fn more_chords_than_go_into_one_batch_keep_their_holes() {
    let mut tables = HoleTables::default();
    for hole in 0..600 {
        let name = hole.to_string();
        tables.add_collar(&name, Collar::at(on_map([0.0, 0.0, f64::from(hole) / 100.0])));
        tables.add_station(&name, 10.0, 0.0, 90.0);
        tables.add_station(&name, 200.0, 0.0, 10.0);
    }
    let holes = tables.desurvey(None).unwrap();
    assert!(600 * holes.trace(0).points().len() > 1 << 17);
    let slab = surface(&cuboid([-9.0, -9.0, -2.0], [9.0, 9.0, -1.0]));
    let intervals = holes.intervals(&[&slab, &slab], Winding).unwrap();
    assert_eq!(intervals.len(), 1200);
    for (row, own) in intervals.iter().enumerate() {
        assert_eq!((own.hole, own.surface), (row / 2, row % 2));
        assert_near(&[own.from], &[1.0 + own.hole as f64 / 100.0], 1e-9);
    }
}
