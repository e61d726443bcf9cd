//! Times single kernels, for the benchmark's copy of the paper's Table 2.

use cust::error::CudaResult;
use cust::stream::Stream;
use std::cell::RefCell;
use std::time::{Duration, Instant};

type Laps = Vec<(String, Duration)>;

thread_local! {
    static LAPS: RefCell<Option<Laps>> = const { RefCell::new(None) };
}

/// Runs `work`, waiting for each kernel that this thread launches. Returns their names and times.
pub fn time_kernels<T>(work: impl FnOnce() -> T) -> (T, Laps) {
    LAPS.set(Some(Vec::new()));
    (work(), LAPS.take().unwrap_or_default())
}

pub(super) fn lap(
    kernel: &str,
    stream: &Stream,
    launch: impl FnOnce() -> CudaResult<()>,
) -> CudaResult<()> {
    if !LAPS.try_with(|laps| laps.borrow().is_some()).unwrap_or(false) {
        return launch();
    }
    stream.synchronize()?;
    let started = Instant::now();
    launch()?;
    stream.synchronize()?;
    LAPS.with_borrow_mut(|laps| {
        laps.get_or_insert_default().push((kernel.to_owned(), started.elapsed()))
    });
    Ok(())
}
