//! The `raysurf` command.

fn main() -> std::process::ExitCode {
    raysurf_cli::raysurf_main()
}
