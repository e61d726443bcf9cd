//! Gives distinct names to the columns and the surfaces of a result table.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The column names that a result table has so far. Databases ignore letter case, so this does too.
#[derive(Debug)]
pub struct ColumnNames {
    taken: HashSet<String>,
    /// A line for the user about each column that was renamed.
    pub notices: Vec<String>,
}

impl ColumnNames {
    /// Starts with the columns of the query's results, which are never renamed.
    pub fn new<'a>(results: impl IntoIterator<Item = &'a str>) -> Self {
        Self { taken: results.into_iter().map(str::to_lowercase).collect(), notices: Vec::new() }
    }

    /// Adds a column that is kept from the input, and returns its name in the table.
    pub fn add_kept(&mut self, name: &str) -> String {
        let mut free = name.to_owned();
        while !self.taken.insert(free.to_lowercase()) {
            free.insert_str(0, "input_");
        }
        if free != name {
            let notice = format!("the results have a column {name:?}, so the kept one is {free:?}");
            self.notices.push(notice);
        }
        free
    }
}

/// What a surface from a file is called.
#[derive(Debug)]
pub struct SurfaceName {
    /// The surface's name in a table. No two surfaces have the same label.
    pub label: String,
    /// The surface's file and part, for a message.
    pub origin: String,
    /// The index of the surface's file.
    pub file: usize,
}

/// Names surfaces, each of which is the index of a file in `paths` and the name of a part or `""`.
///
/// A part keeps its name, after its file's name if another file has a part like it. Any other surface
/// has its file's name without the extension, or its whole path where two would be alike.
pub fn name_surfaces(paths: &[PathBuf], parts: &[(usize, String)]) -> Vec<SurfaceName> {
    let stem = |path: &Path| path.file_stem().unwrap_or(path.as_os_str()).display().to_string();
    let stems: Vec<_> = paths.iter().map(|path| stem(path)).collect();
    let mut taken = HashSet::new();
    let name = |&(file, ref part): &(usize, String)| {
        let path = paths[file].display().to_string();
        let is_shared =
            stems.iter().filter(|other| other.eq_ignore_ascii_case(&stems[file])).count() > 1;
        let file_name = if is_shared { &path } else { &stems[file] };
        let is_elsewhere =
            || parts.iter().any(|other| other.0 != file && other.1.eq_ignore_ascii_case(part));
        let (name, origin) = match part.as_str() {
            "" => (file_name.clone(), path.clone()),
            _ if is_elsewhere() => (format!("{file_name}:{part}"), format!("{path} ({part})")),
            _ => (part.clone(), format!("{path} ({part})")),
        };
        let mut labels = (1..).map(|n| if n == 1 { name.clone() } else { format!("{name} ({n})") });
        let label = labels.find(|label| taken.insert(label.clone())).unwrap_or_default();
        SurfaceName { label, origin, file }
    };
    parts.iter().map(name).collect()
}
