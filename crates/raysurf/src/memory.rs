//! A check for memory before a build, whose many allocations would abort the process if they failed.

use crate::Error;

/// Less is not worth a call to the system.
const LEAST_CHECKED: usize = 1 << 20;

/// Checks that `bytes` could be allocated now, for a surface of this many `triangles`.
pub(crate) fn check_room(bytes: usize, triangles: usize) -> Result<(), Error> {
    let fits = bytes < LEAST_CHECKED || has_room(bytes);
    fits.then_some(()).ok_or(Error::BuildOutOfMemory { triangles })
}

/// Whether `bytes` could be allocated now.
pub fn has_room(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let reserved = trial.try_reserve_exact(bytes);
    // The compiler may otherwise remove an allocation that is never used.
    std::hint::black_box(trial);
    reserved.is_ok()
}
