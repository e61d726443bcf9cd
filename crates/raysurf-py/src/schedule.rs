//! Runs a batch in slices without the GIL, on this process's threads.

use crate::errors;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use raysurf::{Error, Surface};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long Ctrl-C may have to wait. Taking the GIL from a busy thread costs 5 ms each time.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// A pool, or only the calling thread.
#[derive(Clone, Copy)]
pub struct Threads(Option<&'static ThreadPool>);

impl Threads {
    /// Returns `count` threads, or for 0 one for each core. A forked child inherits pools without their
    /// threads, so each process starts its own, and none is ever dropped.
    pub fn get(_gil: Python<'_>, count: usize) -> PyResult<Self> {
        static POOLS: Mutex<Vec<((u32, usize), &ThreadPool)>> = Mutex::new(Vec::new());
        if count == 1 {
            return Ok(Self(None));
        }
        let key = (std::process::id(), count);
        let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
        // A descendant may be given the id of an ancestor that has ended.
        pools.retain(|((process, _), _)| *process == key.0);
        if let Some(&(_, pool)) = pools.iter().find(|entry| entry.0 == key) {
            return Ok(Self(Some(pool)));
        }
        let refused = |reason| errors::from_library(Error::Threads { count, reason });
        let pool = ThreadPoolBuilder::new().num_threads(count).build();
        let pool = &*Box::leak(Box::new(pool.map_err(|error| refused(error.to_string()))?));
        pools.push((key, pool));
        Ok(Self(Some(pool)))
    }

    pub fn count(self) -> usize {
        self.0.map_or(1, ThreadPool::current_num_threads)
    }

    /// Runs `work` with this as rayon's current pool, which is the one that the library uses.
    pub fn install<R: Send>(self, work: impl FnOnce() -> R + Send) -> R {
        match self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    pub fn without_gil<R: Send>(self, py: Python<'_>, work: impl FnOnce() -> R + Send) -> R {
        py.detach(|| self.install(work))
    }
}

/// How a batch is divided into slices, each of which is one call to the library.
#[derive(Clone, Copy)]
pub struct Schedule<'a> {
    pub surface: &'a Surface,
    pub threads: Threads,
    /// The number of rows in every slice. Without it, slices grow and shrink with their speed.
    pub fixed_len: Option<usize>,
}

impl Schedule<'_> {
    /// Returns the fewest and the most rows in the next slice.
    fn limits(self) -> (usize, usize) {
        let threads = self.threads.count();
        match (self.fixed_len, self.surface.preferred_batch_len()) {
            (Some(len), _) => (len, len),
            // A surface in parts goes through the GPU again for each slice.
            (_, Some(usize::MAX)) => (usize::MAX, usize::MAX),
            (_, Some(preferred)) => (preferred.min(1 << 16), preferred),
            // Slices stay short, so that Ctrl-C is still noticed if slow rows follow quick ones.
            (_, None) if threads == 1 => (1 << 8, 1 << 10),
            (_, None) => (threads << 8, threads << 15),
        }
    }

    /// Calls `slice` on consecutive ranges of `len` rows, which grow for as long as they are quick.
    pub fn run(
        self,
        py: Python<'_>,
        len: usize,
        mut slice: impl FnMut(Range<usize>) -> PyResult<()> + Send,
    ) -> PyResult<()> {
        let mut done = 0;
        let mut size = 0usize;
        while done < len {
            let until_deadline = || {
                let deadline = Instant::now() + SIGNAL_INTERVAL;
                while done < len && Instant::now() < deadline {
                    let (shortest, longest) = self.limits();
                    size = size.clamp(shortest, longest);
                    let start = Instant::now();
                    let end = done + size.min(len - done);
                    slice(done..end)?;
                    done = end;
                    size = if start.elapsed() < SIGNAL_INTERVAL {
                        size.saturating_mul(2)
                    } else {
                        size / 2
                    };
                }
                PyResult::Ok(())
            };
            self.threads.without_gil(py, until_deadline)?;
            py.check_signals()?;
        }
        Ok(())
    }
}
