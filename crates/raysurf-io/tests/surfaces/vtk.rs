//! Tests the reader of VTK. Python's tests compare the files of VTK and meshio, in every encoding.

use crate::support::*;
use raysurf_io::Coordinates;

pub const BINARY: &[u8] = include_bytes!("fixtures/binary.vtk");
pub const PACKED: &[u8] = include_bytes!("fixtures/packed.vtp");

#[test]
fn binary_files() {
    assert_eq!(triangles("vtk", BINARY), roof());
    assert_eq!(triangles("vtp", PACKED), roof());
}

#[test]
fn text_of_floats_keeps_digits_that_a_float_lacks() {
    assert_eq!(triangles("vtk", VTK.replace("double", "float")), roof());
    let short = "# vtk DataFile Version 2.0\n\nASCII\nPOINTS 3 float 0.1 0 0 1e-1 1 0 0.300000012 0 1 POLYGONS 1 4 3 0 1 2";
    assert_eq!(
        read("vtk", short).unwrap().vertices,
        Coordinates::F32(vec![[0.1, 0.0, 0.0], [0.1, 1.0, 0.0], [0.3, 0.0, 1.0]])
    );
}

#[test]
fn only_cells_that_are_faces_are_read() {
    let cells = "CELLS 4 17\n4 0 1 3 2\n2 0 1\n4 0 1 2 4\n3 1 4 2\nCELL_TYPES 4\n8 3 10 5\n";
    let text =
        VTK[..VTK.find("POLYGONS").unwrap()].replace("POLYDATA", "UNSTRUCTURED_GRID") + cells;
    assert_eq!(noticed("vtk", text, "1 solid or curved cells were skipped"), roof());
}

#[test]
fn metadata_and_fields_of_any_type_are_passed_over() {
    let field = "FIELD f 2\nb 1 3 bit\n1 0 1\nv 1 2 variant\n6 1\n13 \nPOINTS";
    let metadata = "METADATA\nCOMPONENT_NAMES\n\nY\n\nINFORMATION 1\n\
        NAME L2_NORM_RANGE LOCATION vtkDataArray\nDATA 2 0 1\n\nPOLYGONS";
    let text = VTK.replace("POINTS", field).replace("POLYGONS", metadata);
    assert_eq!(triangles("vtk", &text), roof());
    let unended = text.replace("\n\nPOLYGONS", "\nPOLYGONS");
    assert_eq!(defective("vtk", unended, "a missing closing keyword"), roof());
}

#[test]
fn faults() {
    for (extension, text, expected) in [
        ("vtk", VTK.replace("POINTS 5", "POINTS 999999999999"), "line 11: a value is \"POLYGONS\""),
        ("vtk", VTK.replace("2 9", "3 9"), "claims 3 cells, but there are 2"),
        ("vtk", VTK.replace("1 4 2", "1 5 2"), "cell 1: index 5 is out of range"),
        ("vtk", VTK.repeat(2), "has \"POINTS\" twice"),
        ("vtk", VTK.replace("POLYGONS", "POLYGONZ"), "line 11: \"POLYGONZ\" is not a keyword"),
        ("vtk", format!("{VTK}TRIANGLE_ST"), "is not a keyword"),
        ("vtk", VTK.replace("POLYDATA", "STRUCTURED_POINTS"), "Extract Surface"),
        ("vtp", VTP.replace("Points=\"5", "Points=\"999999999999"), "it has 15 values"),
        ("vtp", VTP.replace("4 7", "8 7"), "the offsets do not fit"),
        ("vtp", VTP.replace("version", "compressor=\"vtkLZ4DataCompressor\" a"), "with zlib"),
        ("vtp", format!("<VTKFile>{}", "<a>".repeat(100_000)), "nested too deeply"),
    ] {
        refused(extension, text, expected);
    }
}
