//! The forms in which any query can be asked of data that is already on a GPU.

use crate::engines::Rule;
use crate::engines::cuda::context::Primary;
use crate::engines::cuda::driver::Failure;
use crate::engines::cuda::on_device::{
    DeviceArray, DeviceHits, DeviceOutput, DeviceRequest, DeviceRows, device_of, expect_device,
};
use crate::{Error, Fields, InsideRule, Surface};
use cust::memory::{DeviceCopy, DeviceSlice};
use cust::stream::Stream;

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
    pub(crate) surface: &'a Surface,
    pub(crate) stream: Option<&'a Stream>,
    pub(crate) rule: InsideRule,
}

impl Surface {
    /// The queries for data that is already on a GPU. Each first waits for `stream`, on which the
    /// work that writes the data was queued. Pass `None` if no such work is left.
    ///
    /// [`Engine::Auto`](crate::Engine::Auto) takes that GPU at once. Whenever the CPU has to answer,
    /// or the surface is in parts, the data goes to the host and the results come back.
    pub fn on_device<'a>(&'a self, stream: impl Into<Option<&'a Stream>>) -> OnDevice<'a> {
        OnDevice { surface: self, stream: stream.into(), rule: InsideRule::Parity }
    }
}

impl OnDevice<'_> {
    pub(crate) fn answers<T: DeviceCopy>(
        &self,
        rule: &'static Rule,
        rows: DeviceRows<'_>,
    ) -> Result<DeviceArray<T>, Error> {
        let primary = rows.device()?.map_or_else(|| Primary::retain(0), Ok)?;
        // SAFETY: the array is only returned after the request has written an answer for each row.
        let answers = unsafe { DeviceArray::unwritten(&primary, rows.len()) }?;
        self.answer(DeviceRequest { rule, rows, primary, output: DeviceOutput::places(&answers) })?;
        Ok(answers)
    }

    pub(crate) fn answers_into<T: DeviceCopy>(
        &self,
        rule: &'static Rule,
        rows: DeviceRows<'_>,
        answers: &DeviceSlice<T>,
    ) -> Result<(), Error> {
        if answers.len() != rows.len() {
            return Err(Error::OutputLength { expected: rows.len(), found: answers.len() });
        }
        let Some(primary) = rows.device()? else { return Ok(()) };
        let own = device_of(answers.as_device_ptr().as_raw(), "output")?;
        expect_device("output", own.number, "the input", primary.number)?;
        self.answer(DeviceRequest { rule, rows, primary, output: DeviceOutput::places(answers) })
            .map(drop)
    }

    pub(crate) fn columns(
        &self,
        rule: &'static Rule,
        rows: DeviceRows<'_>,
        fields: Fields,
    ) -> Result<DeviceHits, Error> {
        let primary = rows.device()?.map_or_else(|| Primary::retain(0), Ok)?;
        // SAFETY: there are no rows to write.
        let none = unsafe { DeviceHits::unwritten(&primary, fields, 0) }?;
        match self.answer(DeviceRequest {
            rule,
            rows,
            primary,
            output: DeviceOutput::Hits(none),
        })? {
            DeviceOutput::Hits(hits) => Ok(hits),
            DeviceOutput::Places { .. } => unreachable!("a request keeps its kind of output"),
        }
    }

    fn answer(&self, mut request: DeviceRequest<'_>) -> Result<DeviceOutput, Error> {
        let Surface { mesh, backend, .. } = self.surface;
        if request.len() == 0 {
            return Ok(request.output);
        }
        if let Some(stream) = self.stream {
            let _entered = request.primary.enter()?;
            stream.synchronize().map_err(Failure::from)?;
        }
        let can_stay = request.rule.finish.is_none();
        match can_stay.then(|| backend.answer_on_device(mesh, &mut request)).flatten() {
            Some(outcome) => outcome?,
            None => request.through_host(|on_host| backend.answer(mesh, on_host))?,
        }
        Ok(request.output)
    }
}
