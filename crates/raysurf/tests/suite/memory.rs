//! What a built surface keeps.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::configurations::configurations;
use crate::generate::{Draw, surfaces};
use crate::scene::narrowed;

thread_local! {
    /// Bytes allocated less bytes freed. Other tests run meanwhile, so each thread has its own.
    static HELD: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes unchanged to the system allocator, and counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.set(HELD.get() + layout.size() as isize);
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        // SAFETY: the pointer came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn an_indexed_mesh_takes_at_most_120_bytes_a_triangle() {
    // In f64, and in f32.
    for seed in 0..2 {
        let draw = &mut Draw::new(seed);
        for mesh in
            [surfaces::terrain(draw, 23), surfaces::terrain(draw, 91), surfaces::ball(draw, 70)]
        {
            let mesh = draw.rounded(mesh);
            let narrow = narrowed(&mesh.vertices);
            let vertices =
                narrow.as_ref().map_or(raysurf::Points::from(&mesh.vertices), Into::into);
            for configuration in configurations() {
                let surface = configuration.build(vertices, &mesh.triangles).unwrap();
                let (bytes, triangles) = (surface.memory_bytes(), mesh.triangles.len());
                assert!(bytes <= 120 * triangles, "{configuration:?}: {bytes} for {triangles}");
            }
        }
    }
}

#[test]
fn the_reported_size_is_what_the_allocator_sees() {
    let mesh = surfaces::terrain(&mut Draw::new(0), 60);
    for configuration in configurations().iter().filter(|configuration| configuration.threads == 1)
    {
        let surface = configuration.build(&mesh.vertices, &mesh.triangles).unwrap();
        let (reported, before) = (surface.memory_bytes(), HELD.get());
        drop(surface);
        let freed = (before - HELD.get()) as usize;
        // The slack is for the struct itself, which is not on the heap.
        assert!(reported.abs_diff(freed) <= 1024, "{configuration:?}: {reported}, not {freed}");
    }
}
