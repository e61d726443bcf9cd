//! Typed memory on the device and pinned on the host, and the stream that works on it.
//!
//! cust wants its own marker trait on what it copies, so all of this is held as plain numbers.

use super::buffer_cache::allocate;
use crate::cuda_driver::{Code, Outcome};
use bytemuck::Pod;
use cust::error::CudaResult;
use cust::memory::{AsyncCopyDestination, CopyDestination, DeviceBuffer, LockedBuffer};
use cust::stream::{Stream, StreamFlags};
use cust::sys;
use raysurf_abi::Array;
use std::marker::PhantomData;
use std::ops::Deref;

/// A stream that is waited for when dropped. Whoever owns one drops it before the memory that it
/// works on, so that even after an error nothing is freed while in use.
pub(super) struct OwnedStream(Stream);

impl OwnedStream {
    pub fn new() -> CudaResult<Self> {
        Stream::new(StreamFlags::DEFAULT, None).map(Self)
    }

    /// Waits for the queued work, and then gives the first `len` items of `from`.
    ///
    /// # Safety
    ///
    /// `from` has that many items.
    pub unsafe fn read<T: Pod>(&self, from: Array<T>, len: usize) -> Outcome<Vec<T>> {
        let mut items = vec![T::zeroed(); len];
        // SAFETY: both sides have that length. The copy has ended or failed before `items` is used.
        unsafe { self.queue_download(bytemuck::cast_slice_mut(&mut items), from) }?;
        self.synchronize()?;
        Ok(items)
    }

    /// # Safety
    ///
    /// `from` has as many bytes as `to`. Both live, and the host leaves `to` alone, until the stream
    /// has been synchronised.
    unsafe fn queue_download<T>(&self, to: &mut [u8], from: Array<T>) -> Outcome {
        if to.is_empty() {
            return Ok(());
        }
        let address = from.address();
        let stream = self.as_inner();
        // SAFETY: the caller promises all that the copy needs.
        Code::of(unsafe {
            sys::cuMemcpyDtoHAsync_v2(to.as_mut_ptr().cast(), address, to.len(), stream)
        })
        .check()
    }
}

impl Deref for OwnedStream {
    type Target = Stream;

    fn deref(&self) -> &Stream {
        &self.0
    }
}

impl Drop for OwnedStream {
    fn drop(&mut self) {
        let _ = self.0.synchronize();
    }
}

/// An array on the device.
pub(super) struct Buffer<T> {
    bytes: DeviceBuffer<u8>,
    items: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    pub fn new(len: usize) -> CudaResult<Self> {
        let bytes = allocate(len.saturating_mul(size_of::<T>()))?;
        Ok(Self { bytes, items: PhantomData })
    }

    /// The copy goes by the null stream, which every [`OwnedStream`] waits for.
    pub fn from_slice(items: &[T]) -> CudaResult<Self> {
        let mut buffer = Self::new(items.len())?;
        buffer.overwrite(items)?;
        Ok(buffer)
    }

    /// Replaces the items with as many others, in the same way.
    pub fn overwrite(&mut self, items: &[T]) -> CudaResult<()> {
        self.bytes.copy_from(bytemuck::cast_slice::<T, u8>(items))
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / size_of::<T>()
    }

    pub fn to_vec(&self) -> CudaResult<Vec<T>> {
        let mut items = vec![T::zeroed(); self.len()];
        self.bytes.copy_to(bytemuck::cast_slice_mut::<T, u8>(&mut items))?;
        Ok(items)
    }

    pub fn array(&self) -> Array<T> {
        Array::at_address(self.bytes.as_device_ptr().as_raw())
    }

    /// Queues a copy of the first `len` items of `from`.
    ///
    /// # Safety
    ///
    /// Both buffers live until the stream has been synchronised.
    pub unsafe fn copy_from(&self, from: &Self, len: usize, stream: &Stream) -> Outcome {
        assert!(len <= self.len().min(from.len()));
        let [to, from] = [self, from].map(|buffer| buffer.array().address());
        let bytes = len * size_of::<T>();
        // SAFETY: both buffers have that many bytes, and the caller keeps them alive.
        Code::of(unsafe { sys::cuMemcpyDtoDAsync_v2(to, from, bytes, stream.as_inner()) }).check()
    }

    /// Queues the zeroing of the first `len` items.
    ///
    /// # Safety
    ///
    /// The buffer lives until the stream has been synchronised.
    pub unsafe fn zero(&self, len: usize, stream: &Stream) -> CudaResult<()> {
        // SAFETY: the range is checked against the buffer, which the caller keeps alive.
        unsafe { self.bytes.index(0..len * size_of::<T>()).set_8_async(0, stream) }
    }
}

/// Pinned host memory, which the device can copy while kernels run.
pub(super) struct Pinned(LockedBuffer<u64>);

impl Pinned {
    pub fn new(bytes: usize) -> CudaResult<Self> {
        LockedBuffer::new(&0, bytes.div_ceil(8)).map(Self)
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    /// Views `len` items from the byte at `offset` on.
    pub fn items<T: Pod>(&mut self, offset: usize, len: usize) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.bytes()[offset..][..len * size_of::<T>()])
    }

    /// Queues a copy of the first `len` bytes to the device.
    ///
    /// # Safety
    ///
    /// Until the stream has been synchronised, both sides live and the host neither reads nor
    /// writes this. It may queue further copies on the same stream.
    pub unsafe fn send(&mut self, to: &Buffer<u8>, len: usize, stream: &Stream) -> CudaResult<()> {
        // SAFETY: both sides have `len` bytes, and the caller keeps them until the copy has ended.
        unsafe { to.bytes.index(0..len).async_copy_from(&self.bytes()[..len], stream) }
    }

    /// Queues a copy of `len` items from the device to the byte at `offset`.
    ///
    /// # Safety
    ///
    /// `from` has that many items. Until the stream has been synchronised, both sides live and the
    /// host neither reads nor writes those bytes.
    pub unsafe fn fetch<T>(
        &mut self,
        offset: usize,
        from: Array<T>,
        len: usize,
        stream: &OwnedStream,
    ) -> Outcome {
        // SAFETY: the slice has the length of the items, and the caller answers for the rest.
        unsafe { stream.queue_download(&mut self.bytes()[offset..][..len * size_of::<T>()], from) }
    }
}
