//! A parallel loop whose caller never runs anything else while it waits.
//!
//! A thread that waits inside rayon steals other tasks. If it holds a lock, as a query on a GPU
//! does, a stolen task may ask for that lock and hang. Here the caller works through the items
//! itself, and only waits for those that a helper has already begun.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

type Work<'a> = dyn Fn(usize) + Sync + 'a;

struct Loop {
    /// The loop's body. The pointer dangles once all items are done.
    work: *const Work<'static>,
    len: usize,
    next: AtomicUsize,
    progress: Mutex<Progress>,
    finished: Condvar,
}

#[derive(Default)]
struct Progress {
    done: usize,
    panic: Option<Box<dyn Any + Send>>,
}

// SAFETY: `work` points to a closure that is `Sync`, and the other fields are `Send`.
unsafe impl Send for Loop {}
// SAFETY: `work` points to a closure that is `Sync`, and the other fields are `Sync`.
unsafe impl Sync for Loop {}

/// Calls `work` once for each index below `len`. `spawn` is given a task for each of `helpers`
/// other threads, which may start late or never.
pub(super) fn run(
    len: usize,
    work: &Work<'_>,
    helpers: usize,
    spawn: impl Fn(Box<dyn FnOnce() + Send>),
) {
    // SAFETY: this only erases a lifetime. The pointer is used for unfinished items alone, and this
    // function does not return while there is one.
    let work = unsafe { std::mem::transmute::<*const Work<'_>, *const Work<'static>>(work) };
    let shared = Arc::new(Loop {
        work,
        len,
        next: AtomicUsize::new(0),
        progress: Mutex::default(),
        finished: Condvar::new(),
    });
    for _ in 0..helpers {
        let shared = shared.clone();
        spawn(Box::new(move || shared.help()));
    }
    shared.help();
    let progress = shared.progress.lock().unwrap_or_else(PoisonError::into_inner);
    let progress = shared.finished.wait_while(progress, |progress| progress.done < len);
    if let Some(panic) = progress.unwrap_or_else(PoisonError::into_inner).panic.take() {
        panic::resume_unwind(panic);
    }
}

impl Loop {
    fn help(&self) {
        let mut local = Progress::default();
        loop {
            let index = self.next.fetch_add(1, Relaxed);
            if index >= self.len {
                break;
            }
            // SAFETY: this item is not done yet, so `run` is still waiting and the closure lives.
            let work = unsafe { &*self.work };
            local.panic =
                local.panic.or(panic::catch_unwind(AssertUnwindSafe(|| work(index))).err());
            local.done += 1;
        }
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.done += local.done;
        progress.panic = progress.panic.take().or(local.panic);
        if progress.done == self.len {
            self.finished.notify_one();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::RefCell;

    #[test]
    fn helpers_that_start_too_late_do_nothing() {
        let calls = AtomicUsize::new(0);
        let late = RefCell::new(Vec::new());
        let work = |_| _ = calls.fetch_add(1, Relaxed);
        run(5, &work, 3, |task| late.borrow_mut().push(task));
        late.into_inner().into_iter().for_each(|task| task());
        assert_eq!(calls.into_inner(), 5);
    }

    #[test]
    fn a_panic_reaches_the_caller_after_all_items() {
        let calls = AtomicUsize::new(0);
        let work = |index| {
            calls.fetch_add(1, Relaxed);
            assert_ne!(index, 40);
        };
        let outcome =
            panic::catch_unwind(|| run(100, &work, 2, |task| _ = std::thread::spawn(task)));
        assert!(outcome.is_err());
        assert_eq!(calls.into_inner(), 100);
    }
}
