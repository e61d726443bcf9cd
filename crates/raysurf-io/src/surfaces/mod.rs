//! The files that hold a surface: a module for each format.

mod dxf;
mod format;
mod obj;
mod off;
mod ply;
mod polygon;
mod stl;
mod tsurf;

pub use format::{has_surface_extension, surface_formats};

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use crate::lines::Lines;
use crate::{Error, Mesh, binary};
use format::{Format, Head};

impl Mesh {
    /// Reads an OBJ, STL, PLY, OFF, GOCAD TSurf or DXF file, or a folder with `vertices_f32` and
    /// `triangles_i32`. The content tells the format where it can, and otherwise the extension.
    ///
    /// A file without faces is refused: it is a point cloud or a drawing, or was cut short.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.metadata().map_err(|cause| Error::io(path, "open", cause))?.is_dir() {
            return binary::read_mesh(&path.join(binary::VERTICES), &path.join(binary::TRIANGLES));
        }
        read_file(path)
    }
}

fn read_file(path: &Path) -> Result<Mesh, Error> {
    let head = Head::read(path)?;
    let (named, found) = (Format::of_extension(path), head.format(path)?);
    let format = found.or(named).ok_or_else(|| format::unsupported(path, ""))?;
    let mut mesh = match format {
        Format::Stl if head.is_binary() => stl::read_binary(path)?,
        Format::Ply if ply::is_binary(head.bytes()) => ply::read_binary(path)?,
        Format::Stl => stl::read_text(Lines::open(path)?)?,
        Format::Ply => ply::read_text(Lines::open(path)?)?,
        Format::Obj => obj::read(Lines::open(path)?)?,
        Format::Off => off::read(Lines::open(path)?)?,
        Format::TSurf => tsurf::read(Lines::open(path)?)?,
        Format::Dxf => dxf::read(Lines::open(path)?)?,
    };
    if mesh.triangles.is_empty() {
        // The notices go into the error, since what was skipped often explains the lack of faces.
        mesh.notices.insert(0, "the file has no faces".into());
        return Err(Error::invalid(path, mesh.notices.join("; ")));
    }
    if named.is_some_and(|named| named != format) {
        let notice = format!("read as {}, although its extension says otherwise", format.name());
        mesh.notices.insert(0, notice);
    }
    Ok(mesh)
}

/// Opens a regular file, and gives its size.
fn open_binary(path: &Path) -> Result<(BufReader<File>, u64), Error> {
    let cannot_open = |cause| Error::io(path, "open", cause);
    let file = File::open(path).map_err(cannot_open)?;
    let size = file.metadata().map_err(cannot_open)?.len();
    Ok((BufReader::with_capacity(128 << 10, file), size))
}

/// Refuses a header whose `claim` takes at least `least` bytes, if the file is smaller.
fn check_claim(claim: &str, least: u128, file_size: Option<u64>) -> Result<(), String> {
    match file_size {
        Some(size) if least > size.into() => {
            Err(format!("the header claims {claim}, but the file ends after {size} bytes"))
        }
        _ => Ok(()),
    }
}

/// Appends a vertex and gives its index, which is never `u32::MAX`.
#[inline]
fn add_vertex<T>(vertices: &mut Vec<T>, vertex: T) -> Result<u32, String> {
    let count = u32::try_from(vertices.len() + 1)
        .map_err(|_| format!("a surface may have at most {} vertices", u32::MAX))?;
    vertices.push(vertex);
    Ok(count - 1)
}

/// Whether `path` is named as a surface would be.
pub(crate) fn has_extension(path: &Path) -> bool {
    Format::of_extension(path).is_some()
}
