//! Typed memory on the device and pinned on the host, and the stream that works on it.
//!
//! cust wants its own marker trait on what it copies, so all of this is held as plain numbers.

use super::abi::Array;
use bytemuck::Pod;
use cust::error::CudaResult;
use cust::memory::{AsyncCopyDestination, CopyDestination, DeviceBuffer, LockedBuffer};
use cust::stream::{Stream, StreamFlags};
use std::marker::PhantomData;

/// A stream that is waited for when dropped. Whoever owns one drops it before the memory that it
/// works on, so that even after an error nothing is freed while in use.
pub(super) struct Queue(pub Stream);

impl Queue {
    pub fn new() -> CudaResult<Self> {
        Stream::new(StreamFlags::DEFAULT, None).map(Self)
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        let _ = self.0.synchronize();
    }
}

impl<T> Array<T> {
    pub(super) const NULL: Self = Self(std::ptr::null_mut());
}

/// An array on the device.
pub(super) struct Buffer<T> {
    bytes: DeviceBuffer<u8>,
    items: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    pub fn new(len: usize) -> CudaResult<Self> {
        // SAFETY: the host cannot reach the bytes, and any copy of them is a valid `T`.
        let bytes = unsafe { DeviceBuffer::uninitialized(len.saturating_mul(size_of::<T>())) }?;
        Ok(Self { bytes, items: PhantomData })
    }

    /// The copy goes by the null stream, which every [`Queue`] waits for.
    pub fn from_slice(items: &[T]) -> CudaResult<Self> {
        Ok(Self {
            bytes: DeviceBuffer::from_slice(bytemuck::cast_slice(items))?,
            items: PhantomData,
        })
    }

    pub fn to_vec(&self) -> CudaResult<Vec<T>> {
        let mut items = vec![T::zeroed(); self.bytes.len() / size_of::<T>()];
        self.bytes.copy_to(bytemuck::cast_slice_mut::<T, u8>(&mut items))?;
        Ok(items)
    }

    pub fn array(&self) -> Array<T> {
        Array(self.bytes.as_device_ptr().as_mut_ptr().cast())
    }

    /// Queues the zeroing of the first `len` items.
    ///
    /// # Safety
    ///
    /// The buffer lives until the stream has been synchronised.
    pub unsafe fn zero(&self, len: usize, stream: &Stream) -> CudaResult<()> {
        // SAFETY: as above.
        unsafe { self.bytes.index(0..len * size_of::<T>()).set_8_async(0, stream) }
    }
}

/// Pinned host memory, which the device can copy while kernels run.
pub(super) struct Pinned(LockedBuffer<u64>);

impl Pinned {
    pub fn new(bytes: usize) -> CudaResult<Self> {
        LockedBuffer::new(&0, bytes.div_ceil(8)).map(Self)
    }

    pub fn items<T: Pod>(&mut self, len: usize) -> &mut [T] {
        let bytes = bytemuck::cast_slice_mut::<u64, u8>(&mut self.0);
        bytemuck::cast_slice_mut(&mut bytes[..len * size_of::<T>()])
    }

    /// Queues a copy of the first `len` items to the device.
    ///
    /// # Safety
    ///
    /// Until the stream has been synchronised, both sides live and the host neither reads nor
    /// writes this. It may queue further copies on the same stream.
    pub unsafe fn send<T: Pod>(
        &mut self,
        to: &Buffer<T>,
        len: usize,
        stream: &Stream,
    ) -> CudaResult<()> {
        let bytes = self.items::<u8>(len * size_of::<T>());
        // SAFETY: as above.
        unsafe { to.bytes.index(0..bytes.len()).async_copy_from(bytes, stream) }
    }

    /// Queues a copy of the first `len` items from the device.
    ///
    /// # Safety
    ///
    /// As for [`send`](Self::send).
    pub unsafe fn fetch<T: Pod>(
        &mut self,
        from: &Buffer<T>,
        len: usize,
        stream: &Stream,
    ) -> CudaResult<()> {
        let bytes = self.items::<u8>(len * size_of::<T>());
        // SAFETY: as above.
        unsafe { from.bytes.index(0..bytes.len()).async_copy_to(bytes, stream) }
    }
}
