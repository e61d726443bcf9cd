//! Queries of arrays that are on a GPU.

mod dlpack;
mod results;

use crate::batch::Array;
use crate::errors::from_library;
use crate::options::{HitOptions, Query};
use crate::schedule::Threads;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use raysurf::gpu::{DeviceArray, DevicePoints, DeviceSegments};
use raysurf::{Error, Surface};
use results::DeviceMemory;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<DeviceMemory>()?;
    module.add_function(wrap_pyfunction!(dlpack::read_capsule, module)?)
}

/// The fields of `raysurf._device.Rows`.
#[derive(FromPyObject)]
pub struct DeviceRows {
    address: u64,
    length: usize,
    strides: [i64; 2],
    is_double: bool,
    /// The stream whose work must end before the rows are read.
    stream: Option<usize>,
    /// The GPU that the array's library names, if its protocol has a way to.
    device: Option<u32>,
}

/// One argument of a query. At least one of them is on the GPU.
#[derive(FromPyObject)]
pub enum Argument<'py> {
    OnHost(Array<'py>),
    OnDevice(DeviceRows),
}

impl DeviceRows {
    fn points(&self) -> DevicePoints<'_> {
        // SAFETY: the array's library has described it, and the Python caller holds the array
        // until the query has ended.
        unsafe {
            DevicePoints::from_raw_parts(self.address, self.length, self.strides, self.is_double)
        }
    }

    /// This must run on the caller's thread, since a handle may mean that thread's own stream.
    fn wait(&self) -> Result<(), Error> {
        let Some(stream) = self.stream else { return Ok(()) };
        // SAFETY: the array's library has named this stream, and keeps it alive with the array.
        unsafe { self.points().wait_for(std::ptr::without_provenance_mut(stream)) }
    }
}

/// Answers `query` for `len` rows. An argument with one row stands for all.
pub fn answer<'py>(
    py: Python<'py>,
    surface: &Surface,
    threads: Threads,
    query: &Query,
    arguments: &[Argument],
    len: usize,
) -> PyResult<Bound<'py, PyAny>> {
    // The driver can tell an array's GPU only if the array has rows. Otherwise its library may name one.
    let (mut located, mut named) = (None, None);
    for argument in arguments {
        if let Argument::OnDevice(rows) = argument {
            py.detach(|| rows.wait()).map_err(from_library)?;
            located = located.or(rows.points().device().map_err(from_library)?);
            named = named.or(rows.device);
        }
    }
    let device = located.or(named);
    let mut uploaded = None;
    if let Some(Argument::OnHost(array)) =
        arguments.iter().find(|argument| matches!(argument, Argument::OnHost(_)))
        && let Some(device) = device.filter(|_| len > 0)
    {
        let rows = array.rows()?;
        let points = rows.points(0..rows.len());
        let points: Vec<_> = (0..).map_while(|row| points.get(row)).collect();
        uploaded = Some(DeviceArray::from_slice(device, &points).map_err(from_library)?);
    }
    // SAFETY: a list without points has no coordinate to read.
    let no_points = unsafe { DevicePoints::from_raw_parts(0, 0, [0; 2], true) };
    let point_lists = arguments.iter().map(|argument| match argument {
        Argument::OnDevice(rows) => rows.points(),
        Argument::OnHost(_) => uploaded.as_deref().map_or(no_points, DevicePoints::from),
    });
    let point_lists: Vec<_> = point_lists
        .map(|list| if list.len() == 1 { list.repeat_first(len) } else { list })
        .collect();

    let queries = surface.on_device(None);
    let queries = query.rule()?.into_iter().fold(queries, |queries, rule| queries.with_rule(rule));
    let fields = &query.fields()?[..];
    let HitOptions { exclude, facing } = query.hit_options()?;
    let query = query.name.as_str();
    let segments = || {
        let segments = DeviceSegments::between(point_lists[0], point_lists[1])?;
        let segments = exclude.into_iter().fold(segments, DeviceSegments::excluding);
        Ok::<_, Error>(facing.into_iter().fold(segments, DeviceSegments::facing))
    };
    let answers = |query: &(dyn Fn() -> Result<DeviceMemory, Error> + Sync)| {
        let memory = threads.without_gil(py, query).map_err(from_library)?;
        Ok(Bound::new(py, memory.on(device))?.into_any())
    };
    match (query, point_lists.len()) {
        ("contains", 1) => {
            answers(&|| Ok(DeviceMemory::whole(queries.contains(point_lists[0])?, 'u')))
        }
        ("any", 2) => answers(&|| Ok(DeviceMemory::whole(queries.any(segments()?)?, 'b'))),
        ("count", 2) => answers(&|| Ok(DeviceMemory::whole(queries.count(segments()?)?, 'i'))),
        ("first" | "all", 2) => {
            let hits = || match query {
                "first" => queries.first_columns(segments()?, fields),
                _ => queries.all_columns(segments()?, fields),
            };
            let hits = threads.without_gil(py, hits).map_err(from_library)?;
            Ok(DeviceMemory::columns(py, hits, device)?.into_any())
        }
        _ => Err(PyValueError::new_err(format!("no query {query} takes these arguments"))),
    }
}
