//! Answers a query for data on a GPU by copying it to the host, and the results back. This needs
//! no kernel, so it also works on a GPU that cannot run them.

use super::request::{DeviceOutput, DeviceRequest};
use super::results::DeviceHits;
use crate::engines::cuda::driver::{Code, Outcome};
use crate::engines::cuda::memory::OwnedStream;
use crate::engines::output::{Answers, Output};
use crate::engines::request::{Request, Rule};
use crate::engines::source::Source;
use crate::{Error, HitColumns, Segments};
use cust::sys;
use glam::DVec3;
use std::ops::Range;

/// Some rows of a request on the host, with places for their results.
pub(crate) struct HostCopy {
    rule: &'static Rule,
    starts: Vec<DVec3>,
    ends: Option<Vec<DVec3>>,
    answers: Vec<u32>,
    /// In place of the answers, if hits are wanted.
    columns: Option<HitColumns>,
}

impl HostCopy {
    pub fn request(&mut self) -> Request<'_> {
        let starts = (&self.starts).into();
        let source = match &self.ends {
            Some(ends) => Source::Segments(Segments::new(starts, ends.into())),
            None => Source::above(starts),
        };
        let output = match &mut self.columns {
            Some(columns) => Output::Columns(columns),
            None => Output::Answers(Answers::Numbers(&mut self.answers)),
        };
        Request { rule: self.rule, source, output }
    }
}

impl DeviceRequest<'_> {
    pub fn download(&self, rows: Range<usize>) -> Result<HostCopy, Error> {
        let part = self.rows.part(&rows);
        let (answers, columns) = match &self.output {
            DeviceOutput::Places { .. } => (vec![0; rows.len()], None),
            DeviceOutput::Hits(wanted) => (Vec::new(), Some(HitColumns::new(wanted.fields()))),
        };
        Ok(self.with_stream(|stream| {
            let starts = part.starts.download(stream)?;
            let ends = part.ends.map(|ends| ends.download(stream)).transpose()?;
            Ok(HostCopy { rule: self.rule, starts, ends, answers, columns })
        })?)
    }

    pub(crate) fn through_host(
        &mut self,
        answer: impl FnOnce(Request<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut copy = self.download(0..self.len())?;
        answer(copy.request())?;
        if let DeviceOutput::Places { address, size } = self.output {
            let bytes: Vec<_> = copy
                .answers
                .iter()
                .flat_map(|word| word.to_le_bytes().into_iter().take(size))
                .collect();
            // SAFETY: the output has a place of that size for each row.
            self.with_stream(|stream| unsafe { write(address, &bytes, stream) })?;
        } else if let Some(columns) = &copy.columns {
            self.output = DeviceOutput::Hits(self.upload(columns)?);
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
    let from = items.as_ptr().cast();
    let bytes = size_of_val(items);
    // SAFETY: the caller promises the budget, and the items are borrowed until the copy has ended.
    Code::of(unsafe { sys::cuMemcpyHtoDAsync_v2(address, from, bytes, stream.as_inner()) })
        .check()?;
    Ok(stream.synchronize()?)
}
