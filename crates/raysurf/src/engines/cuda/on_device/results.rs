//! Results that stay in a GPU's memory.

use crate::cuda_driver::{Code, Failure, Outcome};
use crate::engines::cuda::buffer_cache::CachedBuffer;
use crate::engines::cuda::context::Primary;
use crate::{Error, Field, Fields};
use cust::error::CudaResult;
use cust::memory::{CopyDestination, DeviceCopy, DevicePointer, DeviceSlice};
use cust::stream::Stream;
use cust::sys;
use raysurf_abi::{Array, NUMBERS};
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// An array on a GPU, with no work pending on it. It dereferences to cust's slice, and keeps
/// its context alive. Any thread may drop it, even while a stream of that context still reads it.
pub struct DeviceArray<T: DeviceCopy> {
    items: DeviceSlice<T>,
    device: u32,
    /// An empty array has no memory, and needs no context.
    memory: Option<(CachedBuffer, Arc<Primary>)>,
}

impl<T: DeviceCopy> DeviceArray<T> {
    /// A copy of `items` on the GPU with this number.
    ///
    /// # Errors
    ///
    /// It fails if the device does.
    pub fn from_slice(device: u32, items: &[T]) -> Result<Self, Error> {
        let primary = Primary::retain(device)?;
        Ok(Self::filled(&primary, items.len(), |to| to.copy_from(items))?)
    }

    /// A copy on the same GPU.
    ///
    /// # Errors
    ///
    /// It fails if the device does.
    pub fn try_clone(&self) -> Result<Self, Error> {
        let Some((_, primary)) = &self.memory else { return Ok(Self::empty(self.device)) };
        Ok(Self::filled(primary, self.len(), |to| to.copy_from(&self.items))?)
    }

    /// CUDA's number for the GPU.
    pub fn device(&self) -> u32 {
        self.device
    }

    /// A copy in main memory.
    ///
    /// # Errors
    ///
    /// It fails if the device does.
    pub fn to_vec(&self) -> Result<Vec<T>, Error>
    where
        T: Default,
    {
        let Some((_, primary)) = &self.memory else { return Ok(Vec::new()) };
        let _entered = primary.enter()?;
        Ok(self.as_host_vec().map_err(Failure::from)?)
    }

    /// An array without items. Making it does not touch the driver.
    pub(crate) fn empty(device: u32) -> Self {
        // SAFETY: a slice without items needs no memory, and cust's empty buffer is null too.
        let items = unsafe { DeviceSlice::from_raw_parts(DevicePointer::null(), 0) };
        Self { items, device, memory: None }
    }

    /// # Safety
    ///
    /// Every item is written before the array is handed to the user.
    pub(crate) unsafe fn unwritten(primary: &Arc<Primary>, len: usize) -> Outcome<Self> {
        if len == 0 {
            return Ok(Self::empty(primary.number));
        }
        let buffer = CachedBuffer::new(primary, len.saturating_mul(size_of::<T>()))?;
        let first = DevicePointer::from_raw(buffer.address());
        // SAFETY: the buffer has room for the items, and lives as long as the slice.
        let items = unsafe { DeviceSlice::from_raw_parts(first, len) };
        Ok(Self { items, device: primary.number, memory: Some((buffer, primary.clone())) })
    }

    /// Makes an array, all of which `copy` writes on the default stream.
    fn filled(
        primary: &Arc<Primary>,
        len: usize,
        copy: impl FnOnce(&mut DeviceSlice<T>) -> CudaResult<()>,
    ) -> Outcome<Self> {
        let _entered = primary.enter()?;
        // SAFETY: the array is only returned after the copy has ended.
        let mut array = unsafe { Self::unwritten(primary, len) }?;
        copy(&mut array.items)?;
        // SAFETY: null is the default stream, on which the copy may still be on its way.
        Code::of(unsafe { sys::cuStreamSynchronize(std::ptr::null_mut()) }).check()?;
        Ok(array)
    }

    /// An empty column has no array.
    pub(super) fn abi(&self) -> Option<Array<T>> {
        (!self.is_empty()).then(|| Array::at_address(self.as_device_ptr().as_raw()))
    }
}

