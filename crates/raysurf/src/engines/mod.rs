//! The engines. Each runs any query of segments or points over its own trees and traversals.

#[cfg(feature = "cuda")]
mod auto;
mod backend;
pub(crate) mod cpu;
#[cfg(feature = "cuda")]
pub(crate) mod cuda;
mod output;
mod point_request;
mod request;
mod segment_request;
mod source;

pub(crate) use backend::Backend;
pub(crate) use output::{Decoder, Output};
#[cfg(feature = "cuda")]
use point_request::DynPointQuery;
pub(crate) use point_request::{Balls, PointRequest, answer_points};
pub(crate) use request::Request;
pub(crate) use segment_request::{DynQuery, SegmentRequest};
pub(crate) use source::{QueryPoints, Source};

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
        return cuda::least_bytes() as u64;
        #[cfg(not(feature = "cuda"))]
        0
    }
}
