//! Reads bytes as a file of points or segments.

use std::fs;

use raysurf_io::{Coordinates, DecimalMark, PointChunk, PointReader, TableOptions};
use raysurf_io::{SegmentChunk, SegmentReader};

pub const CLEAN: &str = "x,y,z\n512080.5,7431060,-12.25\n1,2.5,3\n";

/// Reads options that are spelt as `columns=a,b keep=c`.
fn options(text: &str) -> TableOptions {
    let mut options = TableOptions::default();
    for (name, value) in text.split(' ').filter_map(|option| option.split_once('=')) {
        let list = value.split(',').map(String::from).collect();
        match (name, value) {
            ("columns", _) => options.columns = list,
            ("sheet", _) => options.sheets = list,
            ("keep", _) => options.keep = list,
            ("encoding", _) => options.encoding = Some(value.parse().unwrap()),
            ("decimal", "point") => options.decimal = Some(DecimalMark::Point),
            ("decimal", "comma") => options.decimal = Some(DecimalMark::Comma),
            ("header", _) => options.header = Some(value == "yes"),
            _ => panic!("no option {name}"),
        }
    }
    options
}

pub fn saved(content: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    file
}

fn widened(coordinates: &Coordinates) -> Vec<[f64; 3]> {
    match coordinates {
        Coordinates::F32(points) => points.iter().map(|point| point.map(f64::from)).collect(),
        Coordinates::F64(points) => points.clone(),
    }
}

/// The points, and the kept names followed by the kept fields.
pub fn read(content: impl AsRef<[u8]>, with: &str) -> Result<(Vec<[f64; 3]>, Vec<String>), String> {
    let file = saved(content);
    let read = || {
        let mut reader = PointReader::open_with(&file, &options(with))?;
        let (mut chunk, mut all) = (PointChunk::default(), (vec![], reader.kept_names().to_vec()));
        reader.read(&mut chunk, 1)?;
        reader.rewind()?;
        while reader.read(&mut chunk, 10_000)? {
            all.0.extend(widened(&chunk.points));
            all.1.extend(
                (0..chunk.points.len()).flat_map(|at| chunk.kept.row(at)).map(String::from),
            );
        }
        Ok(all)
    };
    read().map_err(|error: raysurf_io::Error| error.to_string())
}

pub fn segments(content: impl AsRef<[u8]>, with: &str) -> Result<Vec<f64>, raysurf_io::Error> {
    let file = saved(content);
    let mut reader = SegmentReader::open_with(&file, &options(with))?;
    let (mut chunk, mut all) = (SegmentChunk::default(), Vec::new());
    while reader.read(&mut chunk, 9000)? {
        let pairs = widened(&chunk.starts).into_iter().zip(widened(&chunk.ends));
        all.extend(pairs.flat_map(|(start, end)| [start, end]).flatten());
    }
    Ok(all)
}

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}
