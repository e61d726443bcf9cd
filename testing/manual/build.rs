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
            let (code, after) = rest.split_once("```").ok_or("a block does not end")?;
            let mark =
                if code.contains("raysurf::gpu") { "#[ignore = \"needs a GPU\"]" } else { "" };
            writeln!(tests, "#[test] {mark} fn {name}_{number}() -> Outcome {{ enter_root()?;")?;
            writeln!(tests, "{code}")?;
            // A whole program must print the text block that follows it.
            if code.contains("fn main(") {
                let block = after.trim_start().strip_prefix("```text\n");
                let block = block.and_then(|text| text.split_once("```"));
                let (shown, _) = block.ok_or("a program lacks its output")?;
                writeln!(tests, "main()?; assert_eq!(PRINTED.take(), {shown:?});")?;
            }
            writeln!(tests, "Ok(()) }}")?;
        }
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("examples.rs"), tests)?)
}
