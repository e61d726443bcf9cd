//! Makes a test of each Rust block in the README and the docs.

use std::{env, error::Error, fmt::Write, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../../README.md\ncargo::rerun-if-changed=../../docs");
    let mut pages = vec![Path::new("../../README.md").to_owned()];
    for entry in fs::read_dir("../../docs")? {
        pages.extend(Some(entry?.path()).filter(|path| path.is_file()));
    }
    let mut tests = String::new();
    for page in pages {
        let name = page.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        for (number, rest) in fs::read_to_string(&page)?.split("```rust").enumerate().skip(1) {
            let (code, _) = rest.split_once("```").ok_or("a block does not end")?;
            let mark =
                if code.contains("raysurf::gpu") { "#[ignore = \"needs a GPU\"]" } else { "" };
            writeln!(tests, "#[test] {mark} fn {name}_{number}() -> Outcome {{ enter_root()?;")?;
            writeln!(tests, "{code} Ok(()) }}")?;
        }
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("examples.rs"), tests)?)
}
