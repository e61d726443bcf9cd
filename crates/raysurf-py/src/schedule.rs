//! Runs a batch in waves without the GIL, and each wave in parts on this process's threads.

use crate::{errors, room};
use pyo3::prelude::*;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use raysurf::Error;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long Ctrl-C may have to wait. Taking the GIL from a busy thread costs 5 ms each time.
const PATIENCE: Duration = Duration::from_millis(100);

/// A pool, or only the calling thread.
#[derive(Clone, Copy)]
pub struct Workers(Option<&'static ThreadPool>);

impl Workers {
    /// `count` threads, or for 0 one for each core. A forked child inherits pools without their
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

    /// Makes this rayon's current pool, which is the one that the library uses.
    pub fn install<R: Send>(self, work: impl FnOnce() -> R + Send) -> R {
        match self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// Runs `work` on each item and its index, and returns the error of the first that fails.
    pub fn each<T: Send>(
        self,
        items: &mut [T],
        work: impl Fn((usize, &mut T)) -> PyResult<()> + Send + Sync,
    ) -> PyResult<()> {
        if self.0.is_none() {
            return items.iter_mut().enumerate().try_for_each(work);
        }
        let outcomes = items.par_iter_mut().with_max_len(1).enumerate().map(work);
        self.install(|| outcomes.reduce(|| Ok(()), Result::and))
    }
}

/// How a batch is divided. All lengths are in rows.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub workers: Workers,
    pub shortest_wave: usize,
    pub longest_wave: usize,
    pub longest_part: usize,
}

impl Schedule {
    /// A part's hits, and a thread's share of a wave's, stay in the cache until they are columns.
    pub fn for_cpu(workers: Workers) -> Self {
        let threads = workers.count();
        let longest_wave = if threads == 1 { 1 << 10 } else { threads << 14 };
        Self { workers, shortest_wave: threads << 8, longest_wave, longest_part: 1 << 10 }
    }

    pub fn for_gpu(workers: Workers) -> Self {
        Self { workers, shortest_wave: 1 << 16, longest_wave: 1 << 21, longest_part: 1 << 19 }
    }

    pub fn part_len(self, wave: &Range<usize>) -> usize {
        wave.len().div_ceil(self.workers.count()).max(self.longest_part / 4).min(self.longest_part)
    }

    /// Calls `wave` on consecutive ranges of `len` rows, which grow for as long as they are quick.
    pub fn run(
        self,
        py: Python<'_>,
        len: usize,
        mut wave: impl FnMut(Range<usize>) -> PyResult<()> + Send,
    ) -> PyResult<()> {
        let (mut done, mut size) = (0, self.shortest_wave);
        while done < len {
            let spell = || {
                let deadline = Instant::now() + PATIENCE;
                while done < len && Instant::now() < deadline {
                    let (start, end) = (Instant::now(), done + size.min(len - done));
                    wave(done..end)?;
                    done = end;
                    size =
                        if start.elapsed() < PATIENCE { size.saturating_mul(2) } else { size / 2 };
                    size = size.clamp(self.shortest_wave, self.longest_wave);
                }
                PyResult::Ok(())
            };
            py.detach(|| self.workers.install(spell))?;
            py.check_signals()?;
        }
        Ok(())
    }

    /// One answer for each of `len` rows, from a `query` that fills in those of a range.
    pub fn answers<T: Clone + Default + Send>(
        self,
        py: Python<'_>,
        len: usize,
        query: impl Fn(Range<usize>, &mut [T]) -> PyResult<()> + Sync,
    ) -> PyResult<Vec<T>> {
        let mut answers = Vec::new();
        room::reserve(&mut answers, len)?;
        // Nothing has to stay in the cache, so the threads may meet less often; but Ctrl-C must
        // still be heard where quick rows give way to slow ones.
        let longest_wave = match self.workers.count() {
            1 => self.longest_wave,
            threads => self.longest_wave.max(threads << 15),
        };
        Self { longest_wave, ..self }.run(py, len, |wave| {
            answers.resize(wave.end, T::default());
            let part_len = self.part_len(&wave);
            let mut parts: Vec<_> = answers[wave.start..].chunks_mut(part_len).collect();
            self.workers.each(&mut parts, |(number, part)| {
                let start = wave.start + number * part_len;
                query(start..start + part.len(), part)
            })
        })?;
        Ok(answers)
    }
}
