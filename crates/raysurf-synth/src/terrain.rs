//! The height field and its jittered grid.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use libm::{cos, sin};

use crate::random::Random;

const PAPER_COLUMNS: f64 = 133.0;
const PAPER_ROWS: f64 = 110.0;
pub(crate) const CELL_WIDTH: f64 = 3000.0 / PAPER_COLUMNS;
const CELL_DEPTH: f64 = 2500.0 / PAPER_ROWS;

/// The waves that add up to the height. Each has an amplitude, then a frequency and a phase (in
/// half turns) along x, and the same two along y.
const WAVES: [[f64; 5]; 6] = [
    [1.0, 0.0487, 0.0, 0.0912, 0.0],
    [2.0, 0.0125, -0.3, 0.0318, -0.7],
    [2.5, 0.00672, 1.2, 0.00543, -1.83],
    [-1.8, 0.00196, 2.93, 0.00282, -0.67],
    [5.0, 0.000571, 0.04, 0.000386, -1.05],
    [25.0, 0.000345, -0.61, 0.000571, 0.51],
];

fn wave(frequency: f64, position: f64, phase: f64) -> f64 {
    cos(TAU * frequency * position + phase * PI)
}

fn height(x: f64, y: f64) -> f64 {
    let waves = WAVES.iter().map(|&[a, fx, px, fy, py]| a * (wave(fx, x, px) + wave(fy, y, py)));
    let (angle_x, angle_y) = (TAU * 0.000208 * x, TAU * 0.000139 * y);
    waves.sum::<f64>()
        + 4.0 * wave(0.000251, x, -0.61) * wave(0.000145, y, 0.51)
        + 1.3 * cos(angle_x * angle_y + 0.12 * PI)
        + 3.0 * sin(0.642 * angle_y - 0.573 * angle_x)
}

fn grid_lines(first: f64, step: f64, cells: usize, random: &mut Random) -> Vec<f64> {
    let jitter = CELL_WIDTH / 8.0;
    (0..=cells).map(|line| first + step * line as f64 + random.between(-jitter, jitter)).collect()
}

/// Fills a grid of the paper's proportions row by row, until it has `count` triangles.
pub(crate) fn generate(count: usize, random: &mut Random) -> (Vec<[f64; 3]>, Vec<[u32; 3]>) {
    let cells = count.div_ceil(2);
    let columns = ((cells as f64 * PAPER_COLUMNS / PAPER_ROWS).sqrt().round() as usize).max(1);
    let xs = grid_lines(100.0, CELL_WIDTH, columns, random);
    let ys = grid_lines(200.0, CELL_DEPTH, cells.div_ceil(columns), random);

    let mut triangles = Vec::with_capacity(2 * cells);
    for cell in 0..cells {
        let near = (cell + cell / columns) as u32;
        let far = near + xs.len() as u32;
        triangles.extend([[near, near + 1, far], [near + 1, far + 1, far]]);
    }
    triangles.truncate(count);

    let used = triangles.last().map_or(0, |&[_, b, c]| b.max(c) as usize + 1);
    let nodes = ys.iter().flat_map(|&y| xs.iter().map(move |&x| [x, y, height(x, y)]));
    let mut vertices: Vec<_> = nodes.take(used).collect();
    let lowest = vertices.iter().fold(DVec3::INFINITY, |low, &vertex| low.min(vertex.into()));
    for vertex in &mut vertices {
        *vertex = (DVec3::from(*vertex) - lowest).into();
    }
    (vertices, triangles)
}