impl<T: DeviceCopy> Deref for DeviceArray<T> {
    type Target = DeviceSlice<T>;

    fn deref(&self) -> &DeviceSlice<T> {
        &self.items
    }
}

impl<T: DeviceCopy> fmt::Debug for DeviceArray<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("DeviceArray");
        fields.field("device", &self.device()).field("len", &self.len()).finish()
    }
}

/// [`HitColumns`](crate::HitColumns) on a GPU: a row for each hit, in the order of the segments.
#[derive(Debug)]
pub struct DeviceHits {
    fields: Fields,
    pub(super) segments: DeviceArray<u64>,
    /// The triangles and the numbers are empty unless their field is wanted.
    pub(super) triangles: DeviceArray<u32>,
    pub(super) numbers: Vec<DeviceArray<f64>>,
}

impl DeviceHits {
    /// The fields that have a column.
    pub fn fields(&self) -> Fields {
        self.fields
    }

    /// How many hits there are.
    pub fn len(&self) -> usize {
        self.segments.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.segments.is_empty()
    }

    /// Each hit's segment.
    pub fn segments(&self) -> &DeviceArray<u64> {
        &self.segments
    }

    /// Each hit's triangle, if that was asked for.
    pub fn triangles(&self) -> Option<&DeviceArray<u32>> {
        self.fields.contains(Field::Triangle).then_some(&self.triangles)
    }

    /// The column of a floating-point field, if that was asked for.
    pub fn numbers(&self, field: Field) -> Option<&DeviceArray<f64>> {
        field.number().filter(|_| self.fields.contains(field)).map(|at| &self.numbers[at])
    }

    /// No hits. Making them does not touch the driver.
    pub(crate) fn empty(device: u32, fields: Fields) -> Self {
        Self {
            fields,
            segments: DeviceArray::empty(device),
            triangles: DeviceArray::empty(device),
            numbers: Field::NUMBERS.iter().map(|_| DeviceArray::empty(device)).collect(),
        }
    }

    /// # Safety
    ///
    /// Every row of each wanted column is written before the hits are handed to the user.
    pub(crate) unsafe fn unwritten(
        primary: &Arc<Primary>,
        fields: Fields,
        len: usize,
    ) -> Outcome<Self> {
        let len_of = |field| if fields.contains(field) { len } else { 0 };
        // SAFETY: the caller writes the wanted columns, and the others have no items.
        unsafe {
            let numbers =
                Field::NUMBERS.iter().map(|&field| DeviceArray::unwritten(primary, len_of(field)));
            Ok(Self {
                fields,
                segments: DeviceArray::unwritten(primary, len)?,
                triangles: DeviceArray::unwritten(primary, len_of(Field::Triangle))?,
                numbers: numbers.collect::<Outcome<_>>()?,
            })
        }
    }

    pub(super) fn number_arrays(&self) -> [Option<Array<f64>>; NUMBERS] {
        std::array::from_fn(|at| self.numbers[at].abi())
    }

    /// Queues a copy of `source` to the rows from `first_hit` on.
    ///
    /// # Safety
    ///
    /// The source fits there and has these fields at least. Both live until the stream has been
    /// synchronised.
    pub(super) unsafe fn copy_from(
        &self,
        first_hit: usize,
        source: &Self,
        stream: &Stream,
    ) -> Outcome {
        let copy = |to: u64, from: u64, size: usize| {
            if to == 0 || source.is_empty() {
                return Ok(());
            }
            let to = to + (first_hit * size) as u64;
            let bytes = source.len() * size;
            // SAFETY: the caller promises that both columns have these rows, and outlive the copy.
            Code::of(unsafe { sys::cuMemcpyDtoDAsync_v2(to, from, bytes, stream.as_inner()) })
                .check()
        };
        fn address<T: DeviceCopy>(array: &DeviceArray<T>) -> u64 {
            array.as_device_ptr().as_raw()
        }
        copy(address(&self.segments), address(&source.segments), 8)?;
        copy(address(&self.triangles), address(&source.triangles), 4)?;
        let mut columns = self.numbers.iter().zip(&source.numbers);
        columns.try_for_each(|(to, from)| copy(address(to), address(from), 8))
    }
}
