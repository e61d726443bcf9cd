//! The driver in a forked child.

use crate::support::*;
use cuda::driver::*;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

unsafe extern "C" {
    fn fork() -> i32;
    fn waitpid(process: i32, status: &mut i32, options: i32) -> i32;
    safe fn alarm(seconds: u32) -> u32;
    safe fn _exit(status: i32) -> !;
}

/// The wait status of a child that exits with 0 if `check` holds. A child that hangs is killed.
fn status_of_child(check: fn() -> bool) -> i32 {
    // SAFETY: the child makes only driver calls that neither lock nor allocate, and then exits.
    let child = unsafe { fork() };
    if child == 0 {
        alarm(10);
        _exit(i32::from(!check()));
    }
    let mut status = -1;
    // SAFETY: it only writes the status.
    unsafe { waitpid(child, &mut status, 0) };
    status
}

#[test]
fn a_child_forked_after_initialisation_can_only_name_errors() {
    start();
    let (context, is_over) = (get(|out| cuCtxGetCurrent(out)).unwrap(), AtomicBool::new(false));
    let is_refused = || {
        let version = get(|out| cuDriverGetVersion(out)).map(drop);
        [cuInit(0), cuCtxSynchronize(), cuMemFree_v2(0), version] == [failure(3); 4]
            && get(|out| cuGetErrorName(3, out)).is_ok()
    };
    let statuses = std::thread::scope(|scope| {
        // This thread often holds a lock at the moment of a fork.
        scope.spawn(|| {
            while !is_over.load(Relaxed) {
                cuCtxSetCurrent(context).unwrap();
            }
        });
        let statuses = [(); 20].map(|()| status_of_child(is_refused));
        is_over.store(true, Relaxed);
        statuses
    });
    assert_eq!((statuses, cuCtxSynchronize()), ([0; 20], Ok(())));
}
