//! DLPack's capsules, in their versioned form and in the one before it.

use pyo3::exceptions::PyBufferError;
use pyo3::ffi;
use pyo3::prelude::*;
use std::any::Any;
use std::ffi::{CStr, c_void};
use std::sync::Arc;

const PLAIN: &CStr = c"dltensor";
const VERSIONED: &CStr = c"dltensor_versioned";
const MAJOR_VERSION: u32 = 1;
const CUDA: i32 = 2;
/// The flag that tells a consumer that it alone has the memory.
const IS_COPIED: u64 = 1 << 1;

/// DLPack's code for each of NumPy's kinds.
const KINDS: [(u8, char); 5] = [(0, 'i'), (1, 'u'), (2, 'f'), (5, 'c'), (6, 'b')];

#[repr(C)]
struct Tensor {
    data: *mut c_void,
    device_type: i32,
    device_id: i32,
    ndim: i32,
    code: u8,
    bits: u8,
    lanes: u16,
    shape: *mut i64,
    /// The strides count items. The pointer is null for a C-contiguous array.
    strides: *mut i64,
    byte_offset: u64,
}

#[repr(C)]
struct Plain {
    tensor: Tensor,
    manager: *mut c_void,
    deleter: Option<unsafe extern "C" fn(*mut Self)>,
}

#[repr(C)]
struct Versioned {
    version: [u32; 2],
    manager: *mut c_void,
    deleter: Option<unsafe extern "C" fn(*mut Self)>,
    flags: u64,
    tensor: Tensor,
}

/// An array's address, shape, strides in bytes if it has any, and NumPy's name for its type.
type Layout = (u64, Vec<i64>, Option<Vec<i64>>, String);

/// Reads another library's capsule. It is only borrowed: the array lives as long as the capsule.
#[pyfunction]
pub fn read_capsule(capsule: &Bound<'_, PyAny>) -> PyResult<Layout> {
    // SAFETY: a capsule with one of these names holds the struct of that name, whose shape and
    // strides have `ndim` items. Of a later major version, only the version is read.
    unsafe {
        let tensor = if let Some(managed) = content::<Versioned>(capsule.as_ptr(), VERSIONED) {
            let [major, _] = (*managed).version;
            if major != MAJOR_VERSION {
                return Err(PyBufferError::new_err(format!("DLPack {major} is not supported")));
            }
            &(*managed).tensor
        } else if let Some(managed) = content::<Plain>(capsule.as_ptr(), PLAIN) {
            &(*managed).tensor
        } else {
            return Err(PyBufferError::new_err("__dlpack__ did not give an unused DLPack capsule"));
        };
        let list = |first: *mut i64| {
            (!first.is_null())
                .then(|| std::slice::from_raw_parts(first, tensor.ndim.max(0) as usize))
        };
        let size = i64::from(tensor.bits / 8);
        let strides = list(tensor.strides)
            .map(|all| all.iter().map(|&items| stride_in_bytes(items, size)).collect())
            .transpose()?;
        let kind = KINDS.iter().find(|&&(code, _)| code == tensor.code && tensor.lanes == 1);
        let name = format!("={}{size}", kind.map_or('V', |&(_, kind)| kind));
        let address = (tensor.data.addr() as u64).checked_add(tensor.byte_offset);
        let address =
            address.ok_or_else(|| PyBufferError::new_err("the offset is out of range"))?;
        Ok((address, list(tensor.shape).unwrap_or_default().to_vec(), strides, name))
    }
}

/// Converts a stride from items of `size` bytes.
///
/// CuPy divides a stride in bytes by the size as an unsigned number, so it gives −4 bytes as 2⁶² − 1
/// items of four. No real stride has 2⁶³ bytes or more, so such a product is read as two's complement.
fn stride_in_bytes(items: i64, size: i64) -> PyResult<i64> {
    let bytes = i128::from(items) * i128::from(size);
    i64::try_from(bytes)
        .or_else(|_| u64::try_from(bytes).map(u64::cast_signed))
        .map_err(|_| PyBufferError::new_err(format!("a stride of {items} items is out of range")))
}

