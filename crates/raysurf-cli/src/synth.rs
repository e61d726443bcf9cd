//! `raysurf synth`.

use std::path::PathBuf;

use bytemuck::{bytes_of, cast_slice};
use raysurf_io::{Error, Output, binary};
use raysurf_synth::{PAPER_SEGMENTS, PAPER_TRIANGLES, Workload};

use crate::progress::Progress;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder for vertices_f32, triangles_i32, rayFrom_f32, rayTo_f32 and ground_truth
    dir: PathBuf,
    /// The number of triangles
    #[arg(long, value_name = "N", default_value_t = PAPER_TRIANGLES)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000_000))]
    triangles: u32,
    /// The number of segments
    #[arg(long, value_name = "N", default_value_t = PAPER_SEGMENTS)]
    segments: u64,
    /// The same seed gives the same files
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let Arguments { ref dir, triangles, segments: total, seed } = *arguments;
    let workload = Workload::new(triangles, seed);
    std::fs::create_dir_all(dir).map_err(|cause| Error::io(dir, "create the folder", cause))?;
    let create = |name| Output::create(dir.join(name));
    let mut vertices = create(binary::VERTICES)?;
    let mut triangles = create(binary::TRIANGLES)?;
    let (mut starts, mut ends) = (create(binary::STARTS)?, create(binary::ENDS)?);
    let mut truth = create("ground_truth")?;

    let narrow = |point: [f64; 3]| point.map(|value| value as f32);
    for &vertex in workload.vertices() {
        vertices.write(bytes_of(&narrow(vertex)))?;
    }
    triangles.write(cast_slice(workload.triangles()))?;

    let mut progress = Progress::new("Generating", "segments", true);
    for (done, segment) in (0..total).zip(workload.segments()) {
        starts.write(bytes_of(&narrow(segment.start)))?;
        ends.write(bytes_of(&narrow(segment.end)))?;
        truth.write(&i32::from(segment.hits).to_le_bytes())?;
        if done % (1 << 16) == 0 {
            progress.update_of(done, total);
        }
    }
    Ok(Output::commit([vertices, triangles, starts, ends, truth])?)
}
