//! `gpu_ray_surface_intersect` and `sort_rays`.

use crate::support::Folder;

const INPUTS: &str = "input/vertices_f32 input/triangles_i32 input/rayFrom_f32 input/rayTo_f32";
const UNIT: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

fn vertical(x: f32, y: f32, reach: f32) -> [[f32; 3]; 2] {
    [[x, y, reach], [x, y, -reach]]
}

fn run_silently(mode: &str, corners: &[[f32; 3]], segments: &[[[f32; 3]; 2]]) -> Folder {
    let folder = Folder::new();
    folder.write_binary(corners, segments);
    assert_eq!(folder.succeeds(&format!("gpu_ray_surface_intersect {INPUTS} silent {mode}")), "");
    folder
}

#[test]
fn inputs_that_tolerances_get_wrong() {
    let results = |mode, corners: &[_], segments: &[_]| {
        run_silently(mode, corners, segments).values::<i32>("results_i32")
    };
    let row: Vec<_> = (0..10).map(|step| vertical(step as f32 / 10.0, 0.5, 1.0)).collect();
    assert_eq!(results("boolean", &UNIT, &row), [1, 1, 1, 1, 1, 1, 0, 0, 0, 0]);

    let small = UNIT.map(|corner| corner.map(|value| value * 0.01));
    assert_eq!(results("boolean", &small, &[vertical(0.002, 0.002, 0.01)]), [1]);

    let sliver = [[0.0; 3], [1000.0, 0.0, 0.0], [1000.0, 0.005, 0.0]];
    assert_eq!(results("boolean", &sliver, &[vertical(900.0, 0.002, 1.0)]), [1]);

    let sheets = [UNIT, UNIT.map(|[x, y, _]| [x, y, 0.005])].concat();
    assert_eq!(results("intercept_count", &sheets, &[vertical(0.2, 0.2, 500.0)]), [2]);
}

#[test]
fn barycentric_reports_the_nearest_triangle() {
    let sheets = [UNIT, UNIT.map(|[x, y, _]| [x, y, 1.0])].concat();
    let segments = [vertical(0.125, 0.5, 2.0), vertical(3.0, 3.0, 2.0)];
    let folder = run_silently("barycentric", &sheets, &segments);
    assert_eq!(folder.values::<i32>("intersectTriangle_i32"), [1, -1]);
    assert_eq!(folder.values::<f32>("barycentricT_f32"), [0.25, 2.5e8]);
    assert_eq!(folder.values::<f32>("barycentricU_f32"), [0.125, 0.0]);
    assert_eq!(folder.values::<f32>("barycentricV_f32"), [0.5, 0.0]);
}

#[test]
fn defaults_read_the_input_folder() {
    let folder = Folder::new();
    folder.succeeds("raysurf synth input --segments 300000");
    let output = folder.succeeds("gpu_ray_surface_intersect");
    let time = output.lines().last().unwrap().strip_prefix("Processing time: ").unwrap();
    assert!(time.strip_suffix(" ms").unwrap().parse::<f64>().is_ok());
    assert!(folder.values::<i32>("results_i32") == folder.values::<i32>("input/ground_truth"));
    assert!(folder.succeeds("gpu_ray_surface_intersect --help").contains("intercept_count"));
}

#[test]
fn an_unknown_mode_warns_and_means_boolean() {
    let folder = Folder::new();
    folder
        .write_binary(&[UNIT, UNIT.map(|[x, y, _]| [x, y, 0.5])].concat(), &[vertical(0., 0., 1.)]);
    let output = folder.run(&format!("gpu_ray_surface_intersect {INPUTS} default count"));
    assert!(output.status.success() && !output.stdout.is_empty());
    assert!(output.stderr.starts_with(b"warning: unknown mode \"count\""));
    assert_eq!(folder.values::<i32>("results_i32"), [1]);
}

#[test]
fn sorting_follows_the_morton_curve_of_the_midpoints() {
    // Each block of a Morton curve is finished before the next: here, the cube's eight corners.
    let midpoint = |at: usize| [1, 2, 4].map(|bit| (100 * (at & bit) / bit + at / 8 % 3) as f32);
    let segment = |at: usize| [-1.0, 1.0].map(|side| midpoint(at).map(|c| c + side * at as f32));
    let segments: Vec<_> = (0..800).map(segment).collect();
    let folder = Folder::new();
    folder.write_binary(&[], &segments);
    folder.succeeds("sort_rays");

    let order = folder.values::<u32>("input/sorted_rayPermutation_i32");
    assert_eq!(order.chunk_by(|a, b| a % 8 == b % 8).count(), 8);
    assert_eq!([order[0], order[1], order[799]], [0, 24, 791]);
    let mut indices = order.clone();
    indices.sort();
    assert!(indices.into_iter().eq(0..800));

    // This prefix replaces the inputs, which is safe because they are read first.
    folder.succeeds("sort_rays input/rayFrom_f32 input/rayTo_f32 input/ray");
    for (end, name) in ["From_f32", "To_f32"].into_iter().enumerate() {
        let expected: Vec<_> = order.iter().map(|&at| segments[at as usize][end]).collect();
        assert_eq!(folder.values::<[f32; 3]>(&format!("input/sorted_ray{name}")), expected);
        assert_eq!(folder.values::<[f32; 3]>(&format!("input/ray{name}")), expected);
    }
}
