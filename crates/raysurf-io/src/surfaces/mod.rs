//! Readers for the files that hold a surface, with a module for each format.

mod builder;
mod defects;
mod dxf;
mod elevations;
mod esri;
mod foreign;
mod format;
#[cfg(feature = "geotiff")]
mod geotiff;
mod obj;
mod off;
#[cfg(feature = "omf")]
mod omf;
mod ply;
mod polygon;
mod ragged;
mod scanner;
mod sidecar;
mod source;
mod stl;
mod surpac;
mod tsurf;
mod vtk;
mod xml;

pub use format::surface_formats;

use std::io;
use std::path::Path;

use crate::memory::TryGrow;
use crate::precision::Float32Bounds;
use crate::{Error, Mesh, MeshOptions, binary};
use defects::Defects;
use format::{Format, Head};
use scanner::Scanner;
use source::Source;

impl Mesh {
    /// Reads a surface in a format such as OBJ, STL or DXF. It may be packed by gzip. The path `-`
    /// means standard input. The format is told from the content where that is possible, and
    /// otherwise from the extension.
    ///
    /// A file without faces is refused: it is a point cloud or a drawing, or was cut short.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_with(path, &MeshOptions::default())
    }

    /// Works like [`read`](Self::read), with options.
    pub fn read_with(path: impl AsRef<Path>, options: &MeshOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut mesh = if path.is_dir() {
            read_folder(path)?
        } else {
            read_file(&Source::open(path)?, options)?
        };
        let mut bounds = Float32Bounds::default();
        bounds.add(&mesh.vertices);
        mesh.notices.extend(bounds.notice());
        Ok(mesh)
    }
}

fn read_folder(folder: &Path) -> Result<Mesh, Error> {
    let [vertices, triangles] = [binary::VERTICES, binary::TRIANGLES].map(|name| folder.join(name));
    if !vertices.exists() && !triangles.exists() {
        let problem = format!("the folder has no {}; name a surface's file", binary::VERTICES);
        return Err(Error::io(folder, "open", io::Error::new(io::ErrorKind::NotFound, problem)));
    }
    binary::read_mesh(&vertices, &triangles)
}

fn read_file(source: &Source, options: &MeshOptions) -> Result<Mesh, Error> {
    let (head, path) = (Head::read(source)?, &source.path);
    let (named, found) = (Format::of_extension(path), head.format(source)?);
    let format = found.or(named).ok_or_else(|| foreign::unsupported(path))?;
    let mut defects = Defects::default();
    let noted = &mut defects;
    let text = |defects| Scanner::open(source, !head.is_binary(), defects);
    let mut mesh = match format {
        Format::Stl if head.is_binary_stl() => stl::read_binary(source)?,
        Format::Ply if ply::is_binary(&head.bytes) => ply::read_binary(source, noted)?,
        Format::Stl => stl::read_text(&mut text(noted)?)?,
        Format::Ply => ply::read_text(&mut text(noted)?)?,
        Format::Obj => obj::read(&mut text(noted)?)?,
        Format::Off => off::read(&mut text(noted)?)?,
        Format::TSurf => tsurf::read(&mut text(noted)?)?,
        Format::Dxf => dxf::read(&mut text(noted)?)?,
        Format::EsriGrid => esri::read(&mut text(noted)?)?,
        Format::Vtk => vtk::read(source, noted)?,
        #[cfg(feature = "omf")]
        Format::Omf => omf::read(source, noted)?,
        Format::Surpac => surpac::read(source, noted)?,
        #[cfg(feature = "geotiff")]
        Format::GeoTiff => geotiff::read(source)?,
        #[cfg(not(feature = "omf"))]
        Format::Omf => return Err(source.error("OMF needs the feature `omf`")),
        #[cfg(not(feature = "geotiff"))]
        Format::GeoTiff => return Err(source.error("GeoTIFF needs the feature `geotiff`")),
    };
    defects.report(&mut mesh, path, options.strict)?;
    if mesh.triangles.is_empty() {
        // The notices go into the error, since what was skipped often explains the lack of faces.
        mesh.notices.insert(0, "the file has no faces".into());
        return Err(source.error(mesh.notices.join("; ")));
    }
    if named.is_some_and(|named| named != format) {
        let notice = format!("read as {}, although its extension says otherwise", format.name());
        mesh.notices.insert(0, notice);
    }
    Ok(mesh)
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
    vertices.try_push(vertex)?;
    Ok(count - 1)
}

/// Whether `path` is named as a surface would be.
pub(crate) fn has_extension(path: &Path) -> bool {
    // Tables of points are called .asc too.
    Format::of_extension(path).is_some_and(|format| format != Format::EsriGrid)
}
