//! The code that the three commands share. It is not an interface for other crates.

mod drop_in;
mod engine;
mod intersect;
mod pipeline;
mod process;
mod progress;
mod sort;
mod synth;

use std::process::ExitCode;

use clap::Parser;

// The readers refuse what the library would, because they know the file and the line.
const _: () = assert!(raysurf_io::MAX_MAGNITUDE == raysurf::MAX_MAGNITUDE);

/// Exact intersection of line segments with triangle surfaces
#[derive(Parser)]
#[command(name = "raysurf", version)]
enum Command {
    /// Find whether, where or how often each segment meets a surface
    Intersect(intersect::Arguments),
    /// Write a test terrain, segments and their right answers as binary files
    Synth(synth::Arguments),
}

/// Runs `raysurf`.
pub fn raysurf_main() -> ExitCode {
    process::run(|command| match command {
        Command::Intersect(arguments) => intersect::run(&arguments),
        Command::Synth(arguments) => synth::run(&arguments),
    })
}

/// Runs `gpu_ray_surface_intersect`.
pub fn gpu_ray_surface_intersect_main() -> ExitCode {
    process::run(|arguments| drop_in::run(&arguments))
}

/// Runs `sort_rays`.
pub fn sort_rays_main() -> ExitCode {
    process::run(|arguments| sort::run(&arguments))
}
