//! The memory behind `raysurf.DeviceArray`.

use super::dlpack::{self, Column};
use crate::errors::from_library;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use raysurf::Error;
use raysurf::gpu::cust::memory::DeviceCopy;
use raysurf::gpu::{DeviceArray, DeviceHits};
use std::sync::Arc;

type Download = dyn Fn() -> Result<Vec<u8>, Error> + Send + Sync;
type Duplicate = dyn Fn() -> Result<DeviceMemory, Error> + Send + Sync;

#[pyclass(frozen, module = "raysurf._native")]
pub struct DeviceMemory {
    column: Column,
    download: Box<Download>,
    duplicate: Box<Duplicate>,
}

#[pymethods]
impl DeviceMemory {
    /// Returns the address, the length, NumPy's name for the type, and CUDA's number for the GPU.
    fn layout(&self) -> (u64, usize, String, u32) {
        let Column { address, len, item: (kind, size), device, .. } = self.column;
        (address, len, format!("={kind}{size}"), device)
    }

    fn download<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<u8>>> {
        Ok(py.detach(|| (self.download)()).map_err(from_library)?.into_pyarray(py))
    }

    /// Exports the column, or a copy of it on the same GPU.
    fn capsule<'py>(
        &self,
        py: Python<'py>,
        is_versioned: bool,
        is_copy: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut column = self.column.clone();
        if is_copy {
            let copy = py.detach(|| (self.duplicate)()).map_err(from_library)?;
            column = Column { is_copy, device: column.device, ..copy.column };
        }
        dlpack::capsule(py, column, is_versioned)
    }
}

pub trait Item: DeviceCopy + Default + bytemuck::NoUninit + Send + Sync + 'static {}
impl<T: DeviceCopy + Default + bytemuck::NoUninit + Send + Sync + 'static> Item for T {}

impl DeviceMemory {
    /// `kind` is NumPy's letter for how the items are to be read.
    pub fn whole<T: Item>(array: DeviceArray<T>, kind: char) -> Self {
        Self::within(Arc::new(array), kind, |array| array)
    }

    /// Names the GPU of the query's arrays, if that is known. The library cannot tell it from an empty
    /// batch.
    pub fn on(mut self, device: Option<u32>) -> Self {
        self.column.device = device.unwrap_or(self.column.device);
        self
    }

    /// Returns the columns by name, with the types that they have on the host.
    pub fn columns(
        py: Python<'_>,
        hits: DeviceHits,
        device: Option<u32>,
    ) -> PyResult<Bound<'_, PyDict>> {
        const WANTED: &str = "the field was asked for";
        let hits = Arc::new(hits);
        let dict = PyDict::new(py);
        dict.set_item("segment", Self::within(hits.clone(), 'i', DeviceHits::segments).on(device))?;
        for field in hits.fields().iter() {
            let column = match hits.numbers(field) {
                Some(_) => {
                    Self::within(hits.clone(), 'f', move |hits| hits.numbers(field).expect(WANTED))
                }
                None => Self::within(hits.clone(), 'i', |hits| hits.triangles().expect(WANTED)),
            };
            dict.set_item(field.name(), column.on(device))?;
        }
        Ok(dict)
    }

    fn within<O: Send + Sync + 'static, T: Item>(
        owner: Arc<O>,
        kind: char,
        pick: impl Fn(&O) -> &DeviceArray<T> + Copy + Send + Sync + 'static,
    ) -> Self {
        let array = pick(&owner);
        let column = Column {
            address: array.as_device_ptr().as_raw(),
            len: array.len(),
            item: (kind, size_of::<T>() as u8),
            device: array.device(),
            is_copy: false,
            _owner: owner.clone(),
        };
        let original = owner.clone();
        let duplicate = move || Ok(Self::whole(pick(&original).try_clone()?, kind));
        let download = move || Ok(bytemuck::cast_slice(&pick(&owner).to_vec()?).to_vec());
        Self { column, download: Box::new(download), duplicate: Box::new(duplicate) }
    }
}
