//! A stand-in for `libcuda` that interprets PTX, so that tests without a GPU run unchanged host
//! code and unchanged kernels. `docs/simulator.md` says what it models and checks.
//!
//! [`driver`] has the exported calls, which queue work. `ptx` decodes a module once, with the
//! arithmetic of `alu`, and `run` executes a launch.

mod alu;
pub mod driver;
mod error;
mod lanes;
mod memory;
mod ptx;
mod run;
