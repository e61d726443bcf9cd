//! What a [`Surface`](crate::Surface) asks of an engine.

use crate::cpu::{CpuEngine, Runner};
use crate::mesh::Mesh;
use crate::query::Query;
use crate::{Engine, Error, Outline, Segments, SurfaceBuilder};
use std::any::Any;

/// An engine's own copy of a batch.
pub(crate) type Resident = dyn Any + Send + Sync;

pub(crate) trait Backend: Send + Sync {
    /// Checks the query's coordinates, and answers it.
    fn answer(&self, mesh: &Mesh, query: Query<'_>) -> Result<(), Error>;

    /// Answers a query whose rows and results are on a GPU. `None` leaves it to the caller, who
    /// copies the rows to the host and the results back.
    #[cfg(feature = "cuda")]
    fn answer_on_device(
        &self,
        _: &Mesh,
        _: &mut crate::cuda::DeviceQuery<'_>,
    ) -> Option<Result<(), Error>> {
        None
    }

    fn prepare(&self, segments: Segments) -> Result<Option<Box<Resident>>, Error>;
    fn engine(&self) -> Engine;
    /// Of main memory.
    fn bytes(&self) -> usize;
    fn outline(&self, mesh: &Mesh, max_depth: usize) -> Result<Outline, Error>;
    fn validate(&self, mesh: &Mesh) -> Result<(), Error>;

    fn finished_on_host(&self) -> u64 {
        0
    }

    fn preferred_batch_len(&self) -> Option<usize> {
        None
    }

    fn notices(&self) -> Vec<String> {
        Vec::new()
    }
}

pub(crate) fn new(
    mesh: &Mesh,
    options: &SurfaceBuilder,
    runner: Runner,
) -> Result<Box<dyn Backend>, Error> {
    Ok(match options.chosen_engine()? {
        #[cfg(feature = "cuda")]
        Engine::Cuda => {
            let number = options.device.unwrap_or(0);
            Box::new(crate::cuda::CudaEngine::new(mesh, number, options, runner, None)?)
        }
        #[cfg(not(feature = "cuda"))]
        Engine::Cuda => return Err(Error::CudaNotCompiled),
        #[cfg(feature = "cuda")]
        Engine::Auto => Box::new(crate::auto::AutoEngine::new(mesh, options, runner)?),
        _ => Box::new(CpuEngine::new(mesh, options.tree, runner)),
    })
}
