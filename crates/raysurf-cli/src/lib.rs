//! The code that the three commands share. It is not an interface for other crates.

mod answers;
mod blocks;
mod check;
mod contains;
mod devices;
mod drop_in;
mod engine;
mod grid;
mod hit_options;
mod hits;
mod holes;
mod info;
mod intersect;
mod memory;
mod meshes;
mod nearest;
mod output;
mod pieces;
mod pipeline;
mod points;
mod process;
mod progress;
mod query;
mod render;
mod rotation;
mod segments;
mod sort;
mod source;
mod surfaces;
mod synth;
mod table;
mod timings;
mod tree;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

// The readers refuse what the library would, because they know the file and the line.
const _: () = assert!(raysurf_io::MAX_MAGNITUDE == raysurf::MAX_MAGNITUDE);

/// Exact intersection of line segments with triangle surfaces
#[derive(Parser)]
#[command(name = "raysurf", version)]
enum Command {
    /// Find whether, where or how often each segment meets surfaces
    Intersect(intersect::Arguments),
    /// Find whether each point, or each cell of a grid, is inside solids
    Contains(contains::Arguments),
    /// Find the point of each surface that is nearest to each point, or to each cell of a grid
    Nearest(nearest::Arguments),
    /// Desurvey drillholes, and find their intervals in wireframes, tag their samples or make composites
    Holes(holes::Arguments),
    /// Fill a block model from wireframes, with shares or sub-blocks, and report tonnes and grades
    Blocks(blocks::Arguments),
    /// Show a surface's bounds, area and volume, whether it is closed, and how many flaws it has
    Info(info::Arguments),
    /// List each flaw of surfaces with its place, such as open edges and triangles that cross
    Check(check::Arguments),
    /// Draw surfaces, and segments with their hits, as a ray-traced PNG; or draw a section
    Render(Box<render::Arguments>),
    /// Write the boxes of a surface's tree as OBJ, and show its depth, size and cost
    Tree(tree::Arguments),
    /// Write a test terrain, segments and their right answers as binary files
    Synth(synth::Arguments),
    /// List the GPUs, or check that they give the answers of the CPU
    Devices(devices::Arguments),
}

/// Runs `raysurf` with these words, of which the first is its name, and gives the exit status. It takes
/// over the process's signals, and may end it.
pub fn raysurf(words: Vec<OsString>) -> u8 {
    process::run(words, |command| match command {
        Command::Intersect(arguments) => intersect::run(&arguments),
        Command::Contains(arguments) => points::run(&arguments.points, &arguments),
        Command::Nearest(arguments) => points::run(&arguments.points, &arguments),
        Command::Holes(arguments) => holes::run(&arguments),
        Command::Blocks(arguments) => blocks::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Render(arguments) => render::run(&arguments),
        Command::Tree(arguments) => tree::run(&arguments),
        Command::Synth(arguments) => synth::run(&arguments),
        Command::Devices(arguments) => devices::run(&arguments),
    })
}

/// Runs `gpu_ray_surface_intersect` in the way that [`raysurf()`] runs its command.
pub fn gpu_ray_surface_intersect(words: Vec<OsString>) -> u8 {
    process::run(words, |arguments| drop_in::run(&arguments))
}

/// Runs `sort_rays` in the way that [`raysurf()`] runs its command.
pub fn sort_rays(words: Vec<OsString>) -> u8 {
    process::run(words, |arguments| sort::run(&arguments))
}

/// Runs `raysurf` with the process's arguments.
pub fn raysurf_main() -> ExitCode {
    raysurf(std::env::args_os().collect()).into()
}

/// Runs `gpu_ray_surface_intersect` with the process's arguments.
pub fn gpu_ray_surface_intersect_main() -> ExitCode {
    gpu_ray_surface_intersect(std::env::args_os().collect()).into()
}

/// Runs `sort_rays` with the process's arguments.
pub fn sort_rays_main() -> ExitCode {
    sort_rays(std::env::args_os().collect()).into()
}
