//! One call with data on a GPU: its rule, its rows, and where its results go.

use super::input::{DevicePoints, DeviceSegments};
use super::results::DeviceHits;
use crate::Error;
use crate::engines::cuda::context::Primary;
use crate::engines::cuda::driver::Outcome;
use crate::engines::request::Rule;
use cust::memory::{DeviceCopy, DeviceSlice};
use std::sync::Arc;

/// Segments, or without ends the points to locate.
#[derive(Clone, Copy)]
pub(crate) struct DeviceRows<'a> {
    pub starts: DevicePoints<'a>,
    pub ends: Option<DevicePoints<'a>>,
}

impl<'a> From<DeviceSegments<'a>> for DeviceRows<'a> {
    fn from(DeviceSegments { starts, ends }: DeviceSegments<'a>) -> Self {
        Self { starts, ends: Some(ends) }
    }
}

impl<'a> From<DevicePoints<'a>> for DeviceRows<'a> {
    fn from(starts: DevicePoints<'a>) -> Self {
        Self { starts, ends: None }
    }
}

impl DeviceRows<'_> {
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn part(&self, rows: &std::ops::Range<usize>) -> Self {
        Self { starts: self.starts.part(rows), ends: self.ends.map(|ends| ends.part(rows)) }
    }

    pub fn name(&self) -> &'static str {
        if self.ends.is_some() { "segment starts" } else { "points" }
    }

    /// The one device that has them all, unless there are none.
    pub fn device(&self) -> Outcome<Option<Arc<Primary>>> {
        let primary = self.starts.locate(self.name())?;
        if let (Some(of_starts), Some(ends)) = (&primary, self.ends)
            && let Some(of_ends) = ends.locate("segment ends")?
        {
            expect_device("segment ends", of_ends.number, "their starts", of_starts.number)?;
        }
        Ok(primary)
    }
}

pub(crate) fn expect_device(
    array: &str,
    found: u32,
    other: &str,
    expected: u32,
) -> Result<(), Error> {
    let problem = format!("it is on GPU {found}, and {other} on GPU {expected}");
    if found == expected {
        Ok(())
    } else {
        Err(Error::DeviceArray { array: array.into(), problem })
    }
}

/// One call with at least one row, all of whose arrays have been seen to be on `primary`'s device.
pub(crate) struct DeviceRequest<'a> {
    pub rule: &'static Rule,
    pub rows: DeviceRows<'a>,
    pub primary: Arc<Primary>,
    pub output: DeviceOutput,
}

pub(crate) enum DeviceOutput {
    /// An answer of `size` bytes for each row.
    Places { address: u64, size: usize },
    /// Empty columns of the wanted fields, which the answer replaces.
    Hits(DeviceHits),
}

impl DeviceOutput {
    pub fn places<T: DeviceCopy>(answers: &DeviceSlice<T>) -> Self {
        Self::Places { address: answers.as_device_ptr().as_raw(), size: size_of::<T>() }
    }
}

impl DeviceRequest<'_> {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn device_number(&self) -> u32 {
        self.primary.number
    }

    /// Fails unless the data is on the surface's device, which has `number`.
    pub fn check_device(&self, number: u32) -> Result<(), Error> {
        expect_device(self.rows.name(), self.device_number(), "the surface", number)
    }
}
