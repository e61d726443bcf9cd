//! Surfaces, whatever their format.

use std::path::Path;

use crate::{Coordinates, Error, binary, surfaces};

/// A surface as its file has it. Every coordinate is valid and every index is in range.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The vertices, in the file's order. Equal ones are not merged.
    pub vertices: Coordinates,
    /// The faces in the file's order, each of `n` corners as `n - 2` consecutive triangles.
    pub triangles: Vec<[u32; 3]>,
    /// What the user should know about how the file was read: a line each, without its name.
    pub notices: Vec<String>,
}

impl Mesh {
    pub(crate) fn new(vertices: Coordinates, triangles: Vec<[u32; 3]>) -> Self {
        Self { vertices, triangles, notices: Vec::new() }
    }

    /// Reads an OBJ, STL, PLY, OFF, GOCAD TSurf or DXF file, or a folder with `vertices_f32` and
    /// `triangles_i32`. The content tells the format where it can, and otherwise the extension.
    ///
    /// A file without faces is refused: it is a point cloud or a drawing, or was cut short.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.metadata().map_err(|cause| Error::io(path, "open", cause))?.is_dir() {
            return binary::read_mesh(&path.join(binary::VERTICES), &path.join(binary::TRIANGLES));
        }
        surfaces::read(path)
    }
}

/// Passes an index that counts from 0, if it names one of `vertices` vertices.
#[inline]
pub(crate) fn check_index(index: i64, vertices: usize) -> Result<u32, String> {
    let valid = u32::try_from(index).ok().filter(|&index| (index as usize) < vertices);
    valid.ok_or_else(|| format!("index {index} is out of range for {vertices} vertices, from 0"))
}
