//! Decides from the time spent so far whether a GPU is worth starting, and worth keeping.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The estimated cost of a cold start. ptxas takes about 0.9 s for the kernels of a build and of `any`,
/// and the driver is assumed to take 0.35 s for its context.
const START: Duration = Duration::from_millis(1250);
/// The assumed cost of a surface on a GPU that has started, for its buffers and for each triangle.
const SURFACE: Duration = Duration::from_millis(100);
const TRIANGLE: Duration = Duration::from_nanos(100);
/// The CPU's work must be this many times the cost. If the work ends just as the GPU has started,
/// or the GPU turns out to be no use, at most a quarter of the time is lost.
const MARGIN: u32 = 4;
/// The first batch on a GPU pays for its buffers, and another program may hold up a second.
const CHANCES: u8 = 3;

/// The wall time in which at least one thread was answering on the CPU.
pub(super) struct BusyTime {
    nanoseconds: AtomicU64,
    /// The end of the latest interval, in nanoseconds since the first.
    until: AtomicU64,
}

impl BusyTime {
    pub const fn new() -> Self {
        Self { nanoseconds: AtomicU64::new(0), until: AtomicU64::new(0) }
    }

    /// Adds an interval, less what it shares with the intervals that ended before it.
    pub fn add(&self, start: Instant, end: Instant) {
        static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
        // An hour's lead covers the first interval, which began before the epoch.
        let end_mark = (end.duration_since(*EPOCH) + Duration::from_secs(3600)).as_nanos() as u64;
        self.add_marks(end_mark.saturating_sub((end - start).as_nanos() as u64), end_mark);
    }

    fn add_marks(&self, start: u64, end: u64) {
        let counted_until = self.until.fetch_max(end, Relaxed);
        self.nanoseconds.fetch_add(end.saturating_sub(start.max(counted_until)), Relaxed);
    }

    pub fn total(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds.load(Relaxed))
    }

    pub fn reset(&self) {
        self.nanoseconds.store(0, Relaxed);
    }
}

/// The CPU's work that is done or can be foreseen.
pub(super) struct CpuWork {
    /// The work of all surfaces of the process, which share the cost of a cold start.
    pub of_process: Duration,
    pub of_surface: Duration,
    /// What the rest of the current batch would take.
    pub ahead: Duration,
}

impl CpuWork {
    pub fn repays_a_gpu(&self, is_started: bool, triangles: usize) -> bool {
        let surface = SURFACE + TRIANGLE * triangles as u32;
        (is_started || self.of_process + self.ahead >= MARGIN * START)
            && self.of_surface + self.ahead >= MARGIN * surface
    }
}

/// How the engines compare in one query.
#[derive(Default)]
pub(super) struct Speeds {
    /// The CPU's seconds a row in its latest long batch, as the bits of an f64.
    cpu_pace: AtomicU64,
    /// The batches in a row that the GPU has lost.
    losses: AtomicU8,
    has_run: AtomicBool,
}

impl Speeds {
    pub fn cpu_took(&self, time: Duration, rows: usize) {
        self.cpu_pace.store((time.as_secs_f64() / rows as f64).to_bits(), Relaxed);
    }

    /// What the CPU would take for `rows`, or zero if it has not been timed.
    pub fn cpu_time(&self, rows: usize) -> Duration {
        let seconds = f64::from_bits(self.cpu_pace.load(Relaxed)) * rows as f64;
        Duration::try_from_secs_f64(seconds).unwrap_or_default()
    }

    pub fn gpu_took(&self, time: Duration, rows: usize) {
        let losses = if time < self.cpu_time(rows) { 0 } else { self.losses.load(Relaxed) + 1 };
        self.losses.store(losses.min(CHANCES), Relaxed);
        self.has_run.store(true, Relaxed);
    }

    pub fn is_gpu_ahead(&self) -> bool {
        self.has_run.load(Relaxed) && self.losses.load(Relaxed) == 0
    }

    pub fn has_gpu_lost(&self) -> bool {
        self.losses.load(Relaxed) >= CHANCES
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn intervals_on_several_threads_count_once() {
        let busy = BusyTime::new();
        for (start, end) in [(10, 20), (12, 18), (15, 25), (40, 45)] {
            busy.add_marks(start, end);
        }
        assert_eq!(busy.total(), Duration::from_nanos(20));
    }

    #[test]
    fn only_long_work_repays_a_start() {
        let work = |of_process, of_surface, ahead| CpuWork {
            of_process: SECOND * of_process,
            of_surface: SECOND * of_surface,
            ahead: SECOND * ahead,
        };
        assert!(!work(2, 2, 2).repays_a_gpu(false, 1000));
        assert!(work(0, 0, 5).repays_a_gpu(false, 1000));
        assert!(work(5, 1, 0).repays_a_gpu(false, 1000));
        assert!(work(1, 1, 0).repays_a_gpu(true, 1000));
        assert!(!work(100, 0, 0).repays_a_gpu(true, 1000));
        assert!(!work(1, 1, 0).repays_a_gpu(true, 10_000_000));
    }

    #[test]
    fn a_gpu_is_dropped_after_three_losses_in_a_row() {
        let speeds = Speeds::default();
        speeds.cpu_took(SECOND, 1000);
        assert!(!speeds.is_gpu_ahead());
        for (seconds, is_ahead, has_lost) in [
            (3, false, false),
            (3, false, false),
            (1, true, false),
            (3, false, false),
            (3, false, false),
            (3, false, true),
        ] {
            speeds.gpu_took(SECOND * seconds, 2000);
            assert_eq!((speeds.is_gpu_ahead(), speeds.has_gpu_lost()), (is_ahead, has_lost));
        }
    }
}
