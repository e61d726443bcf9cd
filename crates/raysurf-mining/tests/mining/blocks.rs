//! Domains and shares.

use raysurf::Surface;
use raysurf_mining::{BlockGrid, BlockTags, Domains, Error};

use crate::{Faces, assert_near, cuboid, on_map, surface};

/// Its volume is 4/3 of the product of its radii.
fn octahedron(radii: [f64; 3]) -> Faces {
    let face = |octant: usize| {
        let mut corners = [0, 1, 2].map(|axis| {
            let mut corner = [0.3, -0.2, 0.1];
            corner[axis] += if octant >> axis & 1 == 0 { radii[axis] } else { -radii[axis] };
            corner
        });
        if octant.count_ones() % 2 == 1 {
            corners.reverse();
        }
        corners
    };
    (0..8).map(face).collect()
}

/// Tags a grid, and checks that its cells get the same as a table, and in any ranges.
fn tag(
    solids: &[&Surface],
    sheets: &[&Surface],
    (corner, size, counts, azimuth): ([f64; 3], [f64; 3], [usize; 3], f64),
) -> BlockTags {
    let grid = BlockGrid::new(on_map(corner), size, counts, azimuth).unwrap();
    let domains = Domains::new(solids, sheets, 10).unwrap();
    let tagger = domains.for_grid(&grid).unwrap();
    let tags = tagger.tags(0..usize::MAX).unwrap();
    let centres: Vec<_> = (0..grid.len()).map(|cell| grid.centre(cell)).collect();
    let as_table = domains.tag_blocks(&centres, &[size], azimuth).unwrap();
    let middle = grid.len() / 3..grid.len() / 2 + 1;
    let part = tagger.tags(middle.clone()).unwrap();
    assert!(as_table.domains == tags.domains && part.domains == tags.domains[middle.clone()]);
    for (at, shares) in tags.shares.iter().enumerate() {
        // A table's needles are rounded to map coordinates, by 1e-9, and a steep face multiplies that.
        assert_near(&as_table.shares[at], shares, 1e-7);
        assert_near(&part.shares[at], &shares[middle.clone()], 0.0);
    }
    tags
}

#[test]
fn shares_add_up_to_the_volume_in_a_turned_grid_too() {
    let solid = surface(&octahedron([30.0, 21.0, 11.0]));
    for (corner, azimuth) in
        [([-33.0, -34.0, -13.0], 0.0), ([-47.0, -12.0, -13.0], 30.0), ([33.0, 34.0, -13.0], -180.0)]
    {
        let tags = tag(&[&solid], &[], (corner, [4.0, 5.0, 3.0], [17, 14, 9], azimuth));
        let volume = tags.shares[0].iter().sum::<f64>() * 60.0;
        assert_near(&[volume / 9240.0, tags.volumes[0] / volume], &[1.0; 2], 1e-3);
        assert!(tags.shares[0].contains(&1.0) && tags.shares[0].contains(&0.0));
    }
}

#[test]
fn a_grid_turns_about_its_corner_until_its_y_axis_has_the_bearing() {
    let grid = BlockGrid::new([10.0, 20.0, 0.0], [2.0, 4.0, 6.0], [2, 2, 1], 90.0).unwrap();
    assert_eq!([grid.centre(1), grid.centre(2)], [[12.0, 17.0, 3.0], [16.0, 19.0, 3.0]]);
    assert_eq!(grid.bounds(), [[10.0, 16.0, 0.0], [18.0, 20.0, 6.0]]);
}

#[test]
fn a_box_has_its_exact_shares_whatever_its_flaws() {
    let whole = cuboid([1.0, 0.0, 0.5], [4.25, 2.0, 5.0]);
    let mut flipped = whole.clone();
    flipped[3].reverse();
    // Its wall at 4.25 runs through a row of needles.
    let across = [0.0, 1.0, 1.0, 1.0, 0.25];
    let expected: Vec<_> =
        [0.75, 1.0, 0.5, 0.0].iter().flat_map(|up| across.map(|own| own * up)).collect();
    for faces in [whole.clone(), whole.repeat(2), flipped] {
        let tags = tag(&[&surface(&faces)], &[], ([0.0; 3], [1.0, 2.0, 2.0], [5, 1, 4], 0.0));
        assert_near(&tags.shares[0], &expected, 1e-12);
    }
}

#[test]
fn a_pipe_with_open_ends_is_still_full_and_has_nothing_beyond_them() {
    let pipe = surface(&cuboid([0.0; 3], [4.0, 4.0, 100.0])[4..]);
    let tags = tag(&[&pipe], &[], ([0.0, 0.0, -40.0], [2.0, 2.0, 20.0], [2, 2, 9], 0.0));
    let layers: Vec<_> = tags.shares[0].iter().copied().step_by(4).collect();
    assert_eq!(layers, [0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0]);
}

#[test]
fn the_domain_is_the_first_solid_that_has_the_centre() {
    let solids = [[0.0, 2.0], [1.0, 3.0]]
        .map(|[low, high]| surface(&cuboid([low, 0.0, 0.0], [high, 1.0, 1.0])));
    let tags = tag(&solids.each_ref(), &[], ([0.0; 3], [1.0; 3], [4, 1, 1], 0.0));
    assert_eq!(tags.domains, [Some(0), Some(0), Some(1), None]);
    assert_eq!(tags.shares, [[1.0, 1.0, 0.0, 0.0], [0.0, 1.0, 1.0, 0.0]]);
}

