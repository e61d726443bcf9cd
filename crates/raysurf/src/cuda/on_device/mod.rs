//! Queries whose rows and results are in a GPU's memory.

mod address;
mod input;
mod results;
mod run;
mod through_host;

pub use input::{DevicePoints, DeviceSegments};
pub use results::{DeviceArray, DeviceHits};

use super::context::Primary;
use super::driver::{Failure, Outcome};
use super::mode::Mode;
use crate::{Error, Fields, Surface};
use cust::memory::{DeviceCopy, DeviceSlice};
use cust::stream::Stream;
use std::sync::Arc;

/// A surface's queries for data that is already on a GPU, from [`Surface::on_device`].
///
/// The results are those of the queries with the same names, in every bit. They are complete when
/// the call returns, so any stream may use them. Besides the errors of those queries, an array that
/// is not on the surface's GPU gives [`Error::DeviceArray`].
///
/// ```no_run
/// use raysurf::gpu::cust::prelude::*;
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let surface = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?;
/// let _context = raysurf::gpu::cust::quick_init()?;
/// let stream = Stream::new(StreamFlags::DEFAULT, None)?;
/// let segments = DeviceBuffer::from_slice(&[[[1f32, 1., 3.], [1., 1., -1.]]])?;
/// let counts = surface.on_device(&stream).count(&segments)?;
/// assert_eq!(counts.to_vec()?, [1]);
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct OnDevice<'a> {
    surface: &'a Surface,
    stream: Option<&'a Stream>,
}

impl Surface {
    /// The queries for data that is already on a GPU. Each first waits for `stream`, on which the
    /// work that writes the data was queued. Pass `None` if no such work is left.
    ///
    /// [`Engine::Auto`](crate::Engine::Auto) takes that GPU at once. Whenever the CPU has to answer,
    /// or the surface is in parts, the data goes to the host and the results come back.
    pub fn on_device<'a>(&'a self, stream: impl Into<Option<&'a Stream>>) -> OnDevice<'a> {
        OnDevice { surface: self, stream: stream.into() }
    }
}

impl OnDevice<'_> {
    /// Whether each segment has a hit.
    pub fn any<'a>(
        &self,
        segments: impl Into<DeviceSegments<'a>>,
    ) -> Result<DeviceArray<bool>, Error> {
        self.collect(Mode::Any, segments.into().into())
    }

    /// How many hits each segment has.
    pub fn count<'a>(
        &self,
        segments: impl Into<DeviceSegments<'a>>,
    ) -> Result<DeviceArray<u32>, Error> {
        self.collect(Mode::Count, segments.into().into())
    }

    /// Each point's [`Location`](crate::Location), as its number.
    pub fn contains<'a>(
        &self,
        points: impl Into<DevicePoints<'a>>,
    ) -> Result<DeviceArray<u8>, Error> {
        self.collect(Mode::Locate, Rows { starts: points.into(), ends: None })
    }

    /// [`any`](Self::any), into one place for each segment.
    pub fn any_into<'a>(
        &self,
        segments: impl Into<DeviceSegments<'a>>,
        answers: &mut DeviceSlice<bool>,
    ) -> Result<(), Error> {
        self.fill(Mode::Any, segments.into().into(), answers)
    }

    /// [`count`](Self::count), into one place for each segment.
    pub fn count_into<'a>(
        &self,
        segments: impl Into<DeviceSegments<'a>>,
        answers: &mut DeviceSlice<u32>,
    ) -> Result<(), Error> {
        self.fill(Mode::Count, segments.into().into(), answers)
    }

    /// [`contains`](Self::contains), into one place for each point.
    pub fn contains_into<'a>(
        &self,
        points: impl Into<DevicePoints<'a>>,
        answers: &mut DeviceSlice<u8>,
    ) -> Result<(), Error> {
        self.fill(Mode::Locate, Rows { starts: points.into(), ends: None }, answers)
    }

    /// These `fields` of each segment's hit nearest to its start.
    pub fn first_columns<'a>(
        &self,
        segments: impl Into<DeviceSegments<'a>>,
        fields: impl Into<Fields>,
    ) -> Result<DeviceHits, Error> {
        self.hits(Mode::First, segments.into().into(), fields.into())
    }

    /// These `fields` of every hit of each segment.
    pub fn all_columns<'a>(
        &self,
        segments: impl Into<DeviceSegments<'a>>,
        fields: impl Into<Fields>,
    ) -> Result<DeviceHits, Error> {
        self.hits(Mode::All, segments.into().into(), fields.into())
    }

    fn collect<T: DeviceCopy>(&self, mode: Mode, rows: Rows<'_>) -> Result<DeviceArray<T>, Error> {
        let primary = rows.device()?.map_or_else(|| Primary::retain(0), Ok)?;
        // SAFETY: the array is only returned after the query has written an answer for each row.
        let answers = unsafe { DeviceArray::unwritten(&primary, rows.len()) }?;
        self.answer(DeviceQuery { mode, rows, primary, output: Output::places(&answers) })?;
        Ok(answers)
    }

    fn fill<T: DeviceCopy>(
        &self,
        mode: Mode,
        rows: Rows<'_>,
        answers: &DeviceSlice<T>,
    ) -> Result<(), Error> {
        if answers.len() != rows.len() {
            return Err(Error::OutputLength { expected: rows.len(), found: answers.len() });
        }
        let Some(primary) = rows.device()? else { return Ok(()) };
        let own = address::device_of(answers.as_device_ptr().as_raw(), "output")?;
        expect_device("output", own.number, "the input", primary.number)?;
        self.answer(DeviceQuery { mode, rows, primary, output: Output::places(answers) }).map(drop)
    }

    fn hits(&self, mode: Mode, rows: Rows<'_>, fields: Fields) -> Result<DeviceHits, Error> {
        let primary = rows.device()?.map_or_else(|| Primary::retain(0), Ok)?;
        // SAFETY: there are no rows to write.
        let none = unsafe { DeviceHits::unwritten(&primary, fields, 0) }?;
        match self.answer(DeviceQuery { mode, rows, primary, output: Output::Hits(none) })? {
            Output::Hits(hits) => Ok(hits),
            Output::Places { .. } => unreachable!("a query keeps its kind of output"),
        }
    }

    fn answer(&self, mut query: DeviceQuery<'_>) -> Result<Output, Error> {
        let Surface { mesh, backend, .. } = self.surface;
        if query.len() == 0 {
            return Ok(query.output);
        }
        if let Some(stream) = self.stream {
            let _entered = query.primary.enter()?;
            stream.synchronize().map_err(Failure::from)?;
        }
        match backend.answer_on_device(mesh, &mut query) {
            Some(outcome) => outcome?,
            None => query.through_host(|on_host| backend.answer(mesh, on_host))?,
        }
        Ok(query.output)
    }
}

