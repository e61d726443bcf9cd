//! Short programs and their results.

use raysurf::Location::{Inside, Outside, Surface as OnSurface};
use raysurf::{Engine, Error, Grid, Hits, Input, InstructionSet, Points, Segments, Surface, Tree};

/// A tetrahedron.
const VERTICES: [[f64; 3]; 4] = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]];
const TRIANGLES: [[u32; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];
/// Through it, beside it, and out of its apex.
const SEGMENTS: [[[f64; 3]; 2]; 3] =
    [[[1., 0.5, -2.], [1., 0.5, 6.]], [[5., 5., 0.], [5., 5., 1.]], [[0., 0., 4.], [0., 0., 5.]]];

#[test]
fn segments_meet_a_solid() -> Result<(), Error> {
    let surface = Surface::new(&VERTICES, &TRIANGLES)?;
    assert_eq!(surface.any(&SEGMENTS)?, [true, false, true]);
    assert_eq!(surface.count(&SEGMENTS)?, [2, 0, 1]);

    let first = surface.first(&SEGMENTS)?;
    let hit = first[0].unwrap();
    assert_eq!((hit.triangle, hit.point), (0, [1., 0.5, 0.]));
    assert_eq!([hit.t, hit.distance, hit.u, hit.v], [0.25, 2., 0.125, 0.25]);
    assert_eq!(first[1], None);

    let all = surface.all(&SEGMENTS)?;
    assert_eq!((all.len(), all.offsets()), (3, &[0, 2, 2, 3][..]));
    assert_eq!(all.flat().iter().map(|hit| hit.triangle).collect::<Vec<_>>(), [0, 2, 2]);

    let [start, end] = SEGMENTS[0];
    assert!(surface.any_one(start, end)?);
    assert_eq!(surface.count_one(start, end)?, 2);
    assert_eq!(surface.first_one(start, end)?, Some(hit));
    assert_eq!(surface.all_one(start, end)?, all[0]);
    Ok(())
}

#[test]
fn a_prepared_batch_fills_the_callers_memory_with_every_tree() -> Result<(), Error> {
    let starts = Points::repeat(&[1f32, 0.5, -2.], 2);
    let segments = Segments::between(starts, &[[1., 0.5, 6.], [1., 0.5, -1.]])?;
    let builder = Surface::builder().engine(Engine::Cpu).instruction_set(InstructionSet::Portable);
    let mut hits = Hits::default();
    for tree in [Tree::Lbvh, Tree::Sah, Tree::Kd, Tree::None] {
        let surface = builder.clone().tree(tree).threads(1).build(&VERTICES, &TRIANGLES)?;
        surface.validate()?;
        assert_eq!((surface.engine(), surface.outline(0)?.tree), (Engine::Cpu, tree));

        let batch = surface.prepare(segments)?;
        let mut counts = [9; 2];
        surface.count_into(&batch, &mut counts)?;
        assert_eq!(counts, [2, 0]);
        surface.all_into(&batch, &mut hits)?;
        assert_eq!(hits.iter().map(<[_]>::len).collect::<Vec<_>>(), [2, 0]);
    }
    Ok(())
}

#[test]
fn points_and_cells_are_located() -> Result<(), Error> {
    let surface = Surface::new(&VERTICES, &TRIANGLES)?;
    assert!(surface.topology().is_closed());
    assert_eq!(surface.bounds(), Some([[0.; 3], [4.; 3]]));
    assert_eq!(surface.contains(&[[1.; 3], [0.; 3], [2.; 3]])?, [Inside, OnSurface, Outside]);

    let grid = Grid::new([0.5; 3], [1.; 3], [3, 2, 1])?;
    assert_eq!((grid.indices(4), grid.centre(4)), ([1, 1, 0], [2., 2., 1.]));
    let expected = [Inside, OnSurface, Outside, OnSurface, Outside, Outside];
    assert_eq!(surface.contains_grid(&grid)?, expected);
    let mut part = [Inside; 2];
    surface.contains_grid_into(&grid, 2, &mut part)?;
    assert_eq!(part, expected[2..4]);
    Ok(())
}

#[test]
fn bad_input_gives_the_same_errors() -> Result<(), Error> {
    let error = Surface::new(&VERTICES, &[[0, 1, 4]]).err();
    assert_eq!(error, Some(Error::Index { row: 0, index: 4, vertices: 4 }));
    let error = Segments::between(&VERTICES, &VERTICES[1..]).err();
    assert_eq!(error, Some(Error::UnequalLengths { starts: 4, ends: 3 }));
    assert!(matches!(Grid::new([0.; 3], [f64::NAN; 3], [1; 3]), Err(Error::Grid { .. })));

    let surface = Surface::new(&VERTICES, &TRIANGLES)?;
    let error = surface.any_into(&SEGMENTS, &mut [false]);
    assert_eq!(error, Err(Error::OutputLength { expected: 3, found: 1 }));
    let error = surface.any_one([0.; 3], [f64::INFINITY; 3]);
    assert_eq!(error, Err(Error::Coordinate { input: Input::Ends, row: 0, value: f64::INFINITY }));
    assert!(surface.any_one([0., 0., -1e18], [0., 0., 1e18])?);
    Ok(())
}
