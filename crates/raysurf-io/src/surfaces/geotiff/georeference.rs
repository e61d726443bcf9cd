//! Works out where a GeoTIFF's cells are, and what elevations their values stand for.

use std::path::Path;

use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::tags::{self, Tiff};
use crate::surfaces::sidecar::{self, Auxiliary};
use crate::surfaces::source::Source;
use crate::surfaces::{elevations, xml};
use crate::{Error, words};

/// GDAL's XML, which may have a scale and an offset for the values.
const GDAL_METADATA: u16 = 42112;
// GeoKeys, each with the value that matters here.
const GEOGRAPHIC_MODEL: [u16; 2] = [1024, 2];
const PIXEL_IS_POINT: [u16; 2] = [1025, 2];
/// The GeoKeys of a vertical coordinate system and of a vertical datum.
const VERTICAL_KEYS: [u16; 2] = [4096, 4098];

/// An affine transform from cells to x and y.
pub(super) struct Transform {
    /// For x and for y, the step along a row, the step down a column, and the value at the origin.
    terms: [[f64; 3]; 2],
    /// How far the first cell's centre is from the origin, in cells.
    to_centre: f64,
}

impl Transform {
    pub(super) fn apply(&self, cell: [u32; 2]) -> [f64; 2] {
        let [column, row] = cell.map(|index| f64::from(index) + self.to_centre);
        self.terms.map(|[along, down, start]| start + column * along + row * down)
    }

    pub(super) fn is_clockwise(&self) -> bool {
        let [to_x, to_y] = self.terms;
        to_x[0] * to_y[1] < to_x[1] * to_y[0]
    }

    /// Reads the world file beside `image`, if there is one.
    pub(super) fn of_world_file(image: &Path) -> Result<Option<Self>, Error> {
        let Some(path) = sidecar::world_file(image) else { return Ok(None) };
        let source = Source::open(&path)?;
        let bytes = source.read_whole()?;
        let text = encoding_rs::UTF_8.decode(&bytes).0;
        let numbers = words::split(text.as_bytes()).take(6);
        let numbers: Result<Vec<_>, _> =
            numbers.map(|word| elevations::number("a value", word)).collect();
        match numbers.map_err(|problem| source.error(problem))?[..] {
            [a, c, b, d, x, y] if a * d != b * c => {
                Ok(Some(Self { terms: [[a, b, x], [c, d, y]], to_centre: 0.0 }))
            }
            _ => {
                Err(source.error("a world file must have six numbers, and cells of a size above 0"))
            }
        }
    }
}

/// What a GeoTIFF's tags and its auxiliary file say of its coordinates.
pub(super) struct Georeference {
    /// The transform, unless neither the tags nor the auxiliary file have one.
    pub(super) transform: Option<Transform>,
    pub(super) z_scale: f64,
    pub(super) z_offset: f64,
    pub(super) notices: Vec<String>,
}

impl Georeference {
    pub(super) fn read(tiff: &mut Tiff, auxiliary: &Auxiliary) -> Result<Self, String> {
        let keys = tags::list(tiff, Tag::GeoKeyDirectoryTag, Value::into_u16_vec)?;
        let keys = || keys.chunks_exact(4).skip(1);
        let has_key = |[key, value]: [u16; 2]| keys().any(|row| row == [key, 0, 1, value]);
        let mut numbers = |tag| tags::list(tiff, tag, Value::into_f64_vec);
        let matrix = numbers(Tag::ModelTransformationTag)?;
        let tie_point = numbers(Tag::ModelTiepointTag)?;
        let scale = numbers(Tag::ModelPixelScaleTag)?;
        let mut notices = Vec::new();

        let to_centre = if has_key(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
        let transform = match (auxiliary.transform, &tie_point[..], &scale[..], &matrix[..]) {
            (Some([x, a, b, y, c, d]), ..) => Some(([[a, b, x], [c, d, y]], 0.5)),
            (_, &[column, row, _, x, y, _, ..], &[dx, dy, ..], _) if dx != 0.0 && dy != 0.0 => {
                if dy < 0.0 {
                    notices.push(
                        "the y scale is negative, so the rows go north; GDAL shows this grid mirrored"
                            .into(),
                    );
                }
                Some(([[dx, 0.0, x - column * dx], [0.0, -dy, y + row * dy]], to_centre))
            }
            (.., &[a, b, _, x, c, d, _, y, ..]) => Some(([[a, b, x], [c, d, y]], to_centre)),
            _ => None,
        };

        let metadata = tags::text(tiff, Tag::from_u16_exhaustive(GDAL_METADATA))?;
        let mut to_z = [item(&metadata, "scale"), item(&metadata, "offset")];
        // A z scale of 0 means that the tags say nothing of z.
        if let (&[_, _, value, _, _, z, ..], &[_, _, dz, ..]) = (&tie_point[..], &scale[..])
            && dz != 0.0
            && (dz != 1.0 || z != value)
            && to_z == [None; 2]
        {
            if keys().any(|row| VERTICAL_KEYS.contains(&row[0]) && row[3] != 0) {
                to_z = [Some(dz), Some(z - value * dz)];
            } else if auxiliary.scale.or(auxiliary.offset).is_none() {
                notices.push(
                    "the scale and offset of z were skipped for lack of a vertical datum; \
                     set them with `gdal_edit -scale -offset`"
                        .into(),
                );
            }
        }
        if has_key(GEOGRAPHIC_MODEL) {
            notices.push(
                "x and y are in degrees; project the grid with `gdalwarp` to get lengths".into(),
            );
        }
        Ok(Self {
            transform: transform.map(|(terms, to_centre)| Transform { terms, to_centre }),
            z_scale: auxiliary.scale.or(to_z[0]).unwrap_or(1.0),
            z_offset: auxiliary.offset.or(to_z[1]).unwrap_or(0.0),
            notices,
        })
    }
}

/// The number of the item with this role in GDAL's metadata.
fn item(metadata: &str, role: &str) -> Option<f64> {
    let document = xml::parse(metadata).ok()?;
    let item = document.descendants().find(|node| node.attribute("role") == Some(role))?;
    item.text()?.trim().parse().ok()
}
