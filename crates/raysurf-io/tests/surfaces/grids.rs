//! Tests the readers of elevation grids. Python's tests compare the GeoTIFFs of GDAL.

use crate::support::*;

/// A grid of three cells each way, of which the middle one in the east has no data.
pub const ESRI: &str = include_str!("fixtures/hill.asc");
#[cfg(feature = "geotiff")]
pub const GEOTIFF: &[u8] = include_bytes!("fixtures/hill.tif");

/// Each node's elevation is its number.
fn hill() -> Vec<Corners> {
    let node = |number: u32| {
        let (column, row) = (f64::from((number - 1) % 3), f64::from((number - 1) / 3));
        [512_005.0 + 10.0 * column, 7_431_025.0 - 10.0 * row, number.into()]
    };
    [[1, 4, 5], [1, 5, 2], [2, 5, 3], [4, 7, 8], [4, 8, 5], [5, 8, 9]]
        .map(|triangle| triangle.map(node))
        .into()
}

#[test]
fn triangles_join_the_centres_of_cells_with_data_and_face_up() {
    for text in [
        ESRI.into(),
        ESRI.to_uppercase().replace('\n', "\r\n"),
        ESRI.replace('\n', " "),
        format!("\u{feff}{}", ESRI.replace(' ', "\t")),
        ESRI.replace("NODATA_value -9999\n", ""),
        ESRI.replace("-9999", "nan"),
        ESRI.replace("-9999", "null"),
        ESRI.replace("NODATA_value", "NODATA"),
        ESRI.replace("value -9999", "value -9999.9").replace("5 -9999", "5 -9999.900390625"),
        ESRI.replace("xllcorner 512000", "xllcentre 512005"),
        ESRI.replace("value -9999", "value -3.4028234663852886e+38")
            .replace("-9999", "-3.402823e+38"),
        ESRI.replace("corner 512000", "center 512005")
            .replace("corner 7431000", "center 7431005,0"),
        ESRI.replace("cellsize 10", "dx 10\ndy 10"),
    ] {
        assert_eq!(triangles("asc", &text), hill(), "{text}");
        assert_eq!(triangles("txt", &text), hill(), "{text}");
    }
    #[cfg(feature = "geotiff")]
    assert_eq!(triangles("tif", GEOTIFF), hill());
}

#[test]
fn faults() {
    for (from, to, expected) in [
        ("ncols 3", "ncols 999999999999", "the header claims 999999999999 × 3 cells"),
        ("nrows 3", "nrows 4", "the file ends in row 3 of 4"),
        ("nrows 3", "nrows 2", "line 9: the file goes on"),
        ("cellsize 10\n", "", "the header has no cellsize"),
        ("cellsize 10", "cellsize -1", "above 0"),
        ("4 5", "4 1e30", "line 8: z is 1e30"),
    ] {
        refused("asc", ESRI.replace(from, to), expected);
    }
    refused("asc", "1.5 2.5 3.5\n", "is not a keyword of an ESRI ASCII grid");
}

#[test]
fn an_auxiliary_file_may_name_the_value_for_no_data() {
    let folder = tempfile::tempdir().unwrap();
    let grid = folder.path().join("a.asc");
    std::fs::write(&grid, ESRI.replace("5 -9999", "5 6")).unwrap();
    let read = |band: &str| {
        let xml = format!("<PAMDataset><PAMRasterBand>{band}</PAMRasterBand></PAMDataset>");
        std::fs::write(folder.path().join("a.asc.aux.xml"), xml).unwrap();
        raysurf_io::Mesh::read(&grid)
    };
    assert_eq!(corners(&read("<NoDataValue>6.0E+00</NoDataValue>").unwrap()), hill());
    let error = read("<NoDataValue>six</NoDataValue>").unwrap_err().to_string();
    assert!(error.contains("a.asc.aux.xml: NoDataValue cannot be \"six\""), "{error}");
}
