//! One surface, the roof, in every format, and ways to compare what is read.

use raysurf_io::{Coordinates, Error, Mesh, MeshOptions};

pub type Corners = [[f64; 3]; 3];

pub const VERTICES: [[f64; 3]; 5] = [
    [512000.125, 7431000.3, -40.5],
    [512010.7, 7431000.3, -41.0],
    [512010.7, 7431010.9, -42.25],
    [512000.125, 7431010.9, -43.0],
    [512020.123456789, 7431005.0, -44.0],
];
pub const TRIANGLES: [[usize; 3]; 3] = [[0, 1, 2], [0, 2, 3], [1, 4, 2]];

pub const OBJ: &str = include_str!("fixtures/roof.obj");
pub const OFF: &str = include_str!("fixtures/roof.off");
pub const STL: &str = include_str!("fixtures/roof.stl");
pub const PLY: &str = include_str!("fixtures/roof.ply");
pub const TSURF: &str = include_str!("fixtures/roof.ts");
pub const DXF: &str = include_str!("fixtures/roof.dxf");
pub const VTK: &str = include_str!("fixtures/roof.vtk");
pub const VTP: &str = include_str!("fixtures/roof.vtp");
pub const TEXTS: [(&str, &str); 8] = [
    ("obj", OBJ),
    ("off", OFF),
    ("stl", STL),
    ("ply", PLY),
    ("ts", TSURF),
    ("dxf", DXF),
    ("vtk", VTK),
    ("vtp", VTP),
];

pub fn roof() -> Vec<Corners> {
    TRIANGLES.map(|triangle| triangle.map(|at| VERTICES[at])).into()
}

pub fn roof_in_f32() -> Vec<Corners> {
    roof().iter().map(|corners| corners.map(|at| at.map(|x| f64::from(x as f32)))).collect()
}

pub fn read(extension: &str, content: impl AsRef<[u8]>) -> Result<Mesh, Error> {
    read_with(extension, content.as_ref(), false)
}

/// A Surpac pair is given as its string file, a `~`, and its DTM, which begins with `r`.
pub fn read_with(extension: &str, mut content: &[u8], strict: bool) -> Result<Mesh, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(format!("a.{extension}"));
    if extension.eq_ignore_ascii_case("dtm")
        && let Some(at) = content.windows(2).position(|pair| pair == b"~r")
    {
        std::fs::write(path.with_extension("str"), &content[..at]).unwrap();
        content = &content[at + 1..];
    }
    std::fs::write(&path, content).unwrap();
    let mut options = MeshOptions::default();
    options.strict = strict;
    Mesh::read_with(path, &options)
}

pub fn corners(mesh: &Mesh) -> Vec<Corners> {
    let vertex = |at: u32| match &mesh.vertices {
        Coordinates::F32(points) => points[at as usize].map(f64::from),
        Coordinates::F64(points) => points[at as usize],
    };
    mesh.triangles.iter().map(|triangle| triangle.map(vertex)).collect()
}

/// The triangles of a file that must be read without a notice.
#[track_caller]
pub fn triangles(extension: &str, content: impl AsRef<[u8]>) -> Vec<Corners> {
    let mesh = read(extension, content).unwrap();
    assert_eq!(mesh.notices, [""; 0]);
    corners(&mesh)
}

/// The triangles of a file that must be read with one notice.
#[track_caller]
pub fn noticed(extension: &str, content: impl AsRef<[u8]>, expected: &str) -> Vec<Corners> {
    let mesh = read(extension, content).unwrap();
    assert!(matches!(&mesh.notices[..], [one] if one.contains(expected)), "{:?}", mesh.notices);
    corners(&mesh)
}

#[track_caller]
pub fn refused(extension: &str, content: impl AsRef<[u8]>, expected: &str) {
    let message = read(extension, content).unwrap_err().to_string();
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
}

/// The triangles of a file with one kind of defect, which is refused if the reader is strict.
#[track_caller]
pub fn defective(extension: &str, content: impl AsRef<[u8]>, expected: &str) -> Vec<Corners> {
    let message = read_with(extension, content.as_ref(), true).unwrap_err().to_string();
    assert!(message.contains("--strict refuses"), "{message}");
    noticed(extension, content, expected)
}

/// The notice that a file of the roof in f32 gets.
pub const COARSE: &str = "has steps of 0.5 near 7430000;";
