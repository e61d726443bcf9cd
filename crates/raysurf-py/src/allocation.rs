//! Memory for results.

use crate::errors::from_library;
use pyo3::PyResult;
use raysurf::Error;

/// Returns an empty vector with room for `rows` answers. It raises `MemoryError` where a `Vec` would abort.
pub fn reserved<T>(rows: usize) -> PyResult<Vec<T>> {
    let mut answers = Vec::new();
    answers.try_reserve(rows).map_err(|_| from_library(Error::OutOfMemory { rows }))?;
    prefer_huge_pages(answers.as_ptr(), answers.capacity());
    Ok(answers)
}

/// Asks for huge pages, as NumPy does for its arrays. Small ones take a quarter of a query's time to map.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn prefer_huge_pages<T>(first: *const T, len: usize) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = first.cast::<u8>().cast_mut();
        let skipped = start.align_offset(HUGE_PAGE);
        let bytes = (len * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            // SAFETY: the advice changes no byte of any page, and a refusal only costs time.
            unsafe {
                libc::madvise(start.wrapping_add(skipped).cast(), bytes, libc::MADV_HUGEPAGE)
            };
        }
    }
}
