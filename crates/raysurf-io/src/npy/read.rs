//! Reads rows of `N` coordinates from an array, a block at a time.

use std::io::Read;

use super::header::ArrayHeader;
use crate::number_type::{self, NumberType};
use crate::rows::{RowSource, fraction};
use crate::stream::Stream;
use crate::{Coordinates, Error, Kept, Place, coordinates};

const BLOCK_ROWS: usize = 8192;

#[derive(Debug)]
pub(crate) struct Reader<const N: usize> {
    stream: Stream,
    array: ArrayHeader,
    names: [&'static str; N],
    count: u64,
    next: u64,
    block: Vec<u8>,
}

impl<const N: usize> Reader<N> {
    pub(crate) fn new(mut stream: Stream, names: [&'static str; N]) -> Result<Self, Error> {
        let array = ArrayHeader::read(&mut stream);
        let invalid = |problem| Err(Error::invalid(&stream.path, problem));
        let array = array.map_err(|problem| Error::invalid(&stream.path, problem))?;
        let count = match (N, &array.shape[..]) {
            (3, &[count, 3]) | (6, &[count, 6] | &[count, 2, 3]) => count,
            (_, shape) => {
                let shape = format!("{shape:?}").replace('[', "(").replace(']', ")");
                let needed =
                    if N == 3 { "points need (n, 3)" } else { "segments need (n, 6) or (n, 2, 3)" };
                return invalid(format!("the array's shape is {shape}, but {needed}"));
            }
        };
        let claimed = u128::from(count) * (N * array.kind.size()) as u128;
        match stream.size.map(|size| size.saturating_sub(array.offset)) {
            Some(held) if claimed != held.into() => invalid(format!(
                "the header claims {count} rows, or {claimed} bytes, but the file holds {held}"
            )),
            None if array.is_fortran => {
                invalid("an array in Fortran order cannot be read from a pipe or from gzip".into())
            }
            _ => Ok(Self { stream, array, names, count, next: 0, block: Vec::new() }),
        }
    }

    /// Refills `lists` with up to `limit` more rows. `from_bytes` returns `None` for a number that
    /// it would have to round.
    fn read_as<T: Copy + Default + Into<f64>, const SIZE: usize>(
        &mut self,
        lists: &mut [&mut Vec<[T; 3]>],
        limit: usize,
        from_bytes: impl Fn([u8; SIZE]) -> Option<T>,
    ) -> Result<(), Error> {
        lists.iter_mut().for_each(|list| list.clear());
        let end = self.count.min(self.next.saturating_add(limit as u64));
        while self.next < end {
            let rows = (end - self.next).min(BLOCK_ROWS as u64) as usize;
            self.fill_block(rows)?;
            let (numbers, _) = self.block.as_chunks_mut::<SIZE>();
            if self.array.is_big_endian {
                numbers.iter_mut().for_each(|number| number.reverse());
            }
            let (row_step, slot_step) = if self.array.is_fortran { (1, rows) } else { (N, 1) };
            for row in 0..rows {
                let mut values = [T::default(); N];
                for (slot, value) in values.iter_mut().enumerate() {
                    let name = self.names[slot];
                    let checked = from_bytes(numbers[row * row_step + slot * slot_step])
                        .ok_or_else(|| format!("{name} is an integer that float64 cannot hold"))
                        .and_then(|number| coordinates::check(name, number.into()).map(|_| number));
                    *value = checked.map_err(|problem| {
                        Error::invalid(&self.stream.path, problem).at(Place::Row(self.next))
                    })?;
                }
                lists.iter_mut().zip(values.as_chunks().0).for_each(|(list, &at)| list.push(at));
                self.next += 1;
            }
        }
        // Only at its end does gzip compare its checksum.
        if self.next == self.count && self.stream.is_packed() {
            let rest = std::io::copy(&mut self.stream, &mut std::io::sink());
            rest.map_err(|cause| Error::io(&self.stream.path, "read", cause))?;
        }
        Ok(())
    }

    /// Reads `rows` rows: one after another, or in Fortran order one coordinate after another.
    fn fill_block(&mut self, rows: usize) -> Result<(), Error> {
        let Self { stream, array, block, count, next, .. } = self;
        block.resize(rows * N * array.kind.size(), 0);
        let run = if array.is_fortran { rows * array.kind.size() } else { block.len() };
        for (slot, run) in block.chunks_mut(run).enumerate() {
            if array.is_fortran {
                // In (n, 2, 3) the start's and the end's coordinates alternate.
                let column = if array.shape.len() == 3 { slot / 3 + slot % 3 * 2 } else { slot };
                stream.seek(
                    array.offset + (column as u64 * *count + *next) * array.kind.size() as u64,
                )?;
            }
            stream.read_exact(run).map_err(|cause| {
                Error::io(
                    &stream.path,
                    &format!("read the {count} rows that the header announces"),
                    cause,
                )
            })?;
        }
        Ok(())
    }
}

impl<const N: usize, const P: usize> RowSource<P> for Reader<N> {
    fn read_rows(
        &mut self,
        points: [&mut Coordinates; P],
        _: &mut Kept,
        limit: usize,
    ) -> Result<(), Error> {
        let kind = self.array.kind;
        if kind == NumberType::F32 {
            let lists = &mut points.map(Coordinates::reuse_f32);
            return self.read_as(lists, limit, |bytes| Some(f32::from_le_bytes(bytes)));
        }
        let lists = &mut points.map(Coordinates::reuse_f64);
        let integer = |bytes: &[u8]| kind.exact_value(number_type::bits(bytes, false));
        match kind.size() {
            1 => self.read_as(lists, limit, |bytes: [u8; 1]| integer(&bytes)),
            2 => self.read_as(lists, limit, |bytes: [u8; 2]| integer(&bytes)),
            4 => self.read_as(lists, limit, |bytes: [u8; 4]| integer(&bytes)),
            _ if kind == NumberType::F64 => {
                self.read_as(lists, limit, |bytes| Some(f64::from_le_bytes(bytes)))
            }
            _ => self.read_as(lists, limit, |bytes: [u8; 8]| integer(&bytes)),
        }
    }

    fn fraction_read(&self) -> Option<f64> {
        self.stream.size.map(|_| fraction(self.next, self.count))
    }

    fn rewind(&mut self) -> Result<(), Error> {
        self.next = 0;
        self.stream.seek(self.array.offset)
    }
}
