//! Equal modules share their parsed form. This is a program of its own, as it measures the heap.

use cuda::driver::*;
use ptx_sim_control::Simulator;
use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::CString;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

static LIVE_BYTES: AtomicIsize = AtomicIsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every request goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BYTES.fetch_add(layout.size() as isize, Relaxed);
        // SAFETY: the caller promises the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size() as isize, Relaxed);
        // SAFETY: the caller promises the same.
        unsafe { System.dealloc(start, layout) }
    }
}

/// The bytes that a new machine keeps once it has loaded the shipped module.
fn cost_of_a_machine() -> isize {
    let text =
        CString::new(include_str!("../../../crates/raysurf/src/engines/cuda/kernels.ptx")).unwrap();
    let (mut device, mut handle) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let before = LIVE_BYTES.load(Relaxed);
    Simulator::require().isolate();
    cuInit(0).and(cuDeviceGet(Some(&mut device), 0)).unwrap();
    // SAFETY: each result is read after the call that writes it succeeds. The text is a C string.
    unsafe {
        cuDevicePrimaryCtxRetain(Some(&mut handle), device.assume_init()).unwrap();
        cuCtxSetCurrent(handle.assume_init()).unwrap();
        cuModuleLoadData(Some(&mut handle), text.as_ptr()).unwrap();
    }
    LIVE_BYTES.load(Relaxed) - before
}

#[test]
fn a_second_machine_with_the_same_module_costs_little() {
    let (first, second) = (cost_of_a_machine(), cost_of_a_machine());
    assert!(second < first / 100, "{second} bytes after {first}");
}
