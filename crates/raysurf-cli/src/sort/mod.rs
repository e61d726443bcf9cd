//! `sort_rays`: orders segments along a Morton curve, so that neighbours in the file are close.

mod runs;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use bytemuck::bytes_of;
use raysurf::geom::internal::morton;
use raysurf::glam::{DVec3, Vec3};
use raysurf_io::{Output, binary};
use runs::{Record, Sorter};

use crate::process::say;
use crate::progress::Progress;

/// The records that are sorted in memory at a time: 80 MiB.
const RUN_LEN: usize = 1 << 21;

/// Sort segments by the Morton code of their midpoints
#[derive(clap::Parser)]
#[command(name = "sort_rays", version)]
pub(crate) struct Arguments {
    /// The segments' starts, as little-endian rows of three f32
    #[arg(default_value = "input/rayFrom_f32")]
    from: PathBuf,
    /// The segments' ends
    #[arg(default_value = "input/rayTo_f32")]
    to: PathBuf,
    /// Gives PREFIXFrom_f32, PREFIXTo_f32 and PREFIXPermutation_i32 (each segment's old index)
    #[arg(default_value = "input/sorted_ray")]
    prefix: OsString,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { from, to, prefix } = arguments;
    let mut segments = binary::Segments::open(from, to)?;
    let total = segments.count();
    ensure!(
        total <= 1 << 31,
        "{}: {total} segments are more than an i32 permutation can number",
        from.display()
    );
    let paths = ["From_f32", "To_f32", "Permutation_i32"]
        .map(|suffix| PathBuf::from(OsString::from_iter([prefix.as_os_str(), suffix.as_ref()])));
    let [starts, ends, permutation] = paths.each_ref().map(Output::create);
    let mut starts = starts?;
    let mut ends = ends?;
    let mut permutation = permutation?;

    let (mut low, mut high) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    for_each(&mut segments, "Measuring", |_, ends| {
        (low, high) = (low.min(midpoint(ends)), high.max(midpoint(ends)));
        Ok(())
    })?;
    // Cubic cells keep the curve compact on flat data too.
    let last_cell = f64::from((1u32 << morton::BITS) - 1);
    let scale = last_cell / (high - low).max_element().max(f32::MIN_POSITIVE.into());

    // The scratch file goes beside the results: the system's temporary folder is often in memory.
    let folder = paths[0].parent().filter(|folder| folder.is_dir()).unwrap_or(Path::new("."));
    let mut sorter = Sorter::new(folder, RUN_LEN);
    for_each(&mut segments, "Sorting", |index, ends| {
        let cell = ((midpoint(ends) - low) * scale).to_array().map(|cell| cell as u32);
        sorter.push(Record { code: morton::interleave(cell), index, ends })
    })?;

    let mut progress = Progress::new("Merging", "segments", true);
    let mut done = 0;
    sorter.drain(|record| {
        starts.write(bytes_of(&record.ends[0]))?;
        ends.write(bytes_of(&record.ends[1]))?;
        done += 1;
        if done % (1 << 16) == 0 {
            progress.update_of(done, total);
        }
        permutation.write(&(record.index as i32).to_le_bytes())
    })?;
    drop(progress);
    Output::commit([starts, ends, permutation])?;
    let [starts, ends, permutation] = paths.each_ref().map(|path| path.display());
    say(format_args!("Sorted {total} segments into {starts}, {ends} and {permutation}"));
    Ok(())
}

fn midpoint(segment: [[f32; 3]; 2]) -> DVec3 {
    let [start, end] = segment.map(|point| Vec3::from(point).as_dvec3());
    (start + end) / 2.0
}

/// Visits every segment, with its index.
fn for_each(
    segments: &mut binary::Segments,
    label: &'static str,
    mut visit: impl FnMut(u64, [[f32; 3]; 2]) -> Result<(), raysurf_io::Error>,
) -> Result<(), raysurf_io::Error> {
    let mut progress = Progress::new(label, "segments", true);
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    segments.rewind()?;
    while segments.read(&mut starts, &mut ends, 1 << 16)? {
        let first = segments.position() - starts.len() as u64;
        for (index, (&start, &end)) in (first..).zip(starts.iter().zip(&ends)) {
            visit(index, [start, end])?;
        }
        progress.update_of(segments.position(), segments.count());
    }
    Ok(())
}
