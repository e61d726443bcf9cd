//! The commands of the docs' `console` blocks print what their page shows.

use std::collections::HashSet;
use std::fs;

use crate::support::{Folder, repository};

#[test]
fn the_guide_shows_what_its_commands_print() {
    check_page("docs/guide.md", true);
}

#[test]
fn the_page_on_holes_shows_what_its_commands_print() {
    check_page("docs/holes.md", false);
}

#[test]
fn the_page_on_blocks_shows_what_its_commands_print() {
    check_page("docs/blocks.md", true);
}

#[test]
fn the_page_on_commands_shows_what_its_commands_print() {
    check_page("docs/commands.md", true);
}

#[test]
fn the_pages_on_files_and_pictures_show_what_their_commands_print() {
    for page in ["docs/surfaces.md", "docs/formats.md", "docs/pictures.md"] {
        check_page(page, true);
    }
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let readme = read_page("README.md");
    let (_, rest) = readme.split_once("cargo run --release -p raysurf-cli -- ").unwrap();
    let [table, _] =
        folder_with_examples().warns(&format!("raysurf {}", rest.lines().next().unwrap()));
    assert!(rest.contains(&format!("```csv\n{}```", table.replace("\r\n", "\n"))), "{table}");
}

fn folder_with_examples() -> Folder {
    let folder = Folder::new();
    for entry in repository().join("examples").read_dir().unwrap().map(Result::unwrap) {
        let name = format!("examples/{}", entry.file_name().display());
        if entry.path().is_file() {
            folder.write(&name, fs::read(entry.path()).unwrap());
        }
    }
    folder
}

/// Reads a page, with each of its commands on one line.
fn read_page(path: &str) -> String {
    let page = fs::read_to_string(repository().join(path)).unwrap();
    page.replace("\r\n", "\n").replace("\\\n    ", "")
}

/// A page that `shows_notes` shows each note the first time that it is printed. No page may hide a warning.
fn check_page(path: &str, shows_notes: bool) {
    let (folder, page) = (folder_with_examples(), read_page(path));
    let blocks = page.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(!steps.is_empty() && steps.len() == page.matches("\n$ ").count(), "{path}");
    let mut notes = HashSet::new();
    for step in steps {
        let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
        let printed = match line.split(' ').collect::<Vec<_>>()[..] {
            ["cat", file] => folder.text(file),
            ["head", "-n", count, file] => {
                folder.text(file).split_inclusive('\n').take(count.parse().unwrap()).collect()
            }
            _ => {
                let [table, said] = folder.warns(line);
                let is_shown = |line: &&str| {
                    !line.starts_with("note: ") || (shows_notes && notes.insert(line.to_string()))
                };
                table + &String::from_iter(said.split_inclusive('\n').filter(is_shown))
            }
        };
        assert_eq!(printed.replace("\r\n", "\n").trim_end(), shown, "{line}");
    }
}
