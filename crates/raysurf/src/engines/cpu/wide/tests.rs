//! Each strategy runs on the input that it is for, and does not run on that input's plain twin.

use crate::{Ends, Engine, Segments, Surface, Tree};
use std::cell::RefCell;
use std::collections::BTreeSet;

thread_local! {
    /// The strategies whose code has run on this thread.
    pub(super) static RECORDED: RefCell<BTreeSet<&'static str>> = RefCell::default();
}

type Segment = [[f64; 3]; 2];

const CELLS: u32 = 64;

/// Square sheets of `cells` × `cells`, with the vertices that `vertex` gives for x, y and a sheet.
fn sheets(count: u32, cells: u32, vertex: impl Fn([f64; 3]) -> [f64; 3]) -> Surface {
    let side = cells + 1;
    let position = |index: u32| [index % side, index / side % side, index / (side * side)];
    let indices = 0..count * side * side;
    let vertices: Vec<_> = indices.clone().map(|at| vertex(position(at).map(f64::from))).collect();
    let triangles: Vec<_> = indices
        .filter(|&at| position(at)[0] < cells && position(at)[1] < cells)
        .flat_map(|at| [[at, at + 1, at + side], [at + 1, at + side + 1, at + side]])
        .collect();
    // With one thread, the queries run on the thread that reads the record.
    Surface::builder().engine(Engine::Cpu).threads(1).build(&vertices, &triangles).unwrap()
}

fn height(x: f64, y: f64) -> f64 {
    0.4 * (0.31 * x + 0.17 * y + 0.05).sin()
}

fn terrain(cell_size: f64) -> Surface {
    sheets(1, CELLS, |[x, y, _]| [x, y, height(x, y)].map(|value| value * cell_size))
}

/// Segments in no order, which pass through z = 0 over the terrain and have these extents.
fn scattered(count: usize, [dx, dy, dz]: [f64; 3]) -> Vec<Segment> {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut random = |extent| rng.f64() * (f64::from(CELLS) - extent);
    let starts = (0..count).map(|_| [random(dx), random(dy)]);
    starts.map(|[x, y]| [[x, y, dz / 2.0], [x + dx, y + dy, -dz / 2.0]]).collect()
}

/// Upright segments, row by row, at the terrain's vertices moved by `offset` cells.
fn raster(cell_size: f64, offset: f64) -> Vec<Segment> {
    let upright = |x, y| [1.0, -1.0].map(|z| [x, y, z].map(|value| value * cell_size));
    let cells = (0..CELLS * CELLS).map(|cell| [cell % CELLS, cell / CELLS].map(f64::from));
    cells.map(|[x, y]| upright(x + offset, y + offset)).collect()
}

/// The names of the strategies that `query` runs, in alphabetical order.
fn strategies<T>(query: impl FnOnce() -> Result<T, crate::Error>) -> Vec<&'static str> {
    RECORDED.take();
    query().unwrap();
    RECORDED.take().into_iter().collect()
}

#[test]
fn a_world_box_leaves_the_strategy_of_the_segments_near_what_it_holds() {
    let plain = terrain(1.0);
    let (points, triangles) = plain.mesh();
    let mut vertices: Vec<_> = (0..points.len()).map(|at| points.at(at).to_array()).collect();
    let first = vertices.len() as u32;
    vertices.extend(
        [[1., 1., 1.], [1., -1., -1.], [-1., 1., -1.], [-1., -1., 1.]]
            .map(|at| at.map(|it| it * 1e4)),
    );
    let world = [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]].map(|face| face.map(|at| first + at));
    let on_cpu = Surface::builder().engine(Engine::Cpu).threads(1);
    let in_world = on_cpu.build(&vertices, &[triangles, &world].concat()).unwrap();
    let segments = scattered(20_000, SHORT);
    assert!(strategies(|| plain.any(&segments)).contains(&"EntryGrid"));
    assert!(strategies(|| in_world.any(&segments)).contains(&"EntryGrid"));
}

#[test]
fn rows_in_a_sloping_plane_rule_out_whole_leaves() {
    let (ramp, wall) =
        (sheets(1, CELLS, |[x, y, _]| [x, y, x / 8.0]), sheets(1, CELLS, |[x, y, _]| [x, x, y]));
    let across = scattered(64, LONG);
    let along = Vec::from_iter(across.iter().map(|ends| ends.map(|[x, y, _]| [x, y, x / 8.0])));
    assert!(strategies(|| ramp.count(&along)).contains(&"FlatLeaves"));
    assert!(strategies(|| ramp.first(&along)).contains(&"FlatLeaves"));
    assert!(!strategies(|| ramp.count(&across)).contains(&"FlatLeaves"));
    let points = Vec::from_iter(across.iter().map(|&[[x, y, _], _]| [x, x, y]));
    assert!(strategies(|| wall.contains(&points)).contains(&"FlatLeaves"));
    assert_eq!(wall.contains(&points).unwrap(), [crate::Location::Surface; 64]);
}

