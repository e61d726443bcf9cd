//! The cells of a TIFF's image and of its mask, as they are stored.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::{ByteOrder, Tag};
use tiff::{ColorType, TiffError, TiffResult};

use crate::Error;
use crate::compressed::Allowance;
use crate::error::one_line;
use crate::number_type;
use crate::surfaces::source::Source;

pub(super) const NOT_ONE_BAND: &str =
    "the TIFF is not one band of elevations; pick that with `gdal_translate -b 1`";
// The flags of NewSubfileType.
const OVERVIEW: u32 = 1;
const MASK: u32 = 4;
// The values of PhotometricInterpretation.
const WHITE_IS_ZERO: u16 = 0;
const BLACK_IS_ZERO: u8 = 1;
const TRANSPARENCY: u16 = 4;
/// The SampleFormat of floating-point numbers.
const FLOAT: u16 = 3;
/// Each overview halves the image, so there cannot be more, even with their masks.
const MOST_OVERVIEWS: usize = 64;

pub(super) type Tiff = Decoder<Patched>;

pub(super) fn unreadable(error: TiffError) -> String {
    let advice = match error {
        TiffError::UnsupportedError(_) => "; convert it with `gdal_translate -co COMPRESS=DEFLATE`",
        _ => "",
    };
    format!("the TIFF cannot be read: {}{advice}", one_line(error))
}

/// An open TIFF, with one of its images selected.
pub(super) struct Image {
    pub(super) tiff: Tiff,
    /// The numbers of columns and rows.
    pub(super) shape: [usize; 2],
    pub(super) bits: u8,
    pub(super) is_single: bool,
    file_size: u64,
}

