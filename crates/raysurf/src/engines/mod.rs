//! The engines. Each runs any query's rule over its own trees and traversals.

#[cfg(feature = "cuda")]
mod auto;
mod backend;
pub(crate) mod cpu;
#[cfg(feature = "cuda")]
pub(crate) mod cuda;
mod output;
mod request;
mod source;

pub(crate) use backend::Backend;
pub(crate) use output::{Answer, Answers, Output};
pub(crate) use request::{Request, Rule};
pub(crate) use source::{Sites, Source};

use crate::mesh::Mesh;
use crate::{Engine, Error, SurfaceBuilder};
use cpu::{CpuEngine, Runner};

pub(crate) fn build(
    mesh: &Mesh,
    options: &SurfaceBuilder,
    runner: Runner,
) -> Result<Box<dyn Backend>, Error> {
    Ok(match options.chosen_engine()? {
        #[cfg(feature = "cuda")]
        Engine::Cuda => {
            let number = options.device.unwrap_or(0);
            Box::new(cuda::CudaEngine::new(mesh, number, options, runner, None)?)
        }
        #[cfg(not(feature = "cuda"))]
        Engine::Cuda => return Err(Error::CudaNotCompiled),
        #[cfg(feature = "cuda")]
        Engine::Auto => Box::new(auto::AutoEngine::new(mesh, options, runner)?),
        _ => Box::new(CpuEngine::new(mesh, options.tree, runner)),
    })
}

impl SurfaceBuilder {
    /// The lowest [`memory_limit`](Self::memory_limit) with which a GPU can take any surface. It is
    /// 0 in a build without the CUDA engine.
    pub fn least_memory_limit(&self) -> u64 {
        #[cfg(feature = "cuda")]
        return cuda::least_bytes(self.sort_segments) as u64;
        #[cfg(not(feature = "cuda"))]
        0
    }
}
