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
mod parts;
mod residence;
mod scene;
mod sort;
pub(crate) mod stopwatch;

use crate::backend::{Backend, Resident, locate_each};
use crate::cpu::{CpuEngine, Runner};
use crate::mesh::Mesh;
use crate::outline::Visitor;
use crate::{Engine, Error, Grid, Hit, Hits, Location, Outline, Segments, SurfaceBuilder, Tree};
use chunks::Uploaded;
use found::{Found, LOCATIONS, Mode};
use gpu::{Gpu, OnGpu, Outcome};
use lane::Task;
use lanes::{Lanes, allowance};
use parts::Findings;
use residence::Residence;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub(crate) struct CudaEngine {
    device: OnGpu<State>,
    tree: Tree,
    limit: Option<u64>,
    runner: Runner,
    /// Built when the first segment is given up.
    cpu: OnceLock<CpuEngine>,
    finished_on_host: AtomicU64,
}

struct State {
    /// Queries take turns, so that together they keep the memory limit. Nothing may call rayon
    /// under this lock: a waiting thread could pick up another query, and so wait for itself.
    lanes: Mutex<Lanes>,
    residence: Residence,
}

impl CudaEngine {
    pub fn new(mesh: &Mesh, options: &SurfaceBuilder, runner: Runner) -> Outcome<Self> {
        let gpu = Gpu::open(options.device.unwrap_or(0))?;
        let tree = if options.tree == Tree::Auto { Tree::Lbvh } else { options.tree };
        let (residence, left) = Residence::new(&gpu, mesh, tree, options, &runner.workers)?;
        let lanes = Mutex::new(Lanes::new(left, options.sort_segments));
        let (device, (cpu, finished_on_host)) =
            (OnGpu::new(gpu, State { lanes, residence }), Default::default());
        Ok(Self { device, tree, limit: options.memory_limit, runner, cpu, finished_on_host })
    }

    fn lanes(&self) -> MutexGuard<'_, Lanes> {
        self.device.value.lanes.lock().unwrap_or_else(PoisonError::into_inner)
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
        let _entered = gpu.enter()?;
        match &self.device.value.residence {
            // SAFETY: the scene is on the device, and its context has been entered.
            Residence::Device(scene) => unsafe {
                self.lanes().run(Task { gpu, scene: scene.abi(mesh), mode, segments, uploaded })
            },
            Residence::Host(parts) => {
                // SAFETY: the context has been entered.
                let findings = unsafe {
                    Findings::gather(gpu, &mut self.lanes(), mesh, parts, mode, segments)
                }?;
                Ok(findings.merge(mesh, segments))
            }
        }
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
        // Sorting takes memory by the length of a chunk, so that shrinks until all fits.
        let room = allowance(self.limit, Uploaded::bytes(segments, 1))?;
        let mut chunk_len = segments.len().clamp(1, self.lanes().longest_uploaded());
        while Uploaded::bytes(segments, chunk_len) > room {
            chunk_len /= 2;
        }
        Ok(OnGpu::new(gpu.clone(), Uploaded::new(gpu, segments, chunk_len)?))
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
        match self.device.value.residence {
            Residence::Device(_) => Ok(Some(Box::new(self.upload(segments)?))),
            // Each part is sent only the segments near it, so a copy of all would not be used.
            Residence::Host(_) => segments.check(0..segments.len()).map(|()| None),
        }
    }

    fn engine(&self) -> Engine {
        Engine::Cuda
    }

    fn bytes(&self) -> usize {
        self.device.value.residence.bytes() + self.cpu.get().map_or(0, CpuEngine::bytes)
    }

    fn finished_on_host(&self) -> u64 {
        self.finished_on_host.load(Ordering::Relaxed)
    }

    fn outline(&self, mesh: &Mesh, max_depth: usize) -> Result<Outline, Error> {
        let mut visitor = Visitor::new(mesh, self.tree, max_depth);
        self.device.value.residence.visit(&self.device.gpu, mesh, &mut visitor)?;
        Ok(visitor.outline)
    }

    fn validate(&self, mesh: &Mesh) -> Result<(), Error> {
        Ok(self.device.value.residence.validate(
            &self.device.gpu,
            mesh,
            self.tree,
            &self.runner.workers,
        )?)
    }
}
