//! The three commands, for the scripts that pip installs.

use pyo3::prelude::*;
use std::ffi::OsString;

/// Runs a command and returns its exit status. Python must then end, since a command takes over the process.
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
