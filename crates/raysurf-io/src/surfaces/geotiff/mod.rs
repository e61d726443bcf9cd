//! A GeoTIFF of elevations: its first image, which has one band.

mod compression;
mod georeference;
mod image;
mod mask;
mod samples;
mod tags;

use tiff::tags::Tag;

use super::elevations::{GridMesher, NodeAllowance, is_no_data, no_data_value};
use super::sidecar::Auxiliary;
use super::source::Source;
use crate::memory::TryGrow;
use crate::number_type::NumberType;
use crate::{Error, Mesh};
use georeference::{Georeference, Transform};
use image::{Cell, Image};
use mask::Mask;
use samples::SampleType;

/// The PhotometricInterpretation of an image whose values are indices of colours.
const PALETTE: u32 = 3;
const NO_POSITION: &str = "the TIFF does not say where its pixels are, and has no world file; \
    make it a GeoTIFF with `gdalwarp`";
const TOO_LARGE: &str =
    "coarsen it with `gdal_translate -tr`, or store every cell without compression";

pub(super) fn read(source: &Source) -> Result<Mesh, Error> {
    let invalid = |problem| source.error(problem);
    let (mask, auxiliary) = (Mask::of(source)?, Auxiliary::of(&source.path)?);
    let mut image = Image::open(source, 0)?;
    let mut georeference = Georeference::read(&mut image.tiff, &auxiliary).map_err(invalid)?;
    let transform = match georeference.transform.take() {
        Some(transform) => transform,
        None => Transform::of_world_file(&source.path)?.ok_or_else(|| source.error(NO_POSITION))?,
    };
    let mut grid = Grid::new(image, mask, &auxiliary).map_err(invalid)?;
    grid.check_size(source.size)
        .and_then(|()| grid.triangulate(&transform, georeference))
        .map_err(invalid)
}

/// An image, and what tells its cells without data.
struct Grid {
    image: Image,
    mask: Option<Mask>,
    no_data_values: [Option<f64>; 2],
}

impl Grid {
    fn new(mut image: Image, mask: Option<Mask>, auxiliary: &Auxiliary) -> Result<Self, String> {
        if image.samples.bits == 1 {
            return Err(image::NOT_ONE_BAND.into());
        }
        let no_data = tags::text(&mut image.tiff, Tag::GdalNodata)?;
        let no_data = no_data_value("the TIFF's value for no data", &no_data)
            .map_err(|problem| format!("{problem}; set it with `gdal_edit -a_nodata`"))?;
        // GDAL leaves out a block that has no data, or only zeros if no value stands for that.
        image.absent_value = auxiliary.no_data.or(no_data).unwrap_or(0.0);
        Ok(Self { image, mask, no_data_values: [no_data, auxiliary.no_data] })
    }

    fn value_has_data(&self) -> impl Fn(f64) -> bool + use<> {
        let is_single = self.image.samples.kind == SampleType::Plain(NumberType::F32);
        let no_data_values = self.no_data_values;
        move |value| !is_no_data(value, no_data_values, is_single)
    }

    /// Gives `take` each cell of `blocks` that has data, block by block.
    fn each_node(
        &mut self,
        blocks: std::ops::Range<usize>,
        mut take: impl FnMut(Cell) -> Result<(), String>,
    ) -> Result<(), String> {
        let has_data = self.value_has_data();
        self.image.each_cell(blocks, has_data, |cell| match &self.mask {
            Some(mask) if !mask.has_data(cell) => Ok(()),
            _ => take(cell),
        })
    }

    /// Refuses a grid with too many nodes. Only one with too many cells has to be read for that.
    fn check_size(&mut self, file_size: u64) -> Result<(), String> {
        self.image.check_size(self.value_has_data())?;
        let [columns, rows] = self.image.shape.map(u64::from);
        if NodeAllowance::of(file_size).spend(columns * rows).is_ok() {
            return Ok(());
        }
        let mut allowance = NodeAllowance::of(file_size);
        let mut count = |_| allowance.spend(1).map_err(|problem| format!("{problem}; {TOO_LARGE}"));
        self.image.block_rows().try_for_each(|blocks| self.each_node(blocks, &mut count))
    }

    fn triangulate(
        &mut self,
        transform: &Transform,
        georeference: Georeference,
    ) -> Result<Mesh, String> {
        let mut mesher = GridMesher::new(transform.is_clockwise());
        let (mut nodes, mut zeros) = (Vec::new(), 0u64);
        for blocks in self.image.block_rows() {
            self.each_node(blocks, |cell| Ok(nodes.try_push(cell)?))?;
            nodes.sort_unstable_by_key(|cell| (cell.row, cell.column));
            for cell @ Cell { row, column, value } in nodes.drain(..) {
                zeros += u64::from(value == 0.0 && !self.image.is_stored(cell));
                let [x, y] = transform.apply([column, row]);
                let z = value * georeference.z_scale + georeference.z_offset;
                mesher
                    .add([column as usize, row as usize], [x, y, z])
                    .map_err(|problem| format!("row {row}, column {column}: {problem}"))?;
            }
        }
        let mut mesh = mesher.finish()?.finish();
        if zeros > 0 {
            mesh.notices.push(format!(
                "{zeros} cells are not stored and are read as 0; if they have no data, say so with \
                 `gdal_edit -a_nodata`"
            ));
        }
        if tags::integer(&mut self.image.tiff, Tag::PhotometricInterpretation, 1)? == PALETTE {
            mesh.notices.push(
                "the TIFF has a colour table, so check that its values are elevations".into(),
            );
        }
        mesh.notices.extend(georeference.notices);
        Ok(mesh)
    }
}
