//! Takes the place of the crate with which cust's build scripts look for CUDA.
//!
//! That crate stops the build if CUDA is not installed, and otherwise links the program to the
//! driver. raysurf needs neither, because it opens the driver itself at run time.

/// Links to nothing.
pub fn include_cuda() {}