#[test]
fn below_a_slope_and_beyond_its_edge() {
    // The plane z = x, up to x = 2.4.
    let [a, b, c, d] = [[0.0, -1.0, 0.0], [2.4, -1.0, 2.4], [2.4, 3.0, 2.4], [0.0, 3.0, 0.0]];
    let slope = surface(&[[a, b, c], [a, c, d]]);
    let tags = tag(&[], &[&slope], ([0.0; 3], [1.0; 3], [4, 1, 3], 0.0));
    let nan = f64::NAN;
    assert_near(
        &tags.shares[0],
        &[0.5, 1.0, 1.0, nan, 0.0, 0.5, 1.0, nan, 0.0, 0.0, 0.2, nan],
        1e-9,
    );
    let deep = tag(&[], &[&slope], ([0.0, 0.0, -900.0], [1.0; 3], [4, 1, 1], 0.0));
    assert_near(&deep.shares[0], &[1.0, 1.0, 1.0, nan], 0.0);
    assert_eq!((deep.volumes[0], deep.domains[0]), (3.0, None));
}

#[test]
fn blocks_of_different_sizes_and_bad_ones() {
    let solid = surface(&cuboid([0.0; 3], [10.0; 3]));
    let domains = Domains::new(&[&solid], &[], 10).unwrap();
    let centres = [[5.0; 3], [5.0; 3], [10.1, 5.0, 5.0], [5.0, 5.0, 12.0]].map(on_map);
    let sizes = [[1.0; 3], [100.0; 3], [1.0; 3], [1.0, 1.0, 8.0]];
    let tags = domains.tag_blocks(&centres, &sizes, 0.0).unwrap();
    // The large block's needles at ±5 are all on the solid's edges.
    assert_near(
        &[tags.shares[0][0], tags.shares[0][2], tags.shares[0][3]],
        &[1.0, 0.4, 0.25],
        1e-9,
    );
    assert!(tags.shares[0][1] > 0.0 && tags.shares[0][1] < 0.005);

    let flat = [[1.0; 3], [1.0; 3], [1.0, 0.0, 1.0], [1.0; 3]];
    assert!(matches!(domains.tag_blocks(&centres, &flat, 0.0), Err(Error::Block { row: 2, .. })));
    assert!(matches!(
        domains.tag_blocks(&[[f64::NAN; 3]], &[[1.0; 3]], 0.0),
        Err(Error::Block { .. })
    ));
    assert!(matches!(Domains::new(&[], &[], 0), Err(Error::Setting(_))));
}

#[test]
fn a_grid_with_too_many_columns_to_keep_is_done_block_by_block() {
    let solid = surface(&cuboid([0.0; 3], [3000.0, 3000.0, 1.5]));
    let grid = BlockGrid::new(on_map([0.0; 3]), [1.0; 3], [3000, 3000, 2], 0.0).unwrap();
    let domains = Domains::new(&[&solid], &[], 2).unwrap();
    let tags = domains.for_grid(&grid).unwrap().tags(8_999_999..9_000_001).unwrap();
    assert_eq!(tags.shares, [[1.0, 0.5]]);
}

#[test]
fn a_grid_agrees_with_its_table_on_overlapping_solids_and_steep_sheets() {
    for seed in 0..12u32 {
        // Every third has its corners on needles, and its edges through them.
        let number = |at: u32| {
            let value = 5.0 * f64::from(seed * 1000 + at).powi(2).sin();
            if seed % 3 == 0 { (value * 5.0).round() / 5.0 + 0.1 } else { value }
        };
        let point = |at: u32| [0, 1, 2].map(|axis| number(3 * at * at + axis * axis));
        let tetrahedron = |first: u32| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|at| point(first + at));
            [[a, c, b], [a, b, d], [b, c, d], [a, d, c]]
        };
        let faces = [0, 4, 8].map(tetrahedron);
        let (solid, sheet) = (surface(faces.as_flattened()), surface(&faces[1][..1]));
        let azimuth = if seed % 3 == 1 { 25.0 } else { 0.0 };
        let tags =
            tag(&[&solid], &[&sheet], ([-4.0, -6.0, -4.0], [2.0, 2.0, 1.5], [5, 6, 6], azimuth));
        assert!(tags.volumes.iter().all(|&volume| volume > 0.1), "{seed}: {:?}", tags.volumes);
    }
}

#[test]
fn needles_on_the_edge_of_a_sheet_do_not_spoil_the_share_below_it() {
    // Its edges run through the centres of two blocks, and so through their middle needles.
    let [a, b, c, d] = [[0.5, -1.0, 9.0], [2.5, -1.0, 9.0], [2.5, 3.0, 9.0], [0.5, 3.0, 9.0]];
    let sheet = surface(&[[a, b, c], [a, c, d]]);
    let domains = Domains::new(&[], &[&sheet], 5).unwrap();
    let grid = BlockGrid::new(on_map([0.0; 3]), [1.0; 3], [3, 1, 1], 0.0).unwrap();
    assert_eq!(domains.for_grid(&grid).unwrap().tags(0..3).unwrap().shares, [[1.0; 3]]);
    let centres = [0, 1, 2].map(|cell| grid.centre(cell));
    assert_eq!(domains.tag_blocks(&centres, &[[1.0; 3]], 0.0).unwrap().shares, [[1.0; 3]]);
}
