//! Surpac's surfaces: a DTM of triangles, whose corners are the records of the STR beside it. Either
//! may be text or binary.

mod binary;
mod text;

use std::path::{Path, PathBuf};

use super::blemishes::Blemishes;
use super::format::Head;
use super::read_whole;
use super::text::Text;
use crate::parts::Parts;
use crate::{Coordinates, Error, Mesh};

const NO_END: &str = "the file ends before END, so it may be cut short";
const GOES_ON: &str = "the file goes on after END";

/// `path` has what the user knows as `name`, which is either file of the pair.
pub(super) fn read(path: &Path, name: &Path, blemishes: &mut Blemishes) -> Result<Mesh, Error> {
    let mut surface = Surface::default();
    let mut notices = Vec::new();
    let (dtm, str) = if crate::extension(name) == "str" {
        let problem =
            "a Surpac string file has no faces, and there is no .dtm of its name beside it";
        (twin(name, "dtm").ok_or_else(|| Error::invalid(path, problem))?, path.into())
    } else if let Some(str) = twin(name, "str") {
        (path.into(), str)
    } else {
        let str = named_in_header(path, name)?;
        notices.push(format!("the points are from {}, which its header names", str.display()));
        (path.into(), str)
    };
    match binary::body(&read_head(&str)?, 2) {
        Some(_) => binary::strings(&read_whole(&str)?, &mut surface, blemishes)
            .map_err(|problem| Error::invalid(&str, problem))?,
        None => text::strings(&mut Text::open(&str, true, blemishes)?, &mut surface)?,
    }
    match binary::body(&read_head(&dtm)?, 1) {
        Some(_) => binary::triangles(&read_whole(&dtm)?, &mut surface)
            .map_err(|problem| Error::invalid(&dtm, problem))?,
        None => text::triangles(&mut Text::open(&dtm, true, blemishes)?, &mut surface)?,
    }
    let mesh = Mesh::new(Coordinates::F64(surface.vertices), surface.triangles);
    Ok(Mesh { parts: surface.objects, notices, ..mesh })
}

fn read_head(path: &Path) -> Result<Vec<u8>, Error> {
    Head::read(path).map(|head| head.bytes().into())
}

pub(super) fn is_pair(name: &Path) -> bool {
    twin(name, "dtm").is_some() && twin(name, "str").is_some()
}

fn twin(name: &Path, extension: &str) -> Option<PathBuf> {
    let spellings = [extension.to_owned(), extension.to_uppercase()];
    spellings.map(|own| name.with_extension(own)).into_iter().find(|path| path.is_file())
}

/// The string file that a DTM's first line names. Only the DTM's own folder is looked in.
fn named_in_header(path: &Path, name: &Path) -> Result<PathBuf, Error> {
    let head = read_head(path)?;
    let field = head.split(|byte| b",\r\n".contains(byte)).next().unwrap_or_default();
    let last = field.rsplit(|byte| b"/\\:".contains(byte)).next().unwrap_or_default();
    let named = name.with_file_name(String::from_utf8_lossy(last).trim());
    twin(&named, "str").ok_or_else(|| {
        let wanted = name.with_extension("str");
        Error::invalid(path, format!("a Surpac DTM needs its string file, {}", wanted.display()))
    })
}

#[derive(Default)]
struct Surface {
    vertices: Vec<[f64; 3]>,
    /// Each record's vertex. Those that end a string have none, but count.
    records: Vec<Option<u32>>,
    triangles: Vec<[u32; 3]>,
    objects: Parts,
}

impl Surface {
    /// Surpac has the northing first.
    fn add_record(
        &mut self,
        string: i64,
        [y, x, z]: [f64; 3],
        blemishes: &mut Blemishes,
    ) -> Result<(), String> {
        let vertex = (string != 0).then(|| blemishes.add_vertex(&mut self.vertices, [x, y, z]));
        self.records.push(vertex.transpose()?);
        Ok(())
    }

    fn begin_object(&mut self, number: i64) {
        self.objects.resume(format!("object {number}").as_bytes(), self.triangles.len());
    }

    /// The records count from 1.
    fn add_triangle(&mut self, [a, b, c]: [i64; 3]) -> Result<(), String> {
        let vertex = |record: i64| {
            let found = usize::try_from(record - 1).ok().and_then(|at| *self.records.get(at)?);
            found.ok_or_else(|| {
                format!(
                    "record {record} of the string file is no point, so the two files do not match"
                )
            })
        };
        self.triangles.push([vertex(a)?, vertex(b)?, vertex(c)?]);
        Ok(())
    }
}
