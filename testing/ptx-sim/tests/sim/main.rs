//! The simulator as a host sees it, through the driver API and the control crate.

mod arithmetic;
mod devices;
mod errors;
mod faults;
#[cfg(unix)]
mod fork;
mod injection;
mod jit_log;
mod modules;
mod ordering;
mod pointers;
mod races;
mod streams;
mod support;
mod totals;
mod warps;
