//! Times single kernels, for the benchmark's copy of the paper's Table 2.

use cust::error::CudaResult;
use cust::stream::Stream;
use std::cell::RefCell;
use std::time::{Duration, Instant};

type KernelTimes = Vec<(String, Duration)>;

thread_local! {
    static TIMES: RefCell<Option<KernelTimes>> = const { RefCell::new(None) };
}

/// Runs `work`, waiting for each kernel that this thread launches. Returns their names and times.
pub fn time_kernels<T>(work: impl FnOnce() -> T) -> (T, KernelTimes) {
    TIMES.set(Some(Vec::new()));
    (work(), TIMES.take().unwrap_or_default())
}

pub(super) fn time(
    kernel: &str,
    stream: &Stream,
    launch: impl FnOnce() -> CudaResult<()>,
) -> CudaResult<()> {
    if !TIMES.try_with(|times| times.borrow().is_some()).unwrap_or(false) {
        return launch();
    }
    stream.synchronize()?;
    let started = Instant::now();
    launch()?;
    stream.synchronize()?;
    TIMES.with_borrow_mut(|times| {
        times.get_or_insert_default().push((kernel.to_owned(), started.elapsed()))
    });
    Ok(())
}
