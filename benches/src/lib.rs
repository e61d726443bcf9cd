//! Measures raysurf beside other ray tracers, and checks their answers. `docs/benchmarks.md`
//! describes the method.

pub mod answers;
mod baselines;
mod brute_force;
mod chart;
mod commands;
mod comparison;
pub mod contenders;
mod missing;
pub mod options;
pub mod sections;
pub mod table;
mod timing;
pub mod workloads;

pub use missing::{Missing, skip_missing};
