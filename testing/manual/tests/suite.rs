//! The Rust examples of the README and the docs, as `build.rs` has collected them.

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn enter_root() -> std::io::Result<()> {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

include!(concat!(env!("OUT_DIR"), "/examples.rs"));
