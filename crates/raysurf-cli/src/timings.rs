//! The times that `--timings` prints.

use std::time::{Duration, Instant};

use crate::process::report;

/// The time that each stage spent working. Stages overlap, so the sum may exceed the run's time.
#[derive(Default)]
pub(crate) struct Timings {
    pub(crate) read: Duration,
    pub(crate) build: Duration,
    pub(crate) query: Duration,
    pub(crate) write: Duration,
}

impl Timings {
    pub(crate) fn report_if(&self, is_wanted: bool) {
        let [read, build, query, write] =
            [self.read, self.build, self.query, self.write].map(|time| time.as_secs_f64());
        if is_wanted {
            report(format_args!(
                r#"{{"read_s":{read},"build_s":{build},"query_s":{query},"write_s":{write}}}"#
            ));
        }
    }
}

/// Adds the time that `work` takes to `total`.
pub(crate) fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *total += started.elapsed();
    result
}
