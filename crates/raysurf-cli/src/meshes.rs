//! Reads the surfaces' files, splits them if asked, and names each surface.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use raysurf_io::{Mesh, MeshOptions};

use crate::process::report_notices;

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Options {
    /// Take each object, layer or solid of a file as a surface, with its own name
    #[arg(long)]
    pub(crate) split: bool,
    #[command(flatten)]
    pub(crate) reader: Reader,
}

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Reader {
    /// Refuse a surface's file for any defect, such as a stray line or a face of two corners
    #[arg(long)]
    strict: bool,
}

/// What a surface is called.
pub(crate) struct Name {
    /// In a table. No two are alike.
    pub(crate) label: String,
    /// In a message.
    pub(crate) origin: String,
    /// Its file's place among those given.
    pub(crate) file: usize,
}

impl Reader {
    /// Reads a surface's file, and passes on what its reader has to say.
    pub(crate) fn read(&self, path: &Path) -> Result<Mesh> {
        let mut options = MeshOptions::default();
        options.strict = self.strict;
        let mesh = Mesh::read_with(path, &options)?;
        report_notices(path, &mesh.notices);
        Ok(mesh)
    }
}

impl Options {
    /// Gives `advice` if one of the files is a table that was put among the surfaces.
    pub(crate) fn read_all(
        &self,
        paths: &[PathBuf],
        advice: &str,
    ) -> Result<(Vec<Name>, Vec<Mesh>)> {
        let mut parts = Vec::new();
        let mut meshes = Vec::new();
        for (file, path) in paths.iter().enumerate() {
            let mesh = self.reader.read(path).map_err(|error| explain(path, error, advice))?;
            let mut own = if self.split { mesh.split() } else { Vec::new() };
            if own.is_empty() {
                own.push((String::new(), mesh));
            }
            for (name, mesh) in own {
                parts.push((file, name));
                meshes.push(mesh);
            }
        }
        Ok((names(paths, &parts), meshes))
    }
}

fn explain(path: &Path, error: anyhow::Error, advice: &str) -> anyhow::Error {
    let extension = path.extension().unwrap_or_default();
    let is_table = ["csv", "tsv", "npy", "xlsx"].iter().any(|e| extension.eq_ignore_ascii_case(e));
    match error.downcast_ref().map(raysurf_io::Error::kind) {
        Some(ErrorKind::InvalidData) if is_table => anyhow!(
            "{}: the file is a table or an array, where a surface is expected; {advice}",
            path.display()
        ),
        _ => error,
    }
}

/// A part is called by its own name, after its file's where another file has one like it. Any other
/// surface has its file's name without the extension, or its whole path where two would be alike.
fn names(paths: &[PathBuf], parts: &[(usize, String)]) -> Vec<Name> {
    let stem = |path: &PathBuf| path.file_stem().unwrap_or(path.as_os_str()).display().to_string();
    let stems: Vec<_> = paths.iter().map(stem).collect();
    let mut taken = HashSet::new();
    let name = |&(file, ref part): &(usize, String)| {
        let path = paths[file].display().to_string();
        let is_shared =
            stems.iter().filter(|other| other.eq_ignore_ascii_case(&stems[file])).count() > 1;
        let of_file = if is_shared { &path } else { &stems[file] };
        let is_elsewhere =
            || parts.iter().any(|other| other.0 != file && other.1.eq_ignore_ascii_case(part));
        let (name, origin) = match part.as_str() {
            "" => (of_file.clone(), path.clone()),
            _ if is_elsewhere() => (format!("{of_file}:{part}"), format!("{path} ({part})")),
            _ => (part.clone(), format!("{path} ({part})")),
        };
        let mut labels = (1..).map(|n| if n == 1 { name.clone() } else { format!("{name} ({n})") });
        let label = labels.find(|label| taken.insert(label.clone())).unwrap_or_default();
        Name { label, origin, file }
    };
    parts.iter().map(name).collect()
}

pub(crate) fn labels(names: &[Name]) -> impl Iterator<Item = &str> {
    names.iter().map(|name| name.label.as_str())
}
