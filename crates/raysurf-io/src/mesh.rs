//! The mesh that every surface reader returns, and checks on its indices.

use crate::Coordinates;
use crate::parts::Parts;

/// A surface as its file has it. Every coordinate is valid and every index is in range.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mesh {
    /// The vertices, in the file's order. Equal ones are not merged.
    pub vertices: Coordinates,
    /// The faces in the file's order, each of `n` corners as `n - 2` consecutive triangles.
    pub triangles: Vec<[u32; 3]>,
    /// What the user should know about how the file was read. Each notice is one line, without the
    /// file's name.
    pub notices: Vec<String>,
    pub(crate) parts: Parts,
}

/// Two meshes are equal however their files divide the faces into parts.
impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        (&self.vertices, &self.triangles, &self.notices)
            == (&other.vertices, &other.triangles, &other.notices)
    }
}

impl Mesh {
    pub(crate) fn new(vertices: Coordinates, triangles: Vec<[u32; 3]>) -> Self {
        Self { vertices, triangles, notices: Vec::new(), parts: Parts::default() }
    }
}

/// Checks that an index, which counts from 0, names one of `vertices` vertices.
#[inline]
pub(crate) fn check_index(index: i64, vertices: usize) -> Result<u32, String> {
    let valid = u32::try_from(index).ok().filter(|&index| (index as usize) < vertices);
    valid.ok_or_else(|| format!("index {index} is out of range for {vertices} vertices, from 0"))
}

/// Checks that a number from a file is whole.
#[inline]
pub(crate) fn whole(what: &str, value: f64) -> Result<i64, String> {
    let whole = Some(value as i64).filter(|&whole| whole as f64 == value);
    whole.ok_or_else(|| format!("{what} is {value:e}, which is not a usable whole number"))
}
