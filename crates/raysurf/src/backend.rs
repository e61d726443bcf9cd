//! What a [`Surface`](crate::Surface) asks of an engine.

use crate::cpu::{CpuEngine, Runner};
use crate::mesh::Mesh;
use crate::{Engine, Error, Grid, Hit, Hits, Location, Outline, Segments, SurfaceBuilder};
use glam::DVec3;
use std::any::Any;

/// An engine's own copy of a batch.
pub(crate) type Resident = dyn Any + Send + Sync;

/// Each query is given as many places as segments, and checks the coordinates itself.
pub(crate) trait Backend: Send + Sync {
    fn any(&self, mesh: &Mesh, segments: Segments, answers: &mut [bool]) -> Result<(), Error>;
    fn first(
        &self,
        mesh: &Mesh,
        segments: Segments,
        answers: &mut [Option<Hit>],
    ) -> Result<(), Error>;
    fn count(&self, mesh: &Mesh, segments: Segments, answers: &mut [u32]) -> Result<(), Error>;
    /// Appends to `hits`.
    fn all(&self, mesh: &Mesh, segments: Segments, hits: &mut Hits) -> Result<(), Error>;
    /// Locates the starts of segments that come from [`Mesh::ray_from`].
    fn locate(&self, mesh: &Mesh, rays: Segments, answers: &mut [Location]) -> Result<(), Error>;
    /// Locates the cells from `first` on.
    fn locate_cells(
        &self,
        mesh: &Mesh,
        grid: &Grid,
        first: usize,
        answers: &mut [Location],
    ) -> Result<(), Error>;

    fn prepare(&self, segments: Segments) -> Result<Option<Box<Resident>>, Error>;
    fn engine(&self) -> Engine;
    /// Of main memory.
    fn bytes(&self) -> usize;
    fn finished_on_host(&self) -> u64;
    fn outline(&self, mesh: &Mesh, max_depth: usize) -> Result<Outline, Error>;
    fn validate(&self, mesh: &Mesh) -> Result<(), Error>;
}

/// Locates `point(0)`, `point(1)` and so on, which have been checked.
pub(crate) fn locate_each(
    backend: &dyn Backend,
    mesh: &Mesh,
    point: impl Fn(usize) -> DVec3,
    answers: &mut [Location],
) -> Result<(), Error> {
    const CHUNK: usize = 1 << 18;
    let mut rays = Vec::new();
    for (first, answers) in (0..).step_by(CHUNK).zip(answers.chunks_mut(CHUNK)) {
        rays.clear();
        rays.extend((first..first + answers.len()).map(|row| mesh.ray_from(point(row))));
        backend.locate(mesh, (&rays).into(), answers)?;
    }
    Ok(())
}

pub(crate) fn new(
    mesh: &Mesh,
    options: &SurfaceBuilder,
    runner: Runner,
) -> Result<Box<dyn Backend>, Error> {
    if options.engine != Engine::Cpu {
        let is_optional = options.engine == Engine::Auto && options.device.is_none();
        match cuda(mesh, options, &runner) {
            Err(Error::CudaNotCompiled | Error::NoDevice { .. } | Error::DeviceTooOld { .. })
                if is_optional => {}
            outcome => return outcome,
        }
    }
    Ok(Box::new(CpuEngine::new(mesh, options.tree, runner)))
}

#[cfg(feature = "cuda")]
fn cuda(mesh: &Mesh, options: &SurfaceBuilder, runner: &Runner) -> Result<Box<dyn Backend>, Error> {
    Ok(Box::new(crate::cuda::CudaEngine::new(mesh, options, runner.clone())?))
}

#[cfg(not(feature = "cuda"))]
fn cuda(_: &Mesh, _: &SurfaceBuilder, _: &Runner) -> Result<Box<dyn Backend>, Error> {
    Err(Error::CudaNotCompiled)
}
