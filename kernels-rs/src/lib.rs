//! raysurf's CUDA kernels: the pipeline of Leung (2022) as thin layers over `raysurf-geom`.
//!
//! For any target but NVPTX the crate only type-checks.
//!
//! # Safety
//!
//! Every kernel trusts its launch: blocks have [`abi::BLOCK`] threads, there are enough of them,
//! and the arrays in its parameter have the lengths and contents that `abi` describes.
#![cfg_attr(target_arch = "nvptx64", no_std, feature(asm_experimental_arch))]
#![cfg_attr(
    all(target_arch = "nvptx64", not(feature = "cuda_std")),
    feature(abi_ptx, core_float_math, stdarch_nvptx)
)]
// The contract above covers every access in these kernels, so it is not repeated at each.
#![allow(unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

#[path = "../../crates/raysurf/src/cuda/abi.rs"]
#[allow(missing_docs)]
pub mod abi;
#[macro_use]
mod gpu;

mod build;
mod centres;
mod gather;
mod measure;
mod memory;
mod real;
mod scan;
mod sort;
mod stages;
mod trace;
mod trees;
