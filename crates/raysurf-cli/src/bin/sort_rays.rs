//! The `sort_rays` command.

fn main() -> std::process::ExitCode {
    raysurf_cli::sort_rays_main()
}
