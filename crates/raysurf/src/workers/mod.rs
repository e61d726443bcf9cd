//! The threads of a surface. Nothing else touches rayon, so one thread really means one.

mod share;

use crate::Error;
use rayon::prelude::*;
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone, Debug)]
pub(crate) enum Workers {
    Caller,
    CurrentPool,
    OwnPool(Arc<rayon::ThreadPool>),
}

impl Workers {
    pub fn new(count: usize) -> Result<Self, Error> {
        Ok(match count {
            0 => Self::CurrentPool,
            1 => Self::Caller,
            _ => match rayon::ThreadPoolBuilder::new().num_threads(count).build() {
                Ok(pool) => Self::OwnPool(Arc::new(pool)),
                Err(error) => return Err(Error::Threads { count, reason: error.to_string() }),
            },
        })
    }

    pub fn is_parallel(&self) -> bool {
        !matches!(self, Self::Caller)
    }

    /// Runs `work` on chunks of `size` items, and gives it the index of each chunk's first item.
    /// The results keep the chunks' order.
    pub fn map_chunks<T: Send, R: Send>(
        &self,
        items: &mut [T],
        size: usize,
        work: impl Fn(usize, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        let work = |(number, chunk)| work(number * size, chunk);
        if self.is_parallel() && items.len() > size {
            self.install(|| {
                items.par_chunks_mut(size).with_max_len(1).enumerate().map(work).collect()
            })
        } else {
            items.chunks_mut(size).enumerate().map(work).collect()
        }
    }

    /// Runs `work` on each item. The calling thread takes part, and may hold a lock meanwhile.
    pub fn share<T: Send>(&self, items: &mut [T], work: impl Fn(&mut T) + Sync) {
        let helpers = if items.len() > 1 { self.count().min(items.len()) - 1 } else { 0 };
        if helpers == 0 {
            return items.iter_mut().for_each(work);
        }
        // Each lock is taken once, by the one thread that has drawn its index.
        let items: Vec<_> = items.iter_mut().map(Mutex::new).collect();
        let work = |at: usize| work(&mut items[at].lock().unwrap_or_else(PoisonError::into_inner));
        share::run(items.len(), &work, helpers, |task| match self {
            Self::OwnPool(pool) => pool.spawn(task),
            _ => rayon::spawn(task),
        });
    }

    /// Works like [`share`](Self::share) on chunks of `size` items, and gives `work` the index of
    /// each chunk's first item. Returns the error of the first chunk that fails.
    pub fn share_chunks<T: Send>(
        &self,
        items: &mut [T],
        size: usize,
        work: impl Fn(usize, &mut [T]) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        if !self.is_parallel() || items.len() <= size {
            let mut chunks = items.chunks_mut(size).enumerate();
            return chunks.try_for_each(|(number, chunk)| work(number * size, chunk));
        }
        let chunks = items.chunks_mut(size).enumerate();
        let mut jobs: Vec<_> = chunks.map(|(number, chunk)| (number * size, chunk, None)).collect();
        self.share(&mut jobs, |(start, chunk, error)| {
            *error = work(*start, chunk).err().map(Box::new)
        });
        jobs.into_iter().find_map(|(.., error)| error).map_or(Ok(()), |error| Err(*error))
    }

    /// Runs `work` on a fresh pool with as many threads as this one. The calling thread only waits,
    /// so it may hold a lock although `work` uses rayon.
    #[cfg(feature = "cuda")]
    pub fn apart<R: Send>(&self, work: impl Fn(&Self) -> R + Sync) -> R {
        let on_fresh_threads = |fresh: Self| {
            std::thread::scope(|scope| {
                let thread = std::thread::Builder::new().spawn_scoped(scope, || work(&fresh));
                Some(thread.ok()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            })
        };
        let fresh = Self::new(self.count()).ok().filter(Self::is_parallel);
        fresh.and_then(on_fresh_threads).unwrap_or_else(|| work(&Self::Caller))
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Caller => 1,
            Self::CurrentPool => rayon::current_num_threads(),
            Self::OwnPool(pool) => pool.current_num_threads(),
        }
    }

    /// Collects `item(0)`, `item(1)` and so on. It is meant for items that are quick to make.
    pub fn collect<T: Send>(
        &self,
        count: usize,
        item: impl Fn(usize) -> T + Sync + Send,
    ) -> Vec<T> {
        const GRAIN: usize = 1024;
        if self.is_parallel() && count > GRAIN {
            self.install(|| (0..count).into_par_iter().with_min_len(GRAIN).map(item).collect())
        } else {
            (0..count).map(item).collect()
        }
    }

    /// Appends `count` defaults to `items`, which has the room. Fresh memory is slow to touch, so
    /// the threads share the work.
    pub fn extend_with_default<T: Clone + Default + Send>(&self, items: &mut Vec<T>, count: usize) {
        const GRAIN: usize = 1 << 16;
        if self.is_parallel() && count > GRAIN {
            let more = rayon::iter::repeat_n(T::default(), count).with_min_len(GRAIN);
            self.install(|| items.par_extend(more));
        } else {
            items.resize(items.len() + count, T::default());
        }
    }

    pub fn join<R: Send>(
        &self,
        a: impl FnOnce() -> R + Send,
        b: impl FnOnce() -> R + Send,
    ) -> (R, R) {
        if self.is_parallel() { self.install(|| rayon::join(a, b)) } else { (a(), b()) }
    }

    pub fn sort<T: Ord + Send>(&self, items: &mut [T]) {
        if self.is_parallel() {
            self.install(|| items.par_sort_unstable())
        } else {
            items.sort_unstable()
        }
    }

    fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match self {
            Self::OwnPool(pool) => pool.install(work),
            Self::Caller | Self::CurrentPool => work(),
        }
    }
}
