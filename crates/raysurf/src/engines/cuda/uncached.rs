//! Non-temporal stores, which bypass the caches. Only the device reads what is staged, so loading its
//! lines first, as an ordinary store does, would waste a third of the memory's bandwidth.

/// Orders the copies before everything that follows, when it is dropped.
pub(super) struct UncachedWriter<'a> {
    /// This part of the target has not been written yet.
    rest: &'a mut [u8],
}

impl<'a> UncachedWriter<'a> {
    pub fn new(target: &'a mut [u8]) -> Self {
        Self { rest: target }
    }

    /// Appends `bytes`, for which there must be room.
    #[inline(always)]
    pub fn write(&mut self, bytes: &[u8]) {
        let target = self.rest.split_off_mut(..bytes.len()).expect("there is room");
        #[cfg(target_arch = "x86_64")]
        if let Ok(vectors) = bytemuck::try_cast_slice_mut::<u8, std::arch::x86_64::__m128i>(target)
        {
            for (vector, &source) in vectors.iter_mut().zip(bytes.as_chunks::<16>().0) {
                // SAFETY: every x86-64 processor has SSE2, and a reference is aligned. The writer
                // borrows the target until it is dropped, so nothing touches it before the fence.
                unsafe { std::arch::x86_64::_mm_stream_si128(vector, bytemuck::cast(source)) };
            }
            return;
        }
        target.copy_from_slice(bytes);
    }
}

impl Drop for UncachedWriter<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE.
        unsafe {
            std::arch::x86_64::_mm_sfence();
        }
    }
}
