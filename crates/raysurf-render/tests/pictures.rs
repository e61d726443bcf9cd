//! What a picture must show, and what must make no difference to it.

use raysurf::glam::DVec3;
use raysurf::{Surface, SurfaceBuilder, Tree};
use raysurf_render::{Axis, Colour, Picture, Settings};

type Pixels = Vec<[u8; 3]>;
type Corners = Vec<DVec3>;

const MAP: DVec3 = DVec3::new(512_000.0, 7_431_000.0, 300.0);
const MAGENTA: [u8; 3] = [255, 0, 255];
const SIDE: usize = 65;

/// Struct update syntax, which `Settings` does not allow outside its crate.
macro_rules! with {
    ($base:expr; $($field:ident $(: $value:expr)?),*) => {{
        let mut settings: Settings = $base;
        $($(let $field = $value;)? settings.$field = $field;)*
        settings
    }};
}

/// Green on magenta, so that red in a pixel is background or a mark.
fn plain() -> Settings {
    let (colours, background) = (vec![Colour([0, 200, 0])], Some(Colour(MAGENTA)));
    with!(Settings::default(); size: [SIDE as u32; 2], samples: 4, colours, background)
}

fn from_above() -> Settings {
    with!(plain(); azimuth: Some(180.0), elevation: 90.0, field_of_view: 0.0)
}

fn build_with(builder: &SurfaceBuilder, corners: &[DVec3]) -> Surface {
    let triangles: Vec<_> =
        (0..corners.len() as u32).step_by(3).map(|at| [at, at + 1, at + 2]).collect();
    builder.build(corners, &triangles).unwrap()
}

fn render(meshes: &[Corners], segments: &[[[f64; 3]; 2]], settings: &Settings) -> Pixels {
    let surfaces: Vec<_> =
        meshes.iter().map(|mesh| build_with(&Surface::builder(), mesh)).collect();
    trace(&surfaces, segments, settings)
}

fn trace(surfaces: &[Surface], segments: &[[[f64; 3]; 2]], settings: &Settings) -> Pixels {
    Picture::new(surfaces, segments, settings).unwrap().strips().flat_map(Result::unwrap).collect()
}

/// A level square of `cells` by `cells`.
fn sheet(half: f64, z: f64, cells: u32) -> Corners {
    let steps = [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]];
    let along = |node: u32| half * (2.0 * f64::from(node) / f64::from(cells) - 1.0);
    let cell = |n| steps.map(|[i, j]| DVec3::new(along(n % cells + i), along(n / cells + j), z));
    (0..cells * cells).flat_map(cell).collect()
}

/// Half of its sides are wound the other way.
fn cube() -> Corners {
    let lids = [sheet(1.0, 1.0, 8), sheet(1.0, -1.0, 8)].concat();
    let turn = |p: DVec3| DVec3::new(p.z, p.x, p.y);
    [&lids[..], &moved(&lids, turn), &moved(&lids, |p| turn(turn(p)))].concat()
}

/// Its cells of latitude and longitude are flat, so it is convex.
fn globe() -> Corners {
    moved(&sheet(std::f64::consts::PI, 0.0, 12), |p| {
        let (rise, run) = (p.y / 2.0).sin_cos();
        DVec3::new(p.x.cos() * run, p.x.sin() * run, rise)
    })
}

fn moved(corners: &[DVec3], change: impl Fn(DVec3) -> DVec3) -> Corners {
    corners.iter().copied().map(change).collect()
}

fn table() -> [Corners; 2] {
    [sheet(2.0, 0.0, 2), moved(&cube(), |p| p / 2.0 + DVec3::Z)]
}

#[test]
fn a_closed_mesh_has_no_pinholes_for_the_camera_or_the_sun() {
    // From the centre, rows, columns and diagonals of pixels look exactly along edges.
    for offset in [DVec3::ZERO, MAP] {
        for (aim, bounces) in [(DVec3::Y, 0), (DVec3::NEG_Z, 0), (DVec3::ONE, 2)] {
            let (eye, target) = (Some(offset.into()), Some((offset + aim).into()));
            let settings = with!(plain(); eye, target, field_of_view: 120.0, samples: 1, bounces);
            let meshes = [moved(&cube(), |p| p + offset)];
            let pixels = render(&meshes, &[], &settings);
            assert!(pixels.iter().all(|&[red, green, _]| red == 0 && green > 0));
            let sunlit = render(&meshes, &[], &with!(settings; shadows: false));
            let dark = pixels.iter().zip(&sunlit).filter(|(shaded, lit)| shaded[1] < lit[1]);
            assert!(dark.count() > SIDE * SIDE / 2);
        }
    }
}

