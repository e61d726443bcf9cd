//! `raysurf-geom`.

// The first release's module keeps these to itself, and may not be edited.
#[allow(dead_code, clippy::duplicate_mod)]
#[path = "../../geom/implementors.rs"]
mod implementors;
mod items;
mod programs;
