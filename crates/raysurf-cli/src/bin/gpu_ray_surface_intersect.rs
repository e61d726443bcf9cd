//! The `gpu_ray_surface_intersect` command.

fn main() -> std::process::ExitCode {
    raysurf_cli::gpu_ray_surface_intersect_main()
}