const SHORT: [f64; 3] = [0.3, 0.2, 1.0];
const LONG: [f64; 3] = [40.0, 30.0, 1.0];

#[test]
fn up_to_eight_segments_go_one_by_one() {
    let (surface, segments) = (terrain(1.0), scattered(9, SHORT));
    assert_eq!(strategies(|| surface.count(&segments[..8])), ["OneByOne"]);
    assert_eq!(strategies(|| surface.count(&segments)), ["BreadthFirst"]);
}

#[test]
fn long_segments_go_depth_first_if_the_query_can_stop_early() {
    let (surface, long, mut short) = (terrain(1.0), scattered(256, LONG), scattered(256, SHORT));
    assert_eq!(strategies(|| surface.first(&long)), ["DepthFirst"]);
    assert_eq!(strategies(|| surface.any(&long)), ["DepthFirst"]);
    assert_eq!(strategies(|| surface.count(&long)), ["BreadthFirst"]);
    assert_eq!(strategies(|| surface.first(&short)), ["BreadthFirst"]);

    short[..7].copy_from_slice(&long[..7]);
    assert_eq!(strategies(|| surface.first(&short)), ["BreadthFirst"]);
    short[7] = long[7];
    assert_eq!(strategies(|| surface.first(&short)), ["DepthFirst"]);
}

#[test]
fn short_segments_go_depth_first_across_a_stack_of_sheets() {
    let seams =
        |count| sheets(count, 8, |[x, y, sheet]| [8.0 * x, 8.0 * y, 0.01 * (sheet + height(x, y))]);
    let (stack, sheet, segments) = (seams(50), seams(1), scattered(256, SHORT));
    assert_eq!(strategies(|| stack.first(&segments)), ["DepthFirst"]);
    assert!(!strategies(|| sheet.first(&segments)).contains(&"DepthFirst"));
}

#[test]
fn excluded_ends_on_vertices_are_culled_in_the_leaves() {
    let surface = terrain(1.0);
    for (lift, is_culled) in [(0.0, true), (1e-12, false)] {
        let vertex = |x: f64, y: f64| [x, y, height(x, y) + lift];
        let line = |x: f64| [vertex(x % 60.0, 3.0), vertex(x % 50.0, 9.0)];
        let lines: Vec<_> = (0..600).map(f64::from).map(line).collect();
        let ran = strategies(|| surface.any(Segments::from(&lines).excluding(Ends::Both)));
        assert_eq!(ran.contains(&"CullVertices"), is_culled);
    }
}

#[test]
fn segments_along_a_floor_skip_it() {
    let floor = sheets(1, CELLS, |point| point);
    let (along, across) = (scattered(256, [40.0, 30.0, 0.0]), scattered(256, LONG));
    assert_eq!(strategies(|| floor.count(&along)), ["SkipParallel"]);
    assert_eq!(strategies(|| floor.first(&along)), ["DepthFirst", "SkipParallel"]);
    assert_eq!(strategies(|| floor.count(&across)), ["BreadthFirst"]);
    assert_eq!(strategies(|| terrain(1.0).count(&along)), ["BreadthFirst"]);
}

#[test]
fn segments_in_order_go_in_bundles() {
    let (surface, mut segments) = (terrain(1.0), raster(1.0, 0.3));
    assert_eq!(strategies(|| surface.count(&segments)), ["Bundles"]);
    fastrand::Rng::with_seed(0).shuffle(&mut segments);
    assert_eq!(strategies(|| surface.count(&segments[..256])), ["BreadthFirst"]);
}

#[test]
fn thin_segments_in_no_order_use_the_grid_once_enough_have_come() {
    let (surface, thin) = (terrain(1.0), scattered(8192, SHORT));
    assert_eq!(strategies(|| surface.count(&thin[..256])), ["BreadthFirst"]);
    assert_eq!(strategies(|| surface.count(&thin)), ["BreadthFirst", "EntryGrid"]);
    assert_eq!(strategies(|| surface.count(&thin[..256])), ["EntryGrid"]);
    assert_eq!(strategies(|| surface.count(&scattered(256, LONG))), ["BreadthFirst"]);
}

#[test]
fn ordered_lines_through_corners_take_the_exact_test_at_any_spacing() {
    for spacing in [1.0, 0.3] {
        let (surface, on, off) = (terrain(spacing), raster(spacing, 0.0), raster(spacing, 0.3));
        // The first packet shows the corners, and the lines near 0 keep to the first stage.
        let expected = ["AxialFilter", "Bundles", "Lines"];
        assert_eq!(strategies(|| surface.count(&on)), expected);
        assert_eq!(strategies(|| surface.first(&on)), expected);
        assert_eq!(strategies(|| surface.any(&on)), expected);
        surface.count(&off).unwrap();
        assert_eq!(strategies(|| surface.any(&off)), ["Bundles"]);
    }
}

