//! What happens when the host waits: the queued work runs, in a seeded order.

use super::machine::Device;
use super::tasks::{Task, discard};
use super::{Error, Handle, Status, lock};
use fastrand::Rng;
use std::sync::Arc;

impl Device {
    /// Runs `tasks` and what they come after, and nothing else. After a fault, work is dropped.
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
            task.mark_done();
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
