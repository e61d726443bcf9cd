//! The library of `raysurf-cli`.

use std::ffi::OsString;
use std::process::ExitCode;

use raysurf_cli::{gpu_ray_surface_intersect, raysurf, sort_rays};
use raysurf_cli::{gpu_ray_surface_intersect_main, raysurf_main, sort_rays_main};

const _: [fn(Vec<OsString>) -> u8; 3] = [raysurf, gpu_ray_surface_intersect, sort_rays];
const _: [fn() -> ExitCode; 3] = [raysurf_main, gpu_ray_surface_intersect_main, sort_rays_main];

#[test]
fn a_command_gives_its_exit_status() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("roof.obj");
    let info = || raysurf(vec!["raysurf".into(), "info".into(), path.clone().into()]);
    assert_eq!(info(), 1);
    std::fs::write(&path, "v 0 0 0\nv 4 0 0\nv 0 4 0\nf 1 2 3\n").unwrap();
    assert_eq!(info(), 0);
}
