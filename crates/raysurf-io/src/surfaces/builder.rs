//! Collects the vertices and faces that a reader finds.

use super::defects::Defects;
use super::polygon::Splitter;
use crate::parts::Parts;
use crate::{Coordinates, Mesh};

#[derive(Default)]
pub(super) struct MeshBuilder {
    pub(super) vertices: Vec<[f64; 3]>,
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) parts: Parts,
    pub(super) notices: Vec<String>,
    pub(super) splitter: Splitter,
    /// Whether the vertices were widened from `f32`, so that the mesh should have them as that.
    pub(super) is_single: bool,
}

impl MeshBuilder {
    /// Appends the triangles of a face, whose corners must be among the vertices so far.
    #[inline]
    pub(super) fn add_face(&mut self, face: &[u32], defects: &mut Defects) -> Result<(), String> {
        self.splitter.split(&self.vertices, face, &mut self.triangles, defects)
    }

    pub(super) fn finish(self) -> Mesh {
        let vertices = match self.is_single {
            true => Coordinates::F32(self.vertices.iter().map(|p| p.map(|x| x as f32)).collect()),
            false => Coordinates::F64(self.vertices),
        };
        Mesh { vertices, triangles: self.triangles, notices: self.notices, parts: self.parts }
    }
}
