//! Programs written against the first release, ee22b63, with a module for each of its crates.
//! `at_9d93bb8` does the same for what that release added.
//!
//! They stand for users' code, so a failure here is mended in the library and never in the test.
//! Functions whose names begin with `_` are not run: the compiler checks them, for all types that
//! meet the released bounds.

// A deprecated item still works, and a signature is clearest when it is spelt out.
#![allow(deprecated, clippy::type_complexity)]

#[macro_use]
mod checks;

mod at_9d93bb8;
mod geom;
mod io;
mod library;
mod render;
mod simulator;
mod synth;
