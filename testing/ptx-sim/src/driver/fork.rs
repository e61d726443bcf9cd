//! An initialised driver is of no use in a forked child.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_CHILD: AtomicBool = AtomicBool::new(false);

/// Whether this process was forked after `cuInit`.
pub fn is_child() -> bool {
    IS_CHILD.load(Relaxed)
}

/// Marks every child that is forked from now.
pub fn watch() {
    #[cfg(unix)]
    {
        type Handler = Option<extern "C" fn()>;
        unsafe extern "C" {
            fn pthread_atfork(before: Handler, in_parent: Handler, in_child: Handler) -> i32;
        }

        extern "C" fn mark() {
            IS_CHILD.store(true, Relaxed);
        }

        // SAFETY: the handler only stores to an atomic, which a forked child may do.
        let status = unsafe { pthread_atfork(None, None, Some(mark)) };
        assert_eq!(status, 0, "there is no room for a fork handler");
    }
}
