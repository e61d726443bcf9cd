//! Tests the GeoTIFFs that GDAL does not write. Python's tests compare those that it does.

use std::io::Write;

use crate::support::*;
use raysurf_io::Mesh;

enum Values<'a> {
    Integers(&'a [u32]),
    Reals(&'a [f64]),
    Text(&'a str),
}
use Values::{Integers, Reals, Text};

const SCALE: u16 = 33550;
const TIE_POINT: u16 = 33922;
const GEO_KEYS: u16 = 34735;
const NO_DATA: u16 = 42113;
const PLACED_BY: [(u16, Values); 2] =
    [(SCALE, Reals(&[2.0, 2.0, 0.0])), (TIE_POINT, Reals(&[0.0, 0.0, 0.0, 10.0, 20.0, 0.0]))];

/// A TIFF of f32 in which each row repeats `first`, or from the third on `rest`. A later tag
/// replaces an earlier one.
fn tiff<'a>(
    [first, rest]: [&[f32]; 2],
    rows: u32,
    tags: impl IntoIterator<Item = (u16, Values<'a>)>,
) -> Vec<u8> {
    let mut bytes = b"II*\0\0\0\0\0".to_vec();
    let strips = [first, rest].map(|row| {
        let start = bytes.len();
        let mut encoder = flate2::write::ZlibEncoder::new(&mut bytes, Default::default());
        encoder.write_all(bytemuck::cast_slice(row)).unwrap();
        [start as u32, (encoder.finish().unwrap().len() - start) as u32]
    });
    let of_strips = |at: usize| (0..rows).map(|row| strips[usize::from(row > 1)][at]).collect();
    let mut entries = std::collections::BTreeMap::new();
    let longs = |values: Vec<u32>| (4u16, values.len(), bytemuck::cast_slice(&values).to_vec());
    let columns = first.len() as u32;
    for (tag, value) in
        [(256, columns), (257, rows), (258, 32), (259, 8), (262, 1), (278, 1), (339, 3)]
    {
        entries.insert(tag, longs(vec![value]));
    }
    entries.extend([(273, longs(of_strips(0))), (279, longs(of_strips(1)))]);
    entries.extend(tags.into_iter().map(|(tag, values)| match values {
        Integers(all) => (tag, longs(all.into())),
        Reals(all) => (tag, (12, all.len(), bytemuck::cast_slice(all).into())),
        Text(text) => (tag, (2, text.len() + 1, format!("{text}\0").into())),
    }));
    let mut directory = (entries.len() as u16).to_le_bytes().to_vec();
    for (tag, (kind, count, mut data)) in entries {
        if data.len() > 4 {
            let start = (bytes.len() as u32).to_le_bytes();
            bytes.append(&mut data);
            data.extend(start);
        }
        data.resize(4, 0);
        directory.extend([tag, kind].into_iter().flat_map(u16::to_le_bytes));
        directory.extend((count as u32).to_le_bytes().into_iter().chain(data));
    }
    let start = bytes.len() as u32;
    bytes[4..8].copy_from_slice(&start.to_le_bytes());
    [bytes, directory, vec![0; 4]].concat()
}

fn square<'a>(tags: impl IntoIterator<Item = (u16, Values<'a>)>) -> Vec<u8> {
    tiff([&[5.0, 7.0], &[]], 2, PLACED_BY.into_iter().chain(tags))
}

#[test]
fn z_is_scaled_only_with_a_vertical_datum() {
    let scaled = || {
        [(SCALE, Reals(&[2.0, 2.0, 0.5])), (TIE_POINT, Reals(&[0.0, 0.0, 1.0, 10.0, 20.0, 300.0]))]
    };
    let datum = || (GEO_KEYS, Integers(&[1, 1, 1, 1, 4096, 0, 1, 5711]));
    let with_datum = square(scaled().into_iter().chain([datum()]));
    assert_eq!(triangles("tif", with_datum)[0][0], [11.0, 19.0, 302.0]);
    assert_eq!(triangles("tif", square([datum()]))[0][0], [11.0, 19.0, 5.0]);
    assert_eq!(noticed("tif", square(scaled()), "offset of z were skipped")[0][0][2], 5.0);
}

#[test]
fn a_negative_y_scale_makes_the_rows_go_north() {
    let found = noticed(
        "tif",
        square([(SCALE, Reals(&[2.0, -2.0, 0.0]))]),
        "GDAL shows this grid mirrored",
    );
    assert_eq!(found[0], [[11.0, 21.0, 5.0], [13.0, 21.0, 7.0], [13.0, 23.0, 7.0]]);
}

#[test]
fn spellings_of_the_value_for_no_data() {
    let with = |text, gap| {
        tiff([&[5.0, 7.0, gap], &[]], 2, PLACED_BY.into_iter().chain([(NO_DATA, Text(text))]))
    };
    for (text, gap) in [
        ("1.#QNAN", f32::NAN),
        ("-1.#IND", f32::NAN),
        ("-1.#INF", f32::NEG_INFINITY),
        ("-9999,5", -9999.5),
        ("-3,4028234663852886e+38", f32::MIN),
        (" -1 ", -1.0),
    ] {
        assert_eq!(triangles("tif", with(text, gap)), triangles("tif", square([])), "{text}");
    }
    assert_eq!(triangles("tif", with("", 0.0)).len(), 4);
    refused("tif", with("none", 0.0), "gdal_edit -a_nodata");
}

#[test]
fn a_world_file_places_a_tiff_that_has_no_position() {
    let with = |tiff: &[u8], name, text: &str| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.b.tif"), tiff).unwrap();
        std::fs::write(folder.path().join(format!("a.b.{name}")), text).unwrap();
        let mesh = Mesh::read(folder.path().join("a.b.tif"));
        mesh.map(|mesh| corners(&mesh)[0]).map_err(|error| error.to_string())
    };
    let (bare, turned) = (tiff([&[5.0, 7.0], &[]], 2, []), "4\n3\n1.5\n-2\n100\n200\n");
    let expected = [[100.0, 200.0, 5.0], [101.5, 198.0, 5.0], [105.5, 201.0, 7.0]];
    let from_windows = format!("\u{feff}{}", turned.replace('\n', "\r\n").replace('.', ","));
    for (name, text) in [("tfw", turned), ("TFW", &from_windows), ("tifw", turned), ("wld", turned)]
    {
        assert_eq!(with(&bare, name, text), Ok(expected));
    }
    assert_eq!(with(&square([]), "tfw", turned).unwrap()[0], [11.0, 19.0, 5.0]);
    assert!(
        with(&bare, "tfw", "4\n3\n").unwrap_err().contains("a.b.tfw: a world file must have six")
    );
    assert!(with(&bare, "prj", turned).unwrap_err().contains("has no world file"));
}

#[test]
fn only_cells_with_data_count_towards_the_limit() {
    let (mut first, empty) = (vec![f32::NAN; 100_000], vec![f32::NAN; 100_000]);
    first[..2].copy_from_slice(&[5.0, 7.0]);
    let nearly_empty = tiff([&first, &empty], 120, PLACED_BY);
    assert_eq!(triangles("tif", nearly_empty), triangles("tif", square([])));
    let full = vec![1.0; 100_000];
    refused(
        "tif",
        tiff([&full, &full], 120, PLACED_BY),
        "would make more than 10 million triangles",
    );
    refused("tif", tiff([&first, &empty], 20_000, PLACED_BY), "expands to more than 1 GiB");
}
