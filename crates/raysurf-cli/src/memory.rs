//! Running out of memory, which Rust would end with an abort and leave temporary files behind.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

static IS_COMMAND: AtomicBool = AtomicBool::new(false);
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// From now on, a failed allocation ends the process. Until then it fails as usual, since Python's
/// module has this allocator too.
pub(crate) fn exit_when_exhausted() {
    IS_COMMAND.store(true, Ordering::Relaxed);
    // A thread's stack does not come from the allocator, and rayon panics if it gets none.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload().downcast_ref::<String>().map_or("", String::as_str);
        if ["failed to spawn thread", "ThreadPoolBuildError", "alternative stack"]
            .iter()
            .any(|sign| message.contains(sign))
        {
            exit(format_args!("no further thread could be started"));
        }
        usual(panic);
    }));
}

/// Ends the process without allocating. Any other thread that comes here waits for the end.
fn exit(cause: std::fmt::Arguments) {
    while IS_ENDING.swap(true, Ordering::Relaxed) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    let _ = writeln!(std::io::stderr(), "error: out of memory: {cause}");
    raysurf_io::abandon_outputs_at_once(|| std::process::exit(1));
}

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn checked(memory: *mut u8, bytes: usize) -> *mut u8 {
    if memory.is_null() && IS_COMMAND.load(Ordering::Relaxed) {
        exit(format_args!("{bytes} more bytes were needed"));
    }
    memory
}

// SAFETY: each method hands its arguments to the system's allocator, and returns what that does.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the memory came from `System`, with this layout.
        checked(unsafe { System.realloc(memory, layout, size) }, size)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the memory came from `System`, with this layout.
        unsafe { System.dealloc(memory, layout) }
    }
}
