//! The three commands, for the scripts that pip installs.

use pyo3::prelude::*;
use std::ffi::OsString;

/// Gives the exit status. Python is to end after it, since a command takes over the process.
#[pyfunction]
pub fn run_command(py: Python<'_>, name: &str, mut arguments: Vec<OsString>) -> u8 {
    let command = match name {
        "gpu_ray_surface_intersect" => raysurf_cli::gpu_ray_surface_intersect,
        "sort_rays" => raysurf_cli::sort_rays,
        _ => raysurf_cli::raysurf,
    };
    arguments.insert(0, name.into());
    py.detach(|| command(arguments))
}
