//! A block model labelled by `contains_grid`, beside one count of crossings for each cell.

use super::{baseline, raysurf_and_embree, with_ratios};
use crate::answers::{Answer, Mode};
use crate::contenders::Contender;
use crate::timing::{Job, interleave};
use crate::workloads::meshes::{self, Mesh};
use crate::workloads::{Workload, inside::Solid};
use crate::{options::Options, table::Table};
use anyhow::{Result, ensure};
use raysurf::{Grid, Location};

const SIDE: usize = 256;
/// The independent inside test is slow, so it takes one cell in this many.
const CHECKED: usize = 61;

pub fn run(options: &Options, contenders: &[&Contender]) -> Result<()> {
    println!("\n## Grid");
    let mut bunny = meshes::bunny()?;
    for coordinate in bunny.vertices.as_flattened_mut() {
        *coordinate = f64::from(*coordinate as f32);
    }
    let grid = around(&bunny)?;
    let surface = options.builder().build(&bunny.vertices, &bunny.triangles)?;
    let labels = surface.contains_grid(&grid)?;
    check(&labels, &grid, &bunny)?;

    let above = bunny.bounds()[1].z + (grid.centre(grid.len() - 1)[2] - grid.centre(0)[2]) / 100.0;
    let upwards =
        (0..grid.len()).map(|cell| grid.centre(cell)).map(|[x, y, z]| [[x, y, z], [x, y, above]]);
    let mut workload = Workload::rounded(bunny, Vec::new(), None);
    workload.in_f32.segments = upwards.map(|ends| ends.map(|end| end.map(|v| v as f32))).collect();

    let counters = raysurf_and_embree(contenders);
    let built = counters.iter().map(|counter| counter.build(&workload));
    let built = built.collect::<Result<Vec<_>>>()?;
    let mut names: Vec<_> =
        counters.iter().map(|c| format!("{}, a count a cell", c.name())).collect();
    let mut jobs = Vec::<Job>::new();
    let mut wrong = Vec::new();
    for built in &built {
        let mut query = built.query(Mode::Count);
        query.run()?;
        wrong.push(query.answers().iter().zip(&labels).filter(|&(&a, &l)| differs(a, l)).count());
        jobs.push(Box::new(move || query.run()));
    }
    let mut again = labels.clone();
    names.push("raysurf, contains_grid".into());
    wrong.push(0);
    jobs.push(Box::new(move || Ok(surface.contains_grid_into(&grid, 0, &mut again)?)));

    let times = interleave(&mut jobs, options.rounds.get(), |job| options.clock.time(job))?;
    let baseline = baseline(&counters);
    println!(
        "\n{SIDE}³ cells around the bunny, {} of them inside; in brackets, speed relative to {}.",
        labels.iter().filter(|&&label| label == Location::Inside).count(),
        counters[baseline].name()
    );
    let mut table = Table::with_rows("", names);
    table.column("ms", with_ratios(&times, baseline, |seconds| format!("{:.0}", seconds * 1e3)));
    table.column("labels unlike contains_grid's", wrong);
    println!("{table}");
    Ok(())
}

/// A grid over the mesh's box whose centres f32 holds exactly, so that everyone gets the same points.
fn around(mesh: &Mesh) -> Result<Grid> {
    let [low, high] = mesh.bounds();
    let step = (low.abs().max(high.abs()).max_element().log2().ceil() - 20.0).exp2();
    let corner = (low / step).floor() * step;
    let cell_size = ((high - corner) / SIDE as f64 / step).ceil() * step;
    Ok(Grid::new(corner.into(), cell_size.into(), [SIDE; 3])?)
}

fn check(labels: &[Location], grid: &Grid, mesh: &Mesh) -> Result<()> {
    let solid = Solid::new(mesh);
    for (cell, &label) in labels.iter().enumerate().step_by(CHECKED) {
        let expected = solid.contains(grid.centre(cell));
        let is_right = expected.is_none_or(|inside| inside == (label == Location::Inside));
        ensure!(is_right, "raysurf gives {label:?} for cell {cell}, wrongly");
    }
    Ok(())
}

/// A count cannot tell that a point is on the surface, so it is not blamed there.
fn differs(answer: Answer, label: Location) -> bool {
    let is_odd = matches!(answer, Answer::Count(count) if count % 2 == 1);
    label != Location::Surface && is_odd != (label == Location::Inside)
}
