//! A GeoTIFF of elevations: its first image, which has one band.

use std::io::{Read, Seek};

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::elevations::Triangulation;
use super::source::Source;
use crate::compressed::Allowance;
use crate::error::one_line;
use crate::{Error, Mesh};

/// GDAL's XML, which may have a scale and an offset for the values.
const GDAL_METADATA: u16 = 42112;
// GeoKeys, each with the value that matters here.
const GEOGRAPHIC_MODEL: [u16; 2] = [1024, 2];
const PIXEL_IS_POINT: [u16; 2] = [1025, 2];

pub(super) fn read(source: &Source) -> Result<Mesh, Error> {
    read_image(source.buffered()?, source.size).map_err(|problem| source.error(problem))
}

fn unreadable(error: tiff::TiffError) -> String {
    let advice = match error {
        tiff::TiffError::UnsupportedError(_) => {
            "; convert it with `gdal_translate -co COMPRESS=DEFLATE`"
        }
        _ => "",
    };
    format!("the TIFF cannot be read: {}{advice}", one_line(error))
}

fn read_image(file: impl Read + Seek, size: u64) -> Result<Mesh, String> {
    // The allowance takes the place of the limit on an image.
    let mut limits = Limits::default();
    limits.decoding_buffer_size = Allowance::of(size).bytes().try_into().unwrap_or(usize::MAX);
    limits.intermediate_buffer_size = limits.decoding_buffer_size;
    let mut tiff = Decoder::new(file).map_err(unreadable)?.with_limits(limits);
    let (columns, rows) = tiff.dimensions().map_err(unreadable)?;
    let tiff::ColorType::Gray(bits @ 8..) = tiff.colortype().map_err(unreadable)? else {
        return Err(
            "the TIFF is not one band of elevations; pick that with `gdal_translate -b 1`".into()
        );
    };
    let cells = u64::from(columns) * u64::from(rows);
    Allowance::of(size).spend(cells.saturating_mul(u64::from(bits) / 8))?;

    let keys = optional(&mut tiff, Tag::GeoKeyDirectoryTag, Decoder::get_tag_u16_vec)?;
    let has_key = |[key, value]: [u16; 2]| {
        keys.iter().flat_map(|keys| keys.chunks(4).skip(1)).any(|own| own == [key, 0, 1, value])
    };
    let [to_x, to_y] = transform(&mut tiff)?;
    let no_data = optional(&mut tiff, Tag::GdalNodata, Decoder::get_tag_ascii_string)?;
    let no_data = no_data.map(|text| text.trim().parse::<f64>()).transpose();
    let no_data = no_data.map_err(|_| "the TIFF's value for no data is not a number")?;
    let metadata = Tag::from_u16_exhaustive(GDAL_METADATA);
    let metadata =
        optional(&mut tiff, metadata, Decoder::get_tag_ascii_string)?.unwrap_or_default();
    let (scale, offset) =
        (item(&metadata, "scale").unwrap_or(1.0), item(&metadata, "offset").unwrap_or(0.0));

    let image = tiff.read_image().map_err(unreadable)?;
    let is_single = matches!(image, DecodingResult::F32(_));
    let no_data = no_data.map(|value| if is_single { (value as f32).into() } else { value });
    let mut grid = Triangulation::new(columns as usize, to_x[0] * to_y[1] < to_x[1] * to_y[0]);
    let to_centre = if has_key(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
    for (cell, value) in (0..cells).zip(values(&image)) {
        let [column, row] = [cell % u64::from(columns), cell / u64::from(columns)];
        let place = |[along, down, start]: [f64; 3]| {
            start + (column as f64 + to_centre) * along + (row as f64 + to_centre) * down
        };
        let has_data = !value.is_nan() && Some(value) != no_data;
        grid.add(has_data.then(|| [place(to_x), place(to_y), value * scale + offset]))
            .map_err(|problem| format!("row {row}, column {column}: {problem}"))?;
    }
    let mut mesh = grid.finish();
    if has_key(GEOGRAPHIC_MODEL) {
        mesh.notices
            .push("x and y are in degrees; project the grid with `gdalwarp` to get lengths".into());
    }
    Ok(mesh)
}

fn optional<R: Read + Seek, T>(
    tiff: &mut Decoder<R>,
    tag: Tag,
    get: fn(&mut Decoder<R>, Tag) -> tiff::TiffResult<T>,
) -> Result<Option<T>, String> {
    let is_there = tiff.find_tag(tag).map_err(unreadable)?.is_some();
    is_there.then(|| get(tiff, tag)).transpose().map_err(unreadable)
}

/// For x and for y: the step along a row, the step down a column, and the value at the image's corner.
fn transform<R: Read + Seek>(tiff: &mut Decoder<R>) -> Result<[[f64; 3]; 2], String> {
    let mut numbers =
        |tag| optional(tiff, tag, Decoder::get_tag_f64_vec).map(Option::unwrap_or_default);
    let matrix = numbers(Tag::ModelTransformationTag)?;
    match (
        &matrix[..],
        &numbers(Tag::ModelTiepointTag)?[..],
        &numbers(Tag::ModelPixelScaleTag)?[..],
    ) {
        (_, &[column, row, _, x, y, _], &[dx, dy, ..]) => {
            Ok([[dx, 0.0, x - column * dx], [0.0, -dy, y + row * dy]])
        }
        (&[a, b, _, x, c, d, _, y, ..], ..) => Ok([[a, b, x], [c, d, y]]),
        _ => {
            Err("the TIFF does not say where its pixels are; make it a GeoTIFF with `gdalwarp`"
                .into())
        }
    }
}

/// The number of the item with this role in GDAL's metadata.
fn item(metadata: &str, role: &str) -> Option<f64> {
    let document = roxmltree::Document::parse(metadata).ok()?;
    let item = document.descendants().find(|node| node.attribute("role") == Some(role))?;
    item.text()?.trim().parse().ok()
}

fn values(image: &DecodingResult) -> Box<dyn Iterator<Item = f64> + '_> {
    macro_rules! widened {
        ($($kind:ident),*) => {
            match image {
                $(DecodingResult::$kind(values) => Box::new(values.iter().map(|&value| value as f64)),)*
                DecodingResult::F64(values) => Box::new(values.iter().copied()),
                DecodingResult::F16(values) => Box::new(values.iter().map(|value| value.to_f64())),
            }
        };
    }
    widened!(U8, U16, U32, U64, I8, I16, I32, I64, F32)
}