/// Returns what a capsule holds, if the object is a capsule with this name.
///
/// # Safety
///
/// `capsule` is a live Python object, and the thread holds the GIL.
unsafe fn content<T>(capsule: *mut ffi::PyObject, name: &CStr) -> Option<*mut T> {
    // SAFETY: the first call takes any object, and the second cannot fail after it has passed.
    unsafe {
        let is_valid = ffi::PyCapsule_IsValid(capsule, name.as_ptr()) != 0;
        is_valid.then(|| ffi::PyCapsule_GetPointer(capsule, name.as_ptr()).cast())
    }
}

/// A contiguous column on a GPU, with a share in whatever owns it.
#[derive(Clone)]
pub struct Column {
    pub address: u64,
    pub len: usize,
    /// NumPy's kind and size.
    pub item: (char, u8),
    pub device: u32,
    /// The column is a copy that was made for one consumer.
    pub is_copy: bool,
    pub _owner: Arc<dyn Any + Send + Sync>,
}

/// One allocation for all that a consumer holds. Its address is that of `managed`.
#[repr(C)]
struct Export<M> {
    managed: M,
    shape: i64,
    stride: i64,
    column: Column,
}

trait Managed: Sized {
    const NAME: &CStr;
    fn new(tensor: Tensor, flags: u64) -> Self;
    fn tensor(&mut self) -> &mut Tensor;
}

impl Managed for Plain {
    const NAME: &CStr = PLAIN;

    fn new(tensor: Tensor, _flags: u64) -> Self {
        Self { tensor, manager: std::ptr::null_mut(), deleter: Some(delete) }
    }

    fn tensor(&mut self) -> &mut Tensor {
        &mut self.tensor
    }
}

impl Managed for Versioned {
    const NAME: &CStr = VERSIONED;

    fn new(tensor: Tensor, flags: u64) -> Self {
        let version = [MAJOR_VERSION, 0];
        Self { version, manager: std::ptr::null_mut(), deleter: Some(delete), flags, tensor }
    }

    fn tensor(&mut self) -> &mut Tensor {
        &mut self.tensor
    }
}

/// Makes a capsule that keeps `column` alive until its consumer is done.
pub fn capsule(py: Python<'_>, column: Column, is_versioned: bool) -> PyResult<Bound<'_, PyAny>> {
    if is_versioned { export::<Versioned>(py, column) } else { export::<Plain>(py, column) }
}

fn export<M: Managed>(py: Python<'_>, column: Column) -> PyResult<Bound<'_, PyAny>> {
    let (kind, size) = column.item;
    let tensor = Tensor {
        data: std::ptr::without_provenance_mut(column.address as usize),
        device_type: CUDA,
        device_id: column.device.cast_signed(),
        ndim: 1,
        code: KINDS.iter().find(|entry| entry.1 == kind).expect("results have known kinds").0,
        bits: 8 * size,
        lanes: 1,
        shape: std::ptr::null_mut(),
        strides: std::ptr::null_mut(),
        byte_offset: 0,
    };
    let managed = M::new(tensor, if column.is_copy { IS_COPIED } else { 0 });
    let export = Export { managed, shape: column.len as i64, stride: 1, column };
    let export = Box::into_raw(Box::new(export));
    // SAFETY: the box stays where it is until `delete` frees it. That is called once: by the
    // consumer, by the capsule if it is never consumed, or here if there is no capsule.
    unsafe {
        let (shape, stride) = (&raw mut (*export).shape, &raw mut (*export).stride);
        let tensor = (*export).managed.tensor();
        (tensor.shape, tensor.strides) = (shape, stride);
        let capsule = ffi::PyCapsule_New(export.cast(), M::NAME.as_ptr(), Some(drop_unused::<M>));
        Bound::from_owned_ptr_or_err(py, capsule).inspect_err(|_| delete::<M>(export.cast()))
    }
}

/// Frees a capsule that no one took. A consumer renames the capsule, and calls the deleter itself.
unsafe extern "C" fn drop_unused<M: Managed>(capsule: *mut ffi::PyObject) {
    // SAFETY: Python calls this with the GIL and the capsule. With its first name, that still owns
    // the export.
    unsafe { content::<M>(capsule, M::NAME).into_iter().for_each(|managed| delete(managed)) }
}

/// Frees an export. It needs no GIL, so any thread may call it.
unsafe extern "C" fn delete<M>(managed: *mut M) {
    // SAFETY: the pointer is that of the box in `export`, and DLPack has this called only once.
    drop(unsafe { Box::from_raw(managed.cast::<Export<M>>()) });
}
