//! Command lines written against the first release, ee22b63, and the files that it wrote for them.
//!
//! They stand for users' scripts, so a failure here is mended in the command and never in the test.

mod at_9d93bb8;
mod binary;
mod pictures;
mod reports;
mod tables;

use std::fs;
use std::path::PathBuf;

use crate::support::{Folder, repository};

/// Every released engine option that needs no GPU, with each of its words.
const ENGINE_OPTIONS: [&str; 5] = [
    "--engine auto --tree auto",
    "--engine cpu --tree lbvh --threads 1 --memory-limit 512K",
    "--engine cpu --tree sah --threads 3 --memory-limit 1.5g",
    "--engine cpu --tree kd --sort-segments --memory-limit 2MiB",
    "--engine=cpu --tree=none --device 0 --memory-limit 1000000",
];

fn kept(name: &str) -> PathBuf {
    repository().join("crates/raysurf-cli/tests/released").join(name)
}

fn released_text(name: &str) -> String {
    fs::read_to_string(kept("results").join(name)).unwrap()
}

/// A folder with the inputs, which are in its `input` too.
fn inputs() -> Folder {
    let folder = Folder::new();
    for entry in kept("inputs").read_dir().unwrap() {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        folder.copy(entry.path());
        folder.write(&format!("input/{name}"), fs::read(entry.path()).unwrap());
    }
    folder
}

/// Checks that `written` has the bytes of the result `released`, and removes it for the next run.
#[track_caller]
fn assert_wrote(folder: &Folder, written: &str, released: &str) {
    let [found, expected] = [folder.path(written), kept("results").join(released)]
        .map(|path| fs::read(&path).unwrap_or_else(|error| panic!("{path:?}: {error}")))
        .map(|bytes| bytes.escape_ascii().to_string());
    assert_eq!(found, expected, "{written} differs from {released}");
    fs::remove_file(folder.path(written)).unwrap();
}
