//! Moving a surface's vertices, beside parry3d's `set_vertices` and a new build.

use super::with_ratios;
use crate::timing::{Job, interleave};
use crate::{options::Options, table::Table};
use anyhow::{Result, ensure};
use raysurf::TreeUpdate;

const TRIANGLES: u32 = 100_000;
/// Each round takes the surface through this many shapes.
const SHAPES: usize = 8;

type Shape = Vec<[f32; 3]>;

pub fn run(options: &Options) -> Result<()> {
    let workload = raysurf_synth::Workload::new(TRIANGLES, options.seed);
    let triangles = workload.triangles();
    let shapes = ripples(workload.vertices());
    let builder = options.builder();
    let mut surface = builder.build(&shapes[0], triangles)?;

    let refit = || {
        for shape in &shapes {
            ensure!(surface.move_vertices(shape)? == TreeUpdate::Refitted, "a tree was rebuilt");
        }
        Ok(())
    };
    let rebuild =
        || shapes.iter().try_for_each(|shape| Ok(builder.build(shape, triangles).map(drop)?));
    let mut jobs: Vec<Job> = vec![Box::new(refit), Box::new(rebuild)];
    #[cfg(feature = "parry")]
    jobs.push(parry(&shapes, triangles)?);
    let names =
        &["raysurf, move_vertices", "raysurf, a new build", "parry3d, set_vertices"][..jobs.len()];
    let baseline = if cfg!(feature = "parry") { jobs.len() - 1 } else { 0 };

    jobs.iter_mut().try_for_each(|job| job())?;
    let times = interleave(&mut jobs, options.rounds.get(), |job| options.clock.time(job))?;
    drop(jobs);
    surface.validate()?;
    println!(
        "\n## Moving\n\nA ripple crosses a terrain of {} triangles; in brackets, speed relative to {}.",
        triangles.len(),
        names[baseline]
    );
    let mut table = Table::with_rows("", names);
    let each = |seconds: f64| format!("{:.2}", seconds * 1e3 / SHAPES as f64);
    table.column("ms a move", with_ratios(&times, baseline, each));
    println!("{table}");
    Ok(())
}

/// The terrain with a wave on it, a hundredth as high as it is wide, at each phase.
fn ripples(vertices: &[[f64; 3]]) -> Vec<Shape> {
    let xs = vertices.iter().map(|vertex| vertex[0]);
    let width = xs.clone().fold(f64::MIN, f64::max) - xs.fold(f64::MAX, f64::min);
    let shape = |phase: usize| {
        let lift = |x: f64| 0.01 * width * (10.0 * x / width + phase as f64).sin();
        vertices.iter().map(|&[x, y, z]| [x, y, z + lift(x)].map(|value| value as f32)).collect()
    };
    (0..SHAPES).map(shape).collect()
}

#[cfg(feature = "parry")]
fn parry<'a>(shapes: &[Shape], triangles: &[[u32; 3]]) -> Result<Job<'a>> {
    let shapes: Vec<Vec<_>> =
        shapes.iter().map(|shape| shape.iter().map(|&vertex| vertex.into()).collect()).collect();
    let mut mesh = parry3d::shape::TriMesh::new(shapes[0].clone(), triangles.to_vec())?;
    Ok(Box::new(move || {
        shapes.iter().for_each(|shape| mesh.set_vertices(shape));
        Ok(())
    }))
}