#[test]
fn a_convex_surface_does_not_shadow_itself() {
    let slope = moved(&sheet(1.0, 0.0, 8), |p| p.with_z(p.x / 3.0 + p.y / 7.0));
    for (mesh, smooth) in [(&globe(), true), (&globe(), false), (&slope, true), (&cube(), true)] {
        for (scale, offset) in [(1.0, DVec3::ZERO), (0.001, MAP), (1e17, MAP), (1e-30, DVec3::ZERO)]
        {
            let meshes = [moved(mesh, |p| p * scale + offset)];
            let [with, without] =
                [true, false].map(|shadows| render(&meshes, &[], &with!(plain(); shadows, smooth)));
            assert!(with.iter().filter(|&&pixel| pixel != MAGENTA).count() > SIDE * SIDE / 8);
            assert!(with == without, "{} triangles at {scale}", mesh.len() / 3);
        }
    }
}

#[test]
fn one_surface_shadows_another_and_bounces_its_colour_onto_it() {
    let colours = vec![Colour([200, 200, 200]), Colour([255, 0, 0])];
    let settings = with!(plain(); colours, samples: 16);
    let direct = render(&table(), &[], &settings);
    let unshadowed = render(&table(), &[], &with!(settings.clone(); shadows: false));
    assert!(direct.iter().zip(&unshadowed).all(|(shaded, lit)| shaded[1] <= lit[1]));
    assert!(
        direct.iter().zip(&unshadowed).filter(|(shaded, lit)| lit[1] - shaded[1] > 30).count() > 20
    );

    // The wall is in the east, so the sun is on it.
    let corner =
        [sheet(1.0, 0.0, 1), moved(&sheet(1.0, 0.0, 1), |p| DVec3::new(1.0, p.y, p.x + 1.0))];
    let [direct, bounced] =
        [0, 1].map(|bounces| render(&corner, &[], &with!(settings.clone(); bounces)));
    let redness = |pixel: &[u8; 3]| i32::from(pixel[0]) - i32::from(pixel[1]);
    let floor = direct.iter().zip(&bounced).filter(|(pixel, _)| redness(pixel).abs() < 20);
    assert!(floor.filter(|(before, after)| redness(after) > redness(before) + 8).count() > 20);
}

#[test]
fn map_coordinates_units_and_the_upward_axis_leave_the_picture_as_it_is() {
    let hole = [DVec3::new(0.25, 0.125, 3.0), DVec3::new(-0.25, 0.0, -1.0)];
    let picture = |change: &dyn Fn(DVec3) -> DVec3, up, exaggeration| {
        let settings = with!(plain(); up, exaggeration, bounces: 1);
        render(
            &table().map(|mesh| moved(&mesh, change)),
            &[hole.map(|p| change(p).into())],
            &settings,
        )
    };
    let expected = picture(&|p| p, Axis::Z, 1.0);
    assert!(picture(&|p| p * 100.0 + MAP, Axis::Z, 1.0) == expected);
    assert!(picture(&|p| DVec3::new(p.x, p.z, -p.y), Axis::Y, 1.0) == expected);
    assert!(picture(&|p| DVec3::new(p.z, p.x, p.y), Axis::X, 1.0) == expected);
    assert!(picture(&|p| p.with_z(p.z / 8.0), Axis::Z, 8.0) == expected);
}

#[test]
fn trees_threads_and_batches_change_no_byte() {
    let holes = [[[0.25, 0.0, 3.0], [-1.0, 0.5, -1.0]], [[-3.0, -3.0, 1.0], [3.0, -2.0, 1.0]]];
    let picture = |tree, threads, batch_bytes| {
        let surfaces = table().map(|mesh| build_with(&Surface::builder().tree(tree), &mesh));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| trace(&surfaces, &holes, &with!(plain(); batch_bytes, bounces: 2)))
    };
    let expected = picture(Tree::Sah, 1, usize::MAX);
    assert!(picture(Tree::Lbvh, 3, 100_000) == expected);
    assert!(picture(Tree::Kd, 1, 0) == expected);
    assert!(picture(Tree::None, 2, 1 << 20) == expected);
}

