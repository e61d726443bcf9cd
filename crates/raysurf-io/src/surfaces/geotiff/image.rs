//! The cells of a TIFF's image, as they are stored in its blocks, which are strips or tiles.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use tiff::decoder::ifd::Value;
use tiff::decoder::{ChunkType, Decoder};
use tiff::tags::{ByteOrder, Tag};

use super::compression::Compression;
use super::samples::Samples;
use super::tags::{self, Tiff, unreadable};
use crate::Error;
use crate::compressed::Allowance;
use crate::memory::{TryGrow, try_collect};
use crate::surfaces::source::Source;

pub(super) const NOT_ONE_BAND: &str =
    "the TIFF is not one band of elevations; pick that with `gdal_translate -b 1`";
// Cells without data take no memory, so these limits only bound the time. They allow for a grid that is
// nearly empty, which compresses far better than other data.
const FREE_BYTES: u64 = 1 << 30;
const MOST_GROWTH: u64 = 10_000;

#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub(super) row: u32,
    pub(super) column: u32,
    pub(super) value: f64,
}

pub(super) struct Image {
    pub(super) tiff: Tiff,
    /// The numbers of columns and rows.
    pub(super) shape: [u32; 2],
    pub(super) samples: Samples,
    /// The value of the cells in the blocks that a sparse file lacks.
    pub(super) absent_value: f64,
    compression: Compression,
    block_shape: [u32; 2],
    /// The offset and size of each block that the file has.
    blocks: Vec<Option<(u64, u64)>>,
    file_size: u64,
}

impl Image {
    /// Opens the file's image number `index`.
    pub(super) fn open(source: &Source, index: usize) -> Result<Self, Error> {
        let tiff = Decoder::new(source.buffered()?)
            .and_then(|mut tiff| tiff.seek_to_image(index).map(|()| tiff))
            .map_err(unreadable);
        tiff.and_then(|tiff| Self::new(tiff, source.size)).map_err(|problem| source.error(problem))
    }

    fn new(mut tiff: Tiff, file_size: u64) -> Result<Self, String> {
        let is_big_endian = tiff.byte_order() == ByteOrder::BigEndian;
        let mut tag = |tag| tags::integer(&mut tiff, tag, 1);
        if tag(Tag::SamplesPerPixel)? != 1 {
            return Err(NOT_ONE_BAND.into());
        }
        if tag(Tag::FillOrder)? != 1 {
            return Err(unreadable("the bits of its bytes are reversed"));
        }
        let compression = Compression::of_tag(tag(Tag::Compression)?).map_err(unreadable)?;
        let predictor = if compression.has_predictor() { tag(Tag::Predictor)? } else { 1 };
        let (format, bits) = (tag(Tag::SampleFormat)?, tag(Tag::BitsPerSample)?);
        let samples = Samples::new(format, bits, predictor, is_big_endian).map_err(unreadable)?;
        let [offsets, sizes] = match tiff.get_chunk_type() {
            ChunkType::Strip => [Tag::StripOffsets, Tag::StripByteCounts],
            ChunkType::Tile => [Tag::TileOffsets, Tag::TileByteCounts],
        }
        .map(|tag| tags::list(&mut tiff, tag, Value::into_u64_vec));
        let blocks = offsets?.into_iter().zip(sizes?);
        Ok(Self {
            shape: tiff.dimensions().map_err(unreadable)?.into(),
            block_shape: tiff.chunk_dimensions().into(),
            blocks: blocks.map(|block| (block.0 != 0 && block.1 != 0).then_some(block)).collect(),
            absent_value: 0.0,
            tiff,
            samples,
            compression,
            file_size,
        })
    }

    fn blocks_across(&self) -> usize {
        self.shape[0].div_ceil(self.block_shape[0]) as usize
    }

