use crate::{Error, Surface, SurfaceBuilder};
use raysurf_io::{Coordinates, Mesh};
use std::path::Path;

impl Surface {
    /// Reads any file that [`Mesh::read`] does, and builds its surface. The reader's remarks, such
    /// as that it skipped a bad face, are in [`notices`](Self::notices). This needs the feature
    /// `io`.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::File`] if the file cannot be read, and otherwise as
    /// [`new`](Self::new) does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::builder().load(path)
    }
}

impl SurfaceBuilder {
    /// Reads and builds the surface, as [`Surface::load`] does.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Surface, Error> {
        let mesh = Mesh::read(path)
            .map_err(|error| Error::File { kind: error.kind(), message: error.to_string() })?;
        let mut surface = match &mesh.vertices {
            Coordinates::F32(vertices) => self.build(vertices, &mesh.triangles),
            Coordinates::F64(vertices) => self.build(vertices, &mesh.triangles),
        }?;
        surface.file_notices = mesh.notices;
        Ok(surface)
    }
}
