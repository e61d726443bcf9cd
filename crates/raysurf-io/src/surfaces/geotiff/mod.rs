//! A GeoTIFF of elevations: its first image, which has one band.

mod image;

use tiff::decoder::Decoder;
use tiff::tags::Tag;

use super::elevations::{GridMesher, is_no_data};
use super::sidecar::{self, Auxiliary};
use super::source::Source;
use super::xml;
use crate::{Error, Mesh};
use image::{Image, Tiff, unreadable};

/// GDAL's XML, which may have a scale and an offset for the values.
const GDAL_METADATA: u16 = 42112;
// GeoKeys, each with the value that matters here.
const GEOGRAPHIC_MODEL: [u16; 2] = [1024, 2];
const PIXEL_IS_POINT: [u16; 2] = [1025, 2];

pub(super) fn read(source: &Source) -> Result<Mesh, Error> {
    let invalid = |problem| source.error(problem);
    let mut image = Image::open(source)?;
    let mask = match (image.embedded_mask().map_err(invalid)?, sidecar::mask(&source.path)) {
        (None, Some(path)) => {
            let mask = Source::open(&path)?;
            Some(Image::open(&mask)?.as_mask(image.shape).map_err(|problem| mask.error(problem))?)
        }
        (embedded, _) => embedded,
    };
    triangulate(image, mask.as_deref(), &Auxiliary::of(&source.path)?).map_err(invalid)
}

/// Triangulates the image. `mask` is false for a cell without data.
fn triangulate(
    mut image: Image,
    mask: Option<&[bool]>,
    auxiliary: &Auxiliary,
) -> Result<Mesh, String> {
    if image.bits < 8 {
        return Err(image::NOT_ONE_BAND.into());
    }
    let tiff = &mut image.tiff;
    let keys = optional(tiff, Tag::GeoKeyDirectoryTag, Decoder::get_tag_u16_vec)?;
    let has_key = |[key, value]: [u16; 2]| {
        keys.iter().flat_map(|keys| keys.chunks(4).skip(1)).any(|row| row == [key, 0, 1, value])
    };
    let ([to_x, to_y], to_centre) = match auxiliary.transform {
        Some([x, a, b, y, c, d]) => ([[a, b, x], [c, d, y]], 0.5),
        None => (transform(tiff)?, if has_key(PIXEL_IS_POINT) { 0.0 } else { 0.5 }),
    };
    let no_data = optional(tiff, Tag::GdalNodata, Decoder::get_tag_ascii_string)?;
    let no_data = no_data.map(|text| text.trim().parse::<f64>()).transpose();
    let no_data = no_data.map_err(|_| "the TIFF's value for no data is not a number")?;
    let metadata = Tag::from_u16_exhaustive(GDAL_METADATA);
    let metadata = optional(tiff, metadata, Decoder::get_tag_ascii_string)?.unwrap_or_default();
    let scale = auxiliary.scale.or(item(&metadata, "scale")).unwrap_or(1.0);
    let offset = auxiliary.offset.or(item(&metadata, "offset")).unwrap_or(0.0);

    let marks = [no_data, auxiliary.no_data];
    let (columns, is_single) = (image.shape[0], image.is_single);
    let mut grid = GridMesher::new(columns, to_x[0] * to_y[1] < to_x[1] * to_y[0]);
    let mut zeros = 0u64;
    image.each_cell(|[column, row], stored| {
        let place = |[along, down, start]: [f64; 3]| {
            start + (column as f64 + to_centre) * along + (row as f64 + to_centre) * down
        };
        // GDAL leaves out a block that has no data, or only zeros if no value stands for that.
        let value = stored.or(auxiliary.no_data).or(no_data).unwrap_or(0.0);
        let has_data = !is_no_data(value, marks, is_single)
            && mask.is_none_or(|mask| mask[row * columns + column]);
        zeros += u64::from(has_data && stored.is_none());
        grid.add(has_data.then(|| [place(to_x), place(to_y), value * scale + offset]))
            .map_err(|problem| format!("row {row}, column {column}: {problem}"))
    })?;
    let mut mesh = grid.mesh.finish();
    if zeros > 0 {
        mesh.notices.push(format!(
            "{zeros} cells are not stored and are read as 0; if they have no data, say so with \
             `gdal_edit -a_nodata`"
        ));
    }
    if has_key(GEOGRAPHIC_MODEL) {
        mesh.notices
            .push("x and y are in degrees; project the grid with `gdalwarp` to get lengths".into());
    }
    Ok(mesh)
}

fn optional<T>(
    tiff: &mut Tiff,
    tag: Tag,
    get: fn(&mut Tiff, Tag) -> tiff::TiffResult<T>,
) -> Result<Option<T>, String> {
    let is_there = tiff.find_tag(tag).map_err(unreadable)?.is_some();
    is_there.then(|| get(tiff, tag)).transpose().map_err(unreadable)
}

/// The transform from cells to x and y. Each has the step along a row, the step down a column, and
/// the value at the image's corner.
fn transform(tiff: &mut Tiff) -> Result<[[f64; 3]; 2], String> {
    let mut numbers =
        |tag| optional(tiff, tag, Decoder::get_tag_f64_vec).map(Option::unwrap_or_default);
    let matrix = numbers(Tag::ModelTransformationTag)?;
    let tie_point = numbers(Tag::ModelTiepointTag)?;
    let scale = numbers(Tag::ModelPixelScaleTag)?;
    match (&matrix[..], &tie_point[..], &scale[..]) {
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
    let document = xml::parse(metadata).ok()?;
    let item = document.descendants().find(|node| node.attribute("role") == Some(role))?;
    item.text()?.trim().parse().ok()
}