/// Segments, or without ends the points to locate.
#[derive(Clone, Copy)]
struct Rows<'a> {
    starts: DevicePoints<'a>,
    ends: Option<DevicePoints<'a>>,
}

impl<'a> From<DeviceSegments<'a>> for Rows<'a> {
    fn from(DeviceSegments { starts, ends }: DeviceSegments<'a>) -> Self {
        Self { starts, ends: Some(ends) }
    }
}

impl Rows<'_> {
    fn len(&self) -> usize {
        self.starts.len()
    }

    fn part(&self, rows: &std::ops::Range<usize>) -> Self {
        Self { starts: self.starts.part(rows), ends: self.ends.map(|ends| ends.part(rows)) }
    }

    fn name(&self) -> &'static str {
        if self.ends.is_some() { "segment starts" } else { "points" }
    }

    /// The one device that has them all, unless there are none.
    fn device(&self) -> Outcome<Option<Arc<Primary>>> {
        let primary = self.starts.locate(self.name())?;
        if let (Some(of_starts), Some(ends)) = (&primary, self.ends)
            && let Some(of_ends) = ends.locate("segment ends")?
        {
            expect_device("segment ends", of_ends.number, "their starts", of_starts.number)?;
        }
        Ok(primary)
    }
}

fn expect_device(array: &str, found: u32, other: &str, expected: u32) -> Result<(), Error> {
    let problem = format!("it is on GPU {found}, and {other} on GPU {expected}");
    if found == expected {
        Ok(())
    } else {
        Err(Error::DeviceArray { array: array.into(), problem })
    }
}

/// One call with at least one row, all of whose arrays have been seen to be on `primary`'s device.
pub(crate) struct DeviceQuery<'a> {
    pub mode: Mode,
    rows: Rows<'a>,
    primary: Arc<Primary>,
    output: Output,
}

enum Output {
    /// An answer of `size` bytes for each row.
    Places { address: u64, size: usize },
    /// Empty columns of the wanted fields, which the answer replaces.
    Hits(DeviceHits),
}

impl Output {
    fn places<T: DeviceCopy>(answers: &DeviceSlice<T>) -> Self {
        Self::Places { address: answers.as_device_ptr().as_raw(), size: size_of::<T>() }
    }
}

impl DeviceQuery<'_> {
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
