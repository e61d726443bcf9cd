//! Programs written against what 9d93bb8 added. It added nothing to `raysurf-synth`.

mod cli;
mod geom;
mod io;
mod library;
mod mining;
mod render;
mod simulator;