    /// The columns and rows of a block that are within the image.
    fn extent(&self, block: usize) -> [Range<u32>; 2] {
        let place = [block % self.blocks_across(), block / self.blocks_across()];
        [0, 1].map(|axis| {
            let start = place[axis] as u32 * self.block_shape[axis];
            start..start.saturating_add(self.block_shape[axis]).min(self.shape[axis])
        })
    }

    fn row_bytes(&self) -> u64 {
        (u64::from(self.block_shape[0]) * self.samples.bits as u64).div_ceil(8)
    }

    /// Whether the file has the block that a cell is in.
    pub(super) fn is_stored(&self, cell: Cell) -> bool {
        let [across, down] = [cell.column / self.block_shape[0], cell.row / self.block_shape[1]];
        self.blocks[down as usize * self.blocks_across() + across as usize].is_some()
    }

    /// The blocks of each row of blocks.
    pub(super) fn block_rows(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let across = self.blocks_across();
        (0..self.blocks.len()).step_by(across).map(move |first| first..first + across)
    }

    /// Refuses an image that would take too long to read.
    pub(super) fn check_size(&self, has_data: impl Fn(f64) -> bool) -> Result<(), String> {
        Allowance::of(self.file_size).spend(self.row_bytes())?;
        let is_read = |&block: &usize| self.blocks[block].is_some() || has_data(self.absent_value);
        let blocks = (0..self.blocks.len()).filter(is_read);
        let rows: u128 = blocks.map(|block| self.extent(block)[1].len() as u128).sum();
        let allowed = u128::from(self.file_size) * u128::from(MOST_GROWTH) + u128::from(FREE_BYTES);
        if rows * u128::from(self.row_bytes()) > allowed {
            return Err(format!(
                "the TIFF expands to more than {} GiB plus {MOST_GROWTH} times its size; \
                 crop it with `gdal_translate -projwin`",
                FREE_BYTES >> 30
            ));
        }
        Ok(())
    }

    /// Gives `take` each cell of `blocks` whose value `has_data`, block by block.
    pub(super) fn each_cell(
        &mut self,
        blocks: Range<usize>,
        has_data: impl Fn(f64) -> bool,
        mut take: impl FnMut(Cell) -> Result<(), String>,
    ) -> Result<(), String> {
        let damaged = |cause: io::Error| match cause.kind() {
            io::ErrorKind::UnexpectedEof => unreadable("it is damaged or cut short"),
            _ => unreadable(cause),
        };
        // `empty_row` has the bytes of the latest row, if that had no data.
        let (mut bytes, mut empty_row) = (Vec::new(), Vec::new());
        for block in blocks {
            let [columns, rows] = self.extent(block);
            let Some((offset, size)) = self.blocks[block] else {
                let value = self.absent_value;
                for row in rows.take_while(|_| has_data(value)) {
                    columns.clone().try_for_each(|column| take(Cell { row, column, value }))?;
                }
                continue;
            };
            if bytes.is_empty() {
                bytes = try_collect((0..self.row_bytes()).map(|_| 0))?;
                empty_row.make_room(bytes.len())?;
            }
            let file = self.tiff.inner();
            file.seek(SeekFrom::Start(offset)).map_err(damaged)?;
            let mut unpacked = self.compression.unpack(file, size).map_err(damaged)?;
            empty_row.clear();
            for row in rows {
                unpacked.read_exact(&mut bytes).map_err(damaged)?;
                // An empty part of a grid repeats one row, which need not be decoded again.
                if bytes == empty_row {
                    continue;
                }
                empty_row.clone_from(&bytes);
                let values = self.samples.values(&mut bytes, columns.len());
                for (column, value) in columns.clone().zip(values).filter(|cell| has_data(cell.1)) {
                    empty_row.clear();
                    take(Cell { row, column, value })?;
                }
            }
            if self.compression == Compression::Deflate {
                // A read at the stream's end compares its checksum.
                _ = unpacked.read(&mut [0]).map_err(damaged)?;
            }
        }
        Ok(())
    }
}
