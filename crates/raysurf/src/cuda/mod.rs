//! The CUDA engine. The device finds each segment's triangles. The host finishes the few segments
//! that the device gives up, and computes the hits' numbers with the CPU engine's own code.

mod abi;
mod chunks;
mod discover;
mod found;
mod gpu;
mod lane;
mod lanes;
mod memory;
mod scene;
mod sort;
pub(crate) mod stopwatch;

use crate::backend::{Backend, Resident, locate_each};
use crate::cpu::lbvh::Lbvh;
use crate::cpu::{CpuEngine, Runner};
use crate::mesh::Mesh;
use crate::{Engine, Error, Grid, Hit, Hits, Location, Segments, SurfaceBuilder, Tree};
use chunks::Uploaded;
use found::{Found, LOCATIONS, Mode};
use gpu::{Gpu, OnGpu, Outcome};
use lane::Task;
use lanes::{Lanes, free_bytes};
use raysurf_geom::TreeFault;
use scene::Scene;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub(crate) struct CudaEngine {
    /// Queries take turns, so that together they keep the memory limit. Nothing may call rayon
    /// under this lock: a waiting thread could pick up another query, and so wait for itself.
    device: OnGpu<Mutex<State>>,
    limit: Option<u64>,
    runner: Runner,
    /// Built when the first segment is given up.
    cpu: OnceLock<CpuEngine>,
    finished_on_host: AtomicU64,
}

struct State {
    scene: Scene,
    lanes: Lanes,
}

impl CudaEngine {
    pub fn new(mesh: &Mesh, options: &SurfaceBuilder, runner: Runner) -> Outcome<Self> {
        let gpu = Gpu::open(options.device.unwrap_or(0))?;
        let _entered = gpu.enter()?;
        let (limit, sorts) = (options.memory_limit, options.sort_segments);
        let needed = Scene::bytes(mesh) + Scene::scratch_bytes(mesh).max(Lanes::least_bytes(sorts));
        let lanes = Lanes::new(allowance(limit, needed)? - Scene::bytes(mesh), sorts);
        let state = State { scene: Scene::build(&gpu, mesh)?, lanes };
        let (cpu, finished_on_host) = Default::default();
        Ok(Self {
            device: OnGpu::new(gpu, Mutex::new(state)),
            limit,
            runner,
            cpu,
            finished_on_host,
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.device.value.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn find(&self, mesh: &Mesh, mode: Mode, segments: Segments) -> Outcome<Found> {
        let mut found = self.find_on_device(mesh, mode, segments)?;
        let rows = found.unsure_rows();
        if !rows.is_empty() {
            self.finished_on_host.fetch_add(rows.len() as u64, Ordering::Relaxed);
            found.complete(self.cpu(mesh), mesh, mode, segments, &rows)?;
        }
        Ok(found)
    }

    fn find_on_device(&self, mesh: &Mesh, mode: Mode, segments: Segments) -> Outcome<Found> {
        let gpu = &self.device.gpu;
        let uploaded = segments.resident.and_then(|batch| batch.downcast_ref::<OnGpu<Uploaded>>());
        let uploaded =
            uploaded.filter(|batch| Arc::ptr_eq(&batch.gpu, gpu)).map(|batch| &*batch.value);
        let (_entered, mut found) = (gpu.enter()?, Found::default());
        let State { scene, lanes } = &mut *self.state();
        // SAFETY: the lock keeps the scene, and the context has been entered.
        unsafe {
            lanes.run(Task { gpu, scene: scene.abi(mesh), mode, segments, uploaded }, &mut found)
        }?;
        Ok(found)
    }

    fn cpu(&self, mesh: &Mesh) -> &CpuEngine {
        // The build calls rayon, so it stays outside the cell's lock.
        self.cpu.get().unwrap_or_else(|| {
            let built = CpuEngine::new(mesh, Tree::Auto, self.runner.clone());
            self.cpu.get_or_init(|| built)
        })
    }

    fn upload(&self, segments: Segments) -> Outcome<OnGpu<Uploaded>> {
        let gpu = &self.device.gpu;
        let _entered = gpu.enter()?;
        let chunk_len = segments.len().clamp(1, self.state().lanes.longest);
        allowance(self.limit, Uploaded::bytes(segments, chunk_len))?;
        Ok(OnGpu::new(gpu.clone(), Uploaded::new(gpu, segments, chunk_len)?))
    }

    fn download(&self) -> Outcome<Lbvh> {
        let _entered = self.device.gpu.enter()?;
        Ok(self.state().scene.download()?)
    }
}

/// The device memory that may be used, if that is `needed` at least.
fn allowance(limit: Option<u64>, needed: usize) -> Outcome<usize> {
    let (limit, free) = (limit.unwrap_or(u64::MAX), free_bytes()?);
    if limit < needed as u64 {
        Err(Error::MemoryLimit { limit, needed: needed as u64 }.into())
    } else if free < needed {
        Err(Error::OutOfDeviceMemory.into())
    } else {
        Ok(limit.min(free as u64) as usize)
    }
}

impl Backend for CudaEngine {
    fn any(&self, mesh: &Mesh, segments: Segments, answers: &mut [bool]) -> Result<(), Error> {
        let found = self.find(mesh, Mode::Any, segments)?;
        answers.iter_mut().zip(found.answers).for_each(|(answer, found)| *answer = found != 0);
        Ok(())
    }

    fn first(
        &self,
        mesh: &Mesh,
        segments: Segments,
        answers: &mut [Option<Hit>],
    ) -> Result<(), Error> {
        let found = self.find(mesh, Mode::First, segments)?;
        self.runner.measure_first(mesh, segments, |row| found.answers[row].checked_sub(1), answers)
    }

    fn count(&self, mesh: &Mesh, segments: Segments, answers: &mut [u32]) -> Result<(), Error> {
        answers.copy_from_slice(&self.find(mesh, Mode::Count, segments)?.answers);
        Ok(())
    }

    fn all(&self, mesh: &Mesh, segments: Segments, hits: &mut Hits) -> Result<(), Error> {
        self.runner.measure_all(mesh, segments, self.find(mesh, Mode::All, segments)?.lists(), hits)
    }

    fn locate(&self, mesh: &Mesh, rays: Segments, answers: &mut [Location]) -> Result<(), Error> {
        let found = self.find(mesh, Mode::Locate, rays)?;
        answers
            .iter_mut()
            .zip(found.answers)
            .for_each(|(answer, found)| *answer = LOCATIONS[found as usize]);
        Ok(())
    }

    fn locate_cells(
        &self,
        mesh: &Mesh,
        grid: &Grid,
        first: usize,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        locate_each(self, mesh, |row| grid.centre(first + row).into(), answers)
    }

    fn prepare(&self, segments: Segments) -> Result<Option<Box<Resident>>, Error> {
        Ok(Some(Box::new(self.upload(segments)?)))
    }

    fn engine(&self) -> Engine {
        Engine::Cuda
    }

    fn bytes(&self) -> usize {
        self.cpu.get().map_or(0, CpuEngine::bytes)
    }

    fn finished_on_host(&self) -> u64 {
        self.finished_on_host.load(Ordering::Relaxed)
    }

    fn validate(&self, mesh: &Mesh) -> Result<(), Error> {
        let tree = self.download()?;
        tree.validate(mesh)?;
        if tree == Lbvh::new(mesh, &self.runner.workers) {
            Ok(())
        } else {
            Err(TreeFault::Irreproducible.into())
        }
    }
}
