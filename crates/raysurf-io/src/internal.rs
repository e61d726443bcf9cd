//! What the commands and the Python package share. It may change in any release.

pub use crate::delimited::{
    GradeParser, GradeReader, find_grades, find_kept, find_roles, kept_place, numbers_or_text,
};
pub use crate::message::{Message, Setting};
pub use crate::naming::{ColumnNames, SurfaceName, name_surfaces};

/// Returns the line that `error` displays as, with its settings yet to be spelled.
pub fn error_message(error: &crate::Error) -> Message {
    error.message()
}

/// Returns a reader's notice, with its settings yet to be spelled.
pub fn notice(reader: &crate::RecordReader) -> Option<&Message> {
    reader.notice.as_ref()
}

/// Works like [`Mesh::split`](crate::Mesh::split), after a check that there is memory for the parts.
pub fn try_split(mesh: &crate::Mesh) -> Result<Vec<(String, crate::Mesh)>, &'static str> {
    // A part's triangles grow by doubling, and are copied once more to list its vertices.
    let bytes = 3 * size_of_val(&mesh.triangles[..]) + mesh.vertices.len() * size_of::<[f64; 3]>();
    crate::memory::check_room(bytes).map(|()| mesh.split())
}

/// Tells whether [`Mesh::split`](crate::Mesh::split) would give more than one part.
pub fn has_several_parts(mesh: &crate::Mesh) -> bool {
    mesh.parts.are_several(mesh.triangles.len())
}
