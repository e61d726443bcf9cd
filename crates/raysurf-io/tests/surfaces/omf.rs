//! Tests the reader of OMF version 1.

use std::io::Write;

use crate::support::*;
use serde_json::{Value, json};

/// The roof, some points, and a grid of one cell.
fn edited(edit: impl FnOnce(&mut Value)) -> Vec<u8> {
    let mut bytes = b"\x84\x83\x82\x81OMF-v0.9.0".to_vec();
    bytes.resize(60, 0);
    let mut array = |dtype: &str, numbers: Vec<[u8; 8]>| {
        let start = bytes.len();
        let mut encoder = flate2::write::ZlibEncoder::new(&mut bytes, Default::default());
        encoder.write_all(numbers.as_flattened()).unwrap();
        let length = encoder.finish().unwrap().len() - start;
        json!({"array": {"start": start, "length": length, "dtype": dtype}})
    };
    let moved = VERTICES.iter().flat_map(|&[x, y, z]| [x - 512_000.0, y, z + 40.0]);
    let mut index = json!({
        "v": array("<f8", moved.map(f64::to_le_bytes).collect()),
        "t": array("<i8", TRIANGLES.as_flattened().iter().map(|&at| (at as i64).to_le_bytes()).collect()),
        "w": array("<f8", [1.0, 2.0, 3.0, f64::NAN].map(f64::to_le_bytes).into()),
        "g": {"__class__": "SurfaceGeometry", "vertices": "v", "triangles": "t", "origin": [0, 0, -40]},
        "h": {"__class__": "SurfaceGridGeometry", "tensor_u": [5], "tensor_v": [7], "offset_w": "w"},
        "a": {"__class__": "SurfaceElement", "name": "Roof", "geometry": "g"},
        "b": {"__class__": "PointSetElement", "name": "Collars"},
        "c": {"__class__": "SurfaceElement", "name": "Ground", "geometry": "h"},
        "p": {"__class__": "Project", "elements": ["a", "b", "c"], "origin": [512_000, 0, 0]},
    });
    edit(&mut index);
    let start = bytes.len() as u64;
    bytes[52..60].copy_from_slice(&start.to_le_bytes());
    [bytes, index.to_string().into()].concat()
}

pub fn project() -> Vec<u8> {
    edited(|_| ())
}

#[test]
fn surfaces_and_grids_are_moved_by_both_origins() {
    let ground = [[512_000.0, 0.0, 1.0], [512_005.0, 0.0, 2.0], [512_000.0, 7.0, 3.0]];
    let found = noticed("omf", project(), "\"PointSetElement\" were skipped");
    assert_eq!(found, [roof(), vec![ground]].concat());
    let parts = read("omf", project()).unwrap().split();
    assert!(
        parts
            .iter()
            .map(|part| (&part.0[..], part.1.triangles.len()))
            .eq([("Roof", 3), ("Ground", 1)])
    );
}

#[test]
fn faults() {
    for (pointer, value, expected) in [
        (
            "/v/array/length",
            json!(1u64 << 40),
            "in the surface \"Roof\", an array is outside the file",
        ),
        ("/v/array/length", json!(20), "compressed data is damaged"),
        ("/g/vertices", json!("gone"), "the index lacks the object"),
        ("/g/triangles", json!("v"), "not a usable whole number"),
        ("/h/tensor_u", json!([1, 2]), "a grid of 6 nodes has 4 offsets"),
    ] {
        refused("omf", edited(|index| *index.pointer_mut(pointer).unwrap() = value), expected);
    }
    let vast = json!({"__class__": "SurfaceGridGeometry", "tensor_u": vec![1; 5000], "tensor_v": vec![1; 5000]});
    refused("omf", edited(|index| index["h"] = vast), "would make more than 10 million triangles");
}
