//! Queued work. It runs only when the host waits for it, or for work that comes after it.

use super::machine::Device;
use super::{Error, Handle, Status, lock, new_handles, require};
use crate::error::Fault;
use fastrand::Rng;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

const LEGACY_STREAM: Handle = 1;
const PER_THREAD_STREAM: Handle = 2;

type Work = Box<dyn FnOnce() -> Result<(), Fault> + Send>;

pub struct Task {
    /// What must run first, and the work. It is locked while the work runs.
    pending: Mutex<(Vec<Arc<Task>>, Option<Work>)>,
    is_done: AtomicBool,
}

impl Task {
    pub fn is_done(&self) -> bool {
        self.is_done.load(Ordering::Acquire)
    }
}

#[derive(Default)]
struct Stream {
    last: Option<Arc<Task>>,
    /// Whether its work and the null stream's wait for each other.
    is_blocking: bool,
    is_destroyed: bool,
    /// Whether it is a thread's default stream, which the host neither creates nor destroys.
    is_per_thread: bool,
}

/// The streams of a context.
#[derive(Default)]
pub struct Queues {
    null: Option<Arc<Task>>,
    streams: BTreeMap<Handle, Stream>,
}

impl Queues {
    pub fn create(&mut self, stream: Handle, is_blocking: bool) {
        self.streams.insert(stream, Stream { is_blocking, ..Stream::default() });
    }

    /// Destroys a stream. Work that is queued on it stays pending.
    pub fn destroy(&mut self, stream: Handle) -> Status {
        require(stream != PER_THREAD_STREAM, Error::INVALID_HANDLE)?;
        self.find(stream)?.is_destroyed = true;
        let is_busy = |stream: &Stream| stream.last.as_ref().is_some_and(|last| !last.is_done());
        self.streams.retain(|_, stream| !stream.is_destroyed || is_busy(stream));
        Ok(())
    }

    pub fn streams(&self) -> usize {
        self.streams.values().filter(|stream| !stream.is_destroyed && !stream.is_per_thread).count()
    }

    /// The last task of every stream.
    pub fn all(&self) -> Vec<Arc<Task>> {
        self.streams.values().flat_map(|stream| &stream.last).chain(&self.null).cloned().collect()
    }

    /// The tasks that a wait for `stream` waits for.
    pub fn ahead(&mut self, stream: Handle) -> Result<Vec<Arc<Task>>, Error> {
        if !is_null(stream) {
            return Ok(self.find(stream)?.last.iter().cloned().collect());
        }
        let blocking = self.streams.values().filter(|stream| stream.is_blocking);
        Ok(blocking.flat_map(|stream| &stream.last).chain(&self.null).cloned().collect())
    }

    /// Queues `work`, to run after `event` too.
    pub fn push(
        &mut self,
        stream: Handle,
        event: Option<Arc<Task>>,
        work: impl FnOnce() -> Result<(), Fault> + Send + 'static,
    ) -> Result<Arc<Task>, Error> {
        let mut first = self.ahead(stream)?;
        first.extend(event);
        if !is_null(stream) && self.find(stream)?.is_blocking {
            first.extend(self.null.clone());
        }
        let pending = Mutex::new((first, Some(Box::new(work) as Work)));
        let last = if is_null(stream) { &mut self.null } else { &mut self.find(stream)?.last };
        Ok(last.insert(Arc::new(Task { pending, is_done: AtomicBool::new(false) })).clone())
    }

    fn find(&mut self, stream: Handle) -> Result<&mut Stream, Error> {
        if stream == PER_THREAD_STREAM {
            thread_local!(static HANDLE: OnceCell<Handle> = const { OnceCell::new() });
            let handle = HANDLE.with(|handle| *handle.get_or_init(|| new_handles(1)));
            let fresh = Stream { is_blocking: true, is_per_thread: true, ..Stream::default() };
            return Ok(self.streams.entry(handle).or_insert(fresh));
        }
        let found = self.streams.get_mut(&stream);
        found.filter(|stream| !stream.is_destroyed).ok_or(Error::INVALID_HANDLE)
    }
}

fn is_null(stream: Handle) -> bool {
    stream <= LEGACY_STREAM
}

impl Device {
    /// Runs `tasks` and what they come after, and nothing else, in a seeded order. After a fault,
    /// work is dropped.
    pub fn finish(self, mut tasks: Vec<Arc<Task>>) -> Status {
        let mut random = Rng::with_seed(lock(self.machine).settings.seed);
        let status = || self.with(|_, _| Ok(()));
        random.shuffle(&mut tasks);
        while let Some(task) = tasks.last().cloned() {
            let (first, work) = &mut *lock(&task.pending);
            first.retain(|earlier| !earlier.is_done());
            if let Some(earlier) = random.choice(&*first) {
                tasks.push(earlier.clone());
                continue;
            }
            if let Some(work) = work.take()
                && status().is_ok()
                && let Err(fault) = work()
            {
                self.fail(fault);
            }
            task.is_done.store(true, Ordering::Release);
            tasks.pop();
        }
        status()
    }

    /// Makes `error` sticky and drops the queued work, as a fault in that work would.
    pub fn abort(self, error: Error) {
        let queued = self.with(|context, _| {
            context.sticky = Some(error);
            Ok(context.queues.all())
        });
        discard(queued.unwrap_or_default());
    }

    pub fn synchronise(self, stream: Handle) -> Status {
        self.finish(self.with(|context, _| context.queues.ahead(stream))?)
    }
}

/// Drops pending work link by link, since dropping a long chain whole would overflow the stack.
pub fn discard(mut tasks: Vec<Arc<Task>>) {
    while let Some(task) = tasks.pop() {
        tasks.extend(std::mem::take(&mut *lock(&task.pending)).0);
    }
}
