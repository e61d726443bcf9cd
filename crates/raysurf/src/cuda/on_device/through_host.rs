//! Answers a query for data on a GPU by copying it to the host, and the results back. This needs
//! no kernel, so it also works on a GPU that cannot run them.

use super::{DeviceHits, DeviceQuery, Output};
use crate::cuda::driver::{Code, Outcome};
use crate::cuda::memory::OwnedStream;
use crate::cuda::mode::Mode;
use crate::query::{Query, Which};
use crate::{Error, Fields, HitColumns, Location, Segments};
use cust::sys;
use glam::DVec3;
use std::ops::Range;

/// Some rows of a query on the host, with room for their answers.
pub(crate) struct HostCopy {
    starts: Vec<DVec3>,
    ends: Vec<DVec3>,
    answers: Answers,
}

enum Answers {
    Any(Vec<bool>),
    Count(Vec<u32>),
    Locations(Vec<Location>),
    Hits(Which, Box<HitColumns>),
}

impl HostCopy {
    pub fn query(&mut self) -> Query<'_> {
        let (starts, ends) = ((&self.starts).into(), (&self.ends).into());
        let segments = Segments { starts, ends, resident: None };
        match &mut self.answers {
            Answers::Any(answers) => Query::Any(segments, answers),
            Answers::Count(answers) => Query::Count(segments, answers),
            Answers::Locations(answers) => Query::Contains(starts, answers),
            Answers::Hits(which, columns) => Query::Columns(*which, segments, columns),
        }
    }
}

impl DeviceQuery<'_> {
    pub fn download(&self, rows: Range<usize>) -> Result<HostCopy, Error> {
        let (part, len) = (self.rows.part(&rows), rows.len());
        let fields =
            if let Output::Hits(hits) = &self.output { hits.fields() } else { Fields::HIT };
        let answers = match self.mode {
            Mode::Any => Answers::Any(vec![false; len]),
            Mode::Count => Answers::Count(vec![0; len]),
            Mode::Locate => Answers::Locations(vec![Location::Outside; len]),
            Mode::First => Answers::Hits(Which::First, Box::new(HitColumns::new(fields))),
            Mode::All => Answers::Hits(Which::All, Box::new(HitColumns::new(fields))),
        };
        Ok(self.with_stream(|stream| {
            let ends = part.ends.map_or(Ok(Vec::new()), |ends| ends.download(stream))?;
            Ok(HostCopy { starts: part.starts.download(stream)?, ends, answers })
        })?)
    }

    pub(super) fn through_host(
        &mut self,
        answer: impl FnOnce(Query<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut copy = self.download(0..self.len())?;
        answer(copy.query())?;
        let address = match self.output {
            Output::Places { address, .. } => address,
            Output::Hits(_) => 0,
        };
        // SAFETY: the output has a place of the answers' size for each row.
        let place =
            |bytes: &[u8]| self.with_stream(|stream| unsafe { write(address, bytes, stream) });
        match &copy.answers {
            Answers::Any(answers) => place(bytemuck::cast_slice(answers))?,
            Answers::Count(answers) => place(bytemuck::cast_slice(answers))?,
            Answers::Locations(answers) => {
                place(&answers.iter().map(|&location| location as u8).collect::<Vec<_>>())?
            }
            Answers::Hits(_, columns) => self.output = Output::Hits(self.upload(columns)?),
        }
        Ok(())
    }

    fn upload(&self, columns: &HitColumns) -> Outcome<DeviceHits> {
        let segments: Vec<_> = columns.segments.iter().map(|&segment| segment as u64).collect();
        // SAFETY: each column on the device has the length of the one that is written over it.
        self.with_stream(|stream| unsafe {
            let hits = DeviceHits::unwritten(&self.primary, columns.fields(), columns.len())?;
            write(hits.segments.as_device_ptr().as_raw(), &segments, stream)?;
            write(hits.triangles.as_device_ptr().as_raw(), &columns.triangles, stream)?;
            for (to, from) in hits.numbers.iter().zip(&columns.numbers) {
                write(to.as_device_ptr().as_raw(), from, stream)?;
            }
            Ok(hits)
        })
    }

    fn with_stream<T>(&self, work: impl FnOnce(&OwnedStream) -> Outcome<T>) -> Outcome<T> {
        let _entered = self.primary.enter()?;
        work(&OwnedStream::new()?)
    }
}

/// Copies `items` to the device, and waits until they are there.
///
/// # Safety
///
/// There is room for them at `address`.
unsafe fn write<T: bytemuck::Pod>(address: u64, items: &[T], stream: &OwnedStream) -> Outcome {
    if items.is_empty() {
        return Ok(());
    }
    let (from, bytes) = (items.as_ptr().cast(), size_of_val(items));
    // SAFETY: the caller promises the room, and the items are borrowed until the copy has ended.
    Code::of(unsafe { sys::cuMemcpyHtoDAsync_v2(address, from, bytes, stream.as_inner()) })
        .check()?;
    Ok(stream.synchronize()?)
}
