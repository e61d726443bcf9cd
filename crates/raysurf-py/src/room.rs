//! Memory for results.

use crate::errors::from_library;
use pyo3::PyResult;
use raysurf::Error;

/// Makes room for `more` answers, or raises `MemoryError` where a `Vec` would abort.
pub fn reserve<T>(answers: &mut Vec<T>, more: usize) -> PyResult<()> {
    let (rows, before) = (answers.len().saturating_add(more), answers.capacity());
    answers.try_reserve(more).map_err(|_| from_library(Error::OutOfMemory { rows }))?;
    if answers.capacity() > before {
        prefer_huge_pages(answers.spare_capacity_mut());
    }
    Ok(())
}

/// NumPy asks the same for its own arrays. Small pages take a quarter of a query's time to map.
fn prefer_huge_pages<T>(_room: &mut [T]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = _room.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let bytes = size_of_val(_room).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            // SAFETY: the pages lie within `_room`, and the advice changes none of their bytes. A
            // refusal only costs time.
            unsafe { libc::madvise(start.add(skipped).cast(), bytes, libc::MADV_HUGEPAGE) };
        }
    }
}