impl Image {
    pub(super) fn open(source: &Source) -> Result<Self, Error> {
        // The allowance for unpacked bytes replaces the decoder's limit on an image.
        let mut limits = Limits::default();
        let allowed = Allowance::of(source.size).bytes().try_into().unwrap_or(usize::MAX);
        (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (allowed, allowed);
        let tiff = Decoder::new(Patched { file: source.buffered()?, position: 0, patch: None });
        let tiff = tiff.map_err(|error| source.error(unreadable(error)))?.with_limits(limits);
        let mut image =
            Self { tiff, shape: [0; 2], bits: 0, is_single: false, file_size: source.size };
        image.select(0).map_err(|problem| source.error(problem))?;
        Ok(image)
    }

    fn select(&mut self, index: usize) -> Result<(), String> {
        let tiff = &mut self.tiff;
        seek_as_plain_grey(tiff, index).map_err(unreadable)?;
        let (columns, rows) = tiff.dimensions().map_err(unreadable)?;
        let ColorType::Gray(bits @ (1 | 8..)) = tiff.colortype().map_err(unreadable)? else {
            return Err(NOT_ONE_BAND.into());
        };
        let cells = u64::from(columns.max(tiff.chunk_dimensions().0)) * u64::from(rows);
        Allowance::of(self.file_size).spend(cells.saturating_mul(bits.div_ceil(8).into()))?;
        let formats = tiff.find_tag_unsigned_vec::<u16>(Tag::SampleFormat).map_err(unreadable)?;
        self.is_single = bits == 32 && formats.is_some_and(|formats| formats.contains(&FLOAT));
        (self.shape, self.bits) = ([columns as usize, rows as usize], bits);
        Ok(())
    }

    /// The mask that follows the first image, perhaps after overviews, if there is one.
    pub(super) fn embedded_mask(&mut self) -> Result<Option<Vec<bool>>, String> {
        let Some(index) = find_mask(&mut self.tiff).map_err(unreadable)? else { return Ok(None) };
        let shape = self.shape;
        self.select(index)?;
        let mask = self.as_mask(shape)?;
        self.select(0).map(|()| Some(mask))
    }

    /// Reads the image as the mask for an image of this `shape`. It tells whether each cell has
    /// data.
    pub(super) fn as_mask(&mut self, shape: [usize; 2]) -> Result<Vec<bool>, String> {
        if self.shape != shape {
            return Err("the mask is not of the grid's size".into());
        }
        let mut mask = Vec::new();
        self.each_cell(|_, stored| {
            mask.push(stored.is_some_and(|value| value != 0.0));
            Ok(())
        })?;
        Ok(mask)
    }

    /// Gives each cell's column and row, row by row, with its value unless a sparse file lacks it.
    pub(super) fn each_cell(
        &mut self,
        mut take: impl FnMut([usize; 2], Option<f64>) -> Result<(), String>,
    ) -> Result<(), String> {
        let [columns, rows] = self.shape;
        let (width, height) = self.tiff.chunk_dimensions();
        let (width, height) = (width as usize, height as usize);
        let mut are_stored = (0..).zip(stored_chunks(&mut self.tiff).map_err(unreadable)?);
        for top in (0..rows).step_by(height) {
            let mut chunks = Vec::new();
            for left in (0..columns).step_by(width) {
                let (index, is_stored) = are_stored.next().ok_or("the TIFF lacks some blocks")?;
                let chunk = is_stored.then(|| self.tiff.read_chunk(index)).transpose();
                chunks.push((left, width.min(columns - left), chunk.map_err(unreadable)?));
            }
            for down in 0..height.min(rows - top) {
                for (left, width, chunk) in &chunks {
                    for along in 0..*width {
                        let value = chunk.as_ref().map(|chunk| match chunk {
                            DecodingResult::U8(bytes) if self.bits == 1 => {
                                let byte = bytes.get(down * width.div_ceil(8) + along / 8)?;
                                Some((byte >> (7 - along % 8) & 1).into())
                            }
                            _ => value_at(chunk, down * width + along),
                        });
                        let value = value.map(|value| value.ok_or(NOT_ONE_BAND)).transpose()?;
                        take([left + along, top + down], value)?;
                    }
                }
            }
        }
        Ok(())
    }
}

fn value_at(chunk: &DecodingResult, at: usize) -> Option<f64> {
    macro_rules! widened {
        ($($kind:ident),*) => {
            match chunk {
                $(DecodingResult::$kind(values) => values.get(at).map(|&value| value as f64),)*
                DecodingResult::F64(values) => values.get(at).copied(),
                DecodingResult::F16(values) => values.get(at).map(|value| value.to_f64()),
            }
        };
    }
    widened!(U8, U16, U32, U64, I8, I16, I32, I64, F32)
}

/// Tells, for each strip or tile, whether the file has it.
fn stored_chunks(tiff: &mut Tiff) -> TiffResult<Vec<bool>> {
    let [offsets, sizes] = match tiff.get_chunk_type() {
        ChunkType::Strip => [Tag::StripOffsets, Tag::StripByteCounts],
        ChunkType::Tile => [Tag::TileOffsets, Tag::TileByteCounts],
    };
    let pairs = tiff.get_tag_u64_vec(offsets)?.into_iter().zip(tiff.get_tag_u64_vec(sizes)?);
    Ok(pairs.map(|(offset, size)| offset != 0 && size != 0).collect())
}

fn find_mask(tiff: &mut Tiff) -> TiffResult<Option<usize>> {
    let mut next = tiff.image_ifd().directory().next();
    for index in 1..=MOST_OVERVIEWS {
        let Some(pointer) = next else { break };
        let directory = tiff.read_directory(pointer)?;
        let flags =
            tiff.read_directory_tags(&directory).find_tag_unsigned::<u32>(Tag::NewSubfileType)?;
        match flags.unwrap_or(0) & (OVERVIEW | MASK) {
            MASK => return Ok(Some(index)),
            // What follows belongs to another image.
            0 => break,
            _ => next = directory.next(),
        }
    }
    Ok(None)
}

/// The decoder inverts an image whose zero is white, which rounds floats, and it refuses a mask.
/// So it is shown a file in which either is marked as plain grey.
fn seek_as_plain_grey(tiff: &mut Tiff, index: usize) -> TiffResult<()> {
    tiff.seek_to_image(index)?;
    let tag = Tag::PhotometricInterpretation;
    let (WHITE_IS_ZERO | TRANSPARENCY, Some(directory)) =
        (tiff.get_tag_unsigned(tag)?, tiff.ifd_pointer())
    else {
        return Ok(());
    };
    let is_big_endian = tiff.byte_order() == ByteOrder::BigEndian;
    let file = tiff.inner();
    let mut number = |at: u64, size: u64| -> io::Result<u64> {
        let bytes = &mut [0; 8][..size as usize];
        file.seek(SeekFrom::Start(at))?;
        file.read_exact(bytes).map(|()| number_type::bits(bytes, is_big_endian))
    };
    // A directory is a count and its entries: a tag, a type, a count and a value. BigTIFF's are wider.
    let (count_size, word) = if number(2, 2)? == 43 { (8, 8) } else { (2, 4) };
    let mut patch = None;
    for entry in 0..number(directory.0, count_size)? {
        let start = directory.0 + count_size + entry * (4 + 2 * word);
        if number(start, 2)? == u64::from(tag.to_u16()) {
            // The value is a short, so its low byte is one of the first two.
            patch = Some(start + 4 + word + u64::from(is_big_endian));
        }
    }
    file.patch = patch;
    tiff.seek_to_image(index)
}

/// A file in which the byte at `patch` reads as [`BLACK_IS_ZERO`].
pub(super) struct Patched {
    file: BufReader<File>,
    position: u64,
    patch: Option<u64>,
}

impl Read for Patched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        let span = self.position..self.position + count as u64;
        if let Some(patch) = self.patch.filter(|patch| span.contains(patch)) {
            buffer[(patch - span.start) as usize] = BLACK_IS_ZERO;
        }
        self.position = span.end;
        Ok(count)
    }
}

impl Seek for Patched {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to).inspect(|&position| self.position = position)
    }
}
