//! Tests the reader of STL, as text and binary.

use crate::support::*;
use raysurf_io::Coordinates;

pub fn binary(title: &str) -> Vec<u8> {
    let mut bytes = format!("{title:80}").into_bytes();
    bytes.extend(3u32.to_le_bytes());
    for corners in roof() {
        bytes.extend([f32::NAN; 3].map(f32::to_le_bytes).as_flattened());
        bytes.extend(corners.as_flattened().iter().flat_map(|&x| (x as f32).to_le_bytes()));
        bytes.extend([0x1f, 0x7c]);
    }
    bytes
}

#[test]
fn spellings_of_text() {
    for text in [
        STL.to_uppercase(),
        STL.replace("end", "end "),
        STL.replace("normal 0 0 1", "normal -1.#IND nan NaN"),
        STL.replace("\n    ", " "),
        STL.replacen("endfacet\n", "endfacet\nendsolid\nsolid facet vertex\ncolor 1 0 0\n", 1),
    ] {
        assert_eq!(triangles("stl", &text), roof(), "{text}");
    }
}

#[test]
fn faults_in_text() {
    refused("stl", STL.replace("endsolid roof", ""), "ends before endsolid");
    refused("stl", STL.replacen("vertex", "", 1), "line 4: \"512000.125\" does not belong");
    refused("stl", STL.replacen("-41", "", 1), "line 5: z is missing");
    refused("stl", STL.replacen("-41", "-41 7 8 9", 1), "line 5: \"7\" does not belong");
}

#[test]
fn binary_files_stay_f32_whatever_their_title() {
    for title in ["", "solid roof\nfacet normal", "AC1032"] {
        assert_eq!(noticed("stl", binary(title), COARSE), roof_in_f32());
    }
    assert!(matches!(read("stl", binary("")).unwrap().vertices, Coordinates::F32(_)));
    assert_eq!(noticed("stl", [binary("solid"), vec![0, 0]].concat(), COARSE), roof_in_f32());
}

#[test]
fn faults_in_binary() {
    let patched = |at: usize, value: u32| {
        let mut bytes = binary("solid roof");
        bytes[at..at + 4].copy_from_slice(&value.to_le_bytes());
        bytes
    };
    refused("stl", patched(80, u32::MAX), "the header claims 4294967295 triangles");
    refused("stl", patched(80, 2), "goes on for 50 bytes");
    refused("stl", patched(84 + 50 + 16, f32::NAN.to_bits()), "row 1: y is NaN");
}