#[test]
fn the_scene_fills_the_frame_and_stays_within_it() {
    for (size, field_of_view) in [([90, 30], 30.0), ([30, 90], 100.0), ([60, 60], 0.0)] {
        let pixels = render(&table(), &[], &with!(plain(); size, field_of_view));
        let drawn = (0..).zip(pixels).filter(|&(_, pixel)| pixel != MAGENTA);
        let places: Vec<_> = drawn.map(|(at, _)| [at % size[0], at / size[0]]).collect();
        let shares = [0, 1].map(|axis| {
            let along = places.iter().map(|place| place[axis]);
            let (low, high) = (along.clone().min().unwrap(), along.max().unwrap());
            assert!(low > 0 && high < size[axis] - 1);
            f64::from(high - low + 1) / f64::from(size[axis])
        });
        assert!(shares[0].max(shares[1]) > 0.85, "{shares:?}");
    }
}

#[test]
fn a_wall_is_not_shown_edge_on_and_nothing_is_a_background() {
    let (east, north) = 205f64.to_radians().sin_cos();
    let wall = moved(&sheet(1.0, 0.0, 1), |p| DVec3::new(east * p.x, north * p.x, p.y));
    let covered = |mesh| render(&[mesh], &[], &plain()).iter().filter(|&&p| p != MAGENTA).count();
    assert!(covered(wall) > SIDE * SIDE / 4);
    assert_eq!([covered(vec![]), covered(vec![MAP; 3])], [0, 0]);
}

#[test]
fn from_above_north_is_up_and_edges_are_blended() {
    let north_east = vec![DVec3::new(1.0, 0.0, 0.0), DVec3::new(1.0, 1.0, 0.0), DVec3::Y];
    let pixels = render(&[north_east], &[], &with!(from_above(); samples: 16));
    let red = |x: usize, y: usize| pixels[y * SIDE + x][0];
    assert!(red(50, 15) < 50 && red(15, 50) == 255);
    assert!((10..50).all(|at| (100..230).contains(&red(at, at))));
}

#[test]
fn marks_are_where_they_belong_and_fainter_when_hidden() {
    let settings = with!(from_above(); size: [241, 241], samples: 1, shadows: false);
    let middle_row = |meshes: &[Corners], segments: &[_]| {
        render(meshes, segments, &settings)[120 * 241..][..241].to_vec()
    };
    let (floor, roof) = (sheet(1.0, 0.0, 1), sheet(1.0, 2.0, 1));
    let descending = [[[-0.8, 0.0, 1.0], [0.8, 0.0, -1.0]]];
    let open = middle_row(std::slice::from_ref(&floor), &descending);
    let (ground, ink, dot) = (open[20], [0x1b, 0x23, 0x33], [0xe0, 0x30, 0x1e]);
    assert_eq!(open[120], dot);
    assert!(open[40..110].iter().all(|&pixel| pixel == ink));
    let darkest = open[130..200].iter().map(|pixel| pixel[1]).min().unwrap();
    assert!(ink[1] + 40 < darkest && darkest < ground[1] - 40);
    assert!(open[130..200].iter().any(|pixel| pixel[1] > ground[1] - 20), "it has no dashes");

    let roofed = middle_row(&[roof, floor], &descending);
    assert!((ground[0] + 40..dot[0] - 40).contains(&roofed[120][0]));
}

#[test]
fn segments_that_are_endless_pointlike_or_behind_the_camera_are_drawn_as_far_as_they_show() {
    let segments = [
        [[-1e18, 0.0, 0.5], [1e18, 0.0, 0.5]],
        [[0.5, 0.5, 0.5]; 2],
        [[0.0, -9.0, 1.0], [0.0, 0.5, -0.5]],
    ];
    let settings = with!(plain(); eye: Some([0.2, -3.0, 2.0]));
    let meshes = [sheet(1.0, 0.0, 1)];
    let bare = render(&meshes, &[], &settings);
    for segment in segments {
        let drawn = render(&meshes, &[segment], &settings);
        let changed = drawn.iter().zip(&bare).filter(|(a, b)| a != b).count();
        assert!((1..4 * SIDE).contains(&changed), "{segment:?}: {changed}");
    }
}

#[test]
fn a_miss_seen_end_on_is_a_dot_even_behind_a_surface() {
    let settings = with!(from_above(); size: [241, 241], samples: 1, shadows: false);
    let meshes = [sheet(1.0, 0.0, 1)];
    let bare = render(&meshes, &[], &settings);
    let [above, below] = [[1.0, 0.5], [-0.5, -1.0]].map(|heights| {
        let drawn = render(&meshes, &[heights.map(|z| [0.0, 0.0, z])], &settings);
        assert!(drawn.iter().zip(&bare).filter(|(a, b)| a != b).count() >= 9, "{heights:?}");
        drawn[120 * 241 + 120]
    });
    assert_eq!(above, [0x2f, 0x6f, 0xd6]);
    assert!((bare[120 * 241 + 120][2] + 40..above[2] - 40).contains(&below[2]));
}