#[test]
fn lines_through_corners_in_no_order_take_the_axial_filter() {
    let (surface, mut lines) = (terrain(0.3), raster(0.3, 0.0));
    fastrand::Rng::with_seed(0).shuffle(&mut lines);
    assert_eq!(strategies(|| surface.count(&lines[..256])), ["AxialFilter", "BreadthFirst"]);
}

#[test]
fn many_far_segments_are_clipped_together() {
    let (surface, segments) = (terrain(1.0), scattered(256, SHORT));
    let stretch = |[start, end]: Segment, by: f64| {
        [-by, by].map(|step| [0, 1, 2].map(|axis| start[axis] + step * (end[axis] - start[axis])))
    };
    for (count, are_together) in [(8, false), (200, true)] {
        // Every fifth is too far for the vectors, and is left to scalar code.
        let mut mixed = segments.clone();
        for (row, segment) in mixed.iter_mut().enumerate().take(count) {
            *segment = stretch(*segment, if row % 5 == 0 { 1e11 } else { 1e4 });
        }
        // So are a far segment without length, and one that passes beside the surface.
        (mixed[1], mixed[2]) = ([[1e6; 3]; 2], [[1e6, 0.0, 1e7], [1e6, 0.0, -1e7]]);
        assert_eq!(strategies(|| surface.first(&mixed)).contains(&"ClipTogether"), are_together);
        let hits = surface.first(&mixed).unwrap();
        assert!(hits.iter().flatten().count() > 250);
        assert_eq!(hits, by_brute_force(&surface).first(&mixed).unwrap());
    }
}

fn by_brute_force(surface: &Surface) -> Surface {
    let (vertices, triangles) = surface.mesh();
    Surface::builder().engine(Engine::Cpu).tree(Tree::None).build(vertices, triangles).unwrap()
}

/// Asks for each segment alone, and tells whether any corners came from the leaves.
fn single_calls_use_the_cache(surface: &Surface, segments: &[Segment]) -> bool {
    let (hits, counts) = (surface.first(segments).unwrap(), surface.count(segments).unwrap());
    assert!(hits.iter().flatten().count() > segments.len() / 2);
    let ran = strategies(|| {
        for ((&[start, end], hit), count) in segments.iter().zip(hits).zip(counts) {
            // The text tells −0 from 0.
            assert_eq!(format!("{:?}", surface.first_one(start, end)?), format!("{hit:?}"));
            assert_eq!(format!("{:?}", surface.segment(start, end).first()?), format!("{hit:?}"));
            assert_eq!(surface.count_one(start, end)?, count);
        }
        Ok(())
    });
    ran.contains(&"CornerCache")
}

#[test]
fn single_calls_read_corners_from_the_leaves_only_while_those_are_exact() {
    let in_f32 = |point: [f64; 3]| point.map(|value| f64::from(value as f32));
    let rounded = |[x, y, _]: [f64; 3]| in_f32([0.3 * x, 0.3 * y, 0.3 * height(x, y)]);
    let through_corners = raster(0.3, 0.0).into_iter().map(|ends| ends.map(in_f32));
    let segments: Vec<_> = through_corners.chain(raster(0.3, 0.4)).collect();
    let mut surface = sheets(1, CELLS, rounded);
    assert!(single_calls_use_the_cache(&surface, &segments));
    surface.move_vertices(terrain(0.3).mesh().0).unwrap();
    assert!(!single_calls_use_the_cache(&surface, &segments));
    surface
        .move_vertices(
            sheets(1, CELLS, |[x, y, _]| rounded([x, y, 0.0]).map(|it| it * 2.0)).mesh().0,
        )
        .unwrap();
    assert!(single_calls_use_the_cache(&surface, &segments));

    let floor_at_negative_zero = sheets(1, CELLS, |[x, y, _]| [x, y, -0.0]);
    assert!(single_calls_use_the_cache(&floor_at_negative_zero, &segments));
}

#[test]
fn single_calls_do_not_read_corners_from_a_cluster_with_a_frame_of_its_own() {
    let two_pits = sheets(2, 16, |[x, y, pit]| [x + pit * 4e6, y, (x + y) % 3.0 / 4.0]);
    assert!(two_pits.mesh.lossless_frame.is_some());
    let down = |x: f64| [1.0, -1.0].map(|z| [x, 3.3, z]);
    assert!(!single_calls_use_the_cache(&two_pits, &[2.5, 4e6 + 2.5, 4e6 + 7.0].map(down)));
}
