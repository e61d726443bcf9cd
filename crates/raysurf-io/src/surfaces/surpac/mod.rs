//! Surpac's surfaces: a DTM of triangles, whose corners are the records of the STR beside it. Either
//! may be text or binary.

mod binary;
mod outline;
mod text;

use std::path::{Path, PathBuf};

use super::builder::MeshBuilder;
use super::defects::{Defect, Defects};
use super::format::Head;
use super::scanner::Scanner;
use super::source::{Source, unpacked_name};
use crate::memory::TryGrow;
use crate::{Error, Mesh};
use outline::DtmOutline;

const NO_END: &str = "the file ends before END, so it may be cut short";
const GOES_ON: &str = "the file goes on after END";

/// Reads the pair of files, of which `source` may be either.
pub(super) fn read(source: &Source, defects: &mut Defects) -> Result<Mesh, Error> {
    let mut surface = Dtm::default();
    let is_str = crate::extension(&unpacked_name(&source.path)) == "str";
    let other = if is_str {
        let problem =
            "a Surpac string file has no faces, and there is no .dtm of its name beside it";
        sibling(&source.path, "dtm").ok_or_else(|| source.error(problem))?
    } else if let Some(str) = sibling(&source.path, "str") {
        str
    } else {
        let str = named_in_header(source)?;
        let notice = format!("the points are from {}, which its header names", str.display());
        surface.mesh.notices.push(notice);
        str
    };
    let other = Source::open(&other)?;
    let (dtm, str) = if is_str { (&other, source) } else { (source, &other) };
    match binary::body(&Head::read(str)?.bytes, 2) {
        Some(_) => binary::strings(&str.read_whole()?, &mut surface, defects)
            .map_err(|problem| str.error(problem))?,
        None => text::strings(&mut Scanner::open(str, true, defects)?, &mut surface)?,
    }
    match binary::body(&Head::read(dtm)?.bytes, 1) {
        Some(_) => binary::triangles(&dtm.read_whole()?, &mut surface, defects)
            .map_err(|problem| dtm.error(problem))?,
        None => text::triangles(&mut Scanner::open(dtm, true, defects)?, &mut surface)?,
    }
    let lost_sides = surface.outline.lost_sides(&surface.mesh.vertices, &surface.mesh.triangles);
    defects.note_at(Defect::LostOutline, lost_sides, || None);
    Ok(surface.mesh.finish())
}

pub(super) fn is_pair(name: &Path) -> bool {
    sibling(name, "dtm").is_some() && sibling(name, "str").is_some()
}

/// The file beside `name` that has this extension instead, and may be packed.
fn sibling(name: &Path, extension: &str) -> Option<PathBuf> {
    let plain = unpacked_name(name);
    let endings = [extension.to_owned(), extension.to_uppercase(), format!("{extension}.gz")];
    let mut paths = endings.into_iter().map(|ending| plain.with_extension(ending));
    paths.find(|path| path.is_file()).or_else(|| in_another_case(&plain.with_extension(extension)))
}

/// The one file that has this name in another letter case. Surpac runs on Windows, which ignores
/// case.
fn in_another_case(wanted: &Path) -> Option<PathBuf> {
    let key = |path: &Path| Some(unpacked_name(path).file_name()?.to_string_lossy().to_lowercase());
    let entries = Path::new(".").join(wanted.parent()?).read_dir().ok()?.flatten();
    let paths = entries.map(|entry| wanted.with_file_name(entry.file_name()));
    let mut matches = paths.filter(|path| key(path) == key(wanted) && path.is_file());
    matches.next().filter(|_| matches.next().is_none())
}

/// The string file that a DTM's first line names. Only the DTM's own folder is looked in.
fn named_in_header(dtm: &Source) -> Result<PathBuf, Error> {
    let head = Head::read(dtm)?;
    let field = head.bytes.split(|byte| b",\r\n".contains(byte)).next().unwrap_or_default();
    let last = field.rsplit(|byte| b"/\\:".contains(byte)).next().unwrap_or_default();
    let named = dtm.path.with_file_name(String::from_utf8_lossy(last).trim());
    sibling(&named, "str").ok_or_else(|| {
        let wanted = unpacked_name(&dtm.path).with_extension("str");
        dtm.error(format!("a Surpac DTM needs its string file; put it at {}", wanted.display()))
    })
}

#[derive(Default)]
struct Dtm {
    mesh: MeshBuilder,
    /// Each record's vertex. A record that ends a string has none, but still has a number.
    records: Vec<Option<u32>>,
    outline: DtmOutline,
    /// The number that the file gives its latest triangle.
    last_number: i64,
}

impl Dtm {
    /// Adds a record of the string file. Surpac writes the northing first.
    fn add_record(
        &mut self,
        string: i64,
        [y, x, z]: [f64; 3],
        defects: &mut Defects,
    ) -> Result<(), String> {
        let vertex = (string != 0).then(|| defects.add_vertex(&mut self.mesh.vertices, [x, y, z]));
        Ok(self.records.try_push(vertex.transpose()?)?)
    }

    fn begin_object(&mut self, number: i64) {
        self.mesh.parts.resume(format!("object {number}").as_bytes(), self.mesh.triangles.len());
    }

    /// Adds a triangle, whose corners are records counted from 1. A triangle's number should be one
    /// more than the last, or start again.
    fn add_triangle(
        &mut self,
        number: i64,
        [a, b, c]: [i64; 3],
        defects: &mut Defects,
    ) -> Result<(), String> {
        if number > 1 && number != self.last_number + 1 {
            defects.note(Defect::NumberingGap);
        }
        self.last_number = number;
        let vertex = |record: i64| {
            let found = usize::try_from(record - 1).ok().and_then(|at| *self.records.get(at)?);
            found.ok_or_else(|| {
                format!(
                    "record {record} of the string file is not a point, so the two files do not match"
                )
            })
        };
        Ok(self.mesh.triangles.try_push([vertex(a)?, vertex(b)?, vertex(c)?])?)
    }
}
