//! The CUDA engine. The device finds and measures the hits, and the CPU engine finishes the few
//! segments that the device leaves.

pub(crate) mod context;
mod delivery;
mod discover;
pub(crate) mod driver;
mod fallback;
mod forest;
mod forward;
mod gpu;
mod kernels;
mod memory;
mod merger;
pub(crate) mod on_device;
mod parts;
mod refit;
mod residence;
mod scene;
mod selection;
mod sizes;
mod slot;
mod slots;
mod sort;
mod staging;
pub(crate) mod stopwatch;
mod streaming;
mod uncached;
mod uploaded;
mod wide;

pub(crate) use discover::has_no_gpu;
pub use discover::{DeviceInfo, devices};
pub use driver::is_inherited;
pub(crate) use gpu::is_any_open;
pub use gpu::release;
pub(crate) use on_device::DeviceRequest;
pub use on_device::{DeviceArray, DeviceHits, DevicePoints, DeviceSegments};
pub(crate) use residence::least_bytes;

use super::backend::Backend;
use super::output::Output;
use super::request::{Request, Rule};
use super::source::Source;
use crate::engines::cpu::{CpuEngine, Runner};
use crate::fields::HIT_NUMBERS;
use crate::input::Resident;
use crate::mesh::Mesh;
use crate::outline::Visitor;
use crate::trees::BuildCost;
use crate::{Engine, Error, Outline, Segments, SurfaceBuilder, Tree, TreeUpdate};
use context::OnGpu;
use delivery::Downloaded;
use driver::Outcome;
use fallback::CpuFallback;
use gpu::Gpu;
use merger::Merger;
use parts::Part;
use raysurf_geom::internal::query::Reports;
use residence::Residence;
use scene::Scene;
use slot::Tracer;
use slots::Slots;
use std::ops::Range;
use std::sync::Arc;
use streaming::Streaming;
use uploaded::Uploaded;

/// Enough chunks for the first upload and the last download, which nothing overlaps, to matter little.
pub(crate) const PREFERRED_BATCH_LEN: usize = 1 << 23;

pub(crate) struct CudaEngine {
    residence: OnGpu<Residence>,
    gpu: Arc<Gpu>,
    /// The bytes that a query's slots may take.
    budget: usize,
    tree: Tree,
    /// Of the tree, or of all parts' trees together.
    build_cost: BuildCost,
    options: SurfaceBuilder,
    host: CpuFallback,
}

impl CudaEngine {
    /// `cpu` spares it building a CPU engine of its own.
    pub fn new(
        mesh: &Mesh,
        number: u32,
        options: &SurfaceBuilder,
        runner: Runner,
        cpu: Option<Arc<CpuEngine>>,
    ) -> Result<Self, Error> {
        let gpu = Gpu::open(number)?;
        let tree = if options.tree == Tree::Auto { Tree::Lbvh } else { options.tree };
        let (residence, budget) =
            gpu.enter(|| Residence::new(&gpu, mesh, tree, options, &runner.workers))?;
        Ok(Self {
            residence: OnGpu::new(gpu.primary(), residence),
            gpu,
            budget,
            tree,
            build_cost: BuildCost::default(),
            options: options.clone(),
            host: CpuFallback::new(runner, cpu),
        })
    }

    pub fn is_in_parts(&self) -> bool {
        matches!(*self.residence, Residence::Host(_))
    }

    pub fn device_number(&self) -> u32 {
        self.gpu.primary().number
    }

    /// Takes another CPU engine to finish segments with, or lets go of the one that it has.
    pub fn share_cpu(&mut self, cpu: Option<Arc<CpuEngine>>) {
        self.host.share(cpu);
    }

    /// `triangles` are the scene's. The device's context must be current, and the turn taken.
    fn tracer(
        &self,
        mesh: &Mesh,
        (scene, triangles): (&Scene, impl Iterator<Item = u32>),
        rule: &'static Rule,
    ) -> Outcome<Tracer<'_>> {
        if rule.needs_facings {
            scene.orient(mesh, triangles)?;
        }
        Ok(Tracer {
            kernels: &self.gpu.kernels,
            scene: scene.abi(mesh),
            rule,
            sorts: self.options.sort_segments,
            slack: 0.0,
            error: 0.0,
            radius: None,
        })
    }

    fn answer_whole(&self, mesh: &Mesh, scene: &Scene, mut request: Request<'_>) -> Outcome {
        let source = request.source;
        let measured = match &request.output {
            _ if source.has_figures() => None,
            Output::OneHit(_) => Some(std::array::from_fn(|at| at < HIT_NUMBERS)),
            Output::Columns(columns) if request.rule.reports == Reports::OneHit => {
                Some(columns.fields().numbers())
            }
            _ => None,
        };
        self.gpu.enter(|| {
            let mut slots = self.gpu.take_turn();
            let streaming = Streaming {
                tracer: self.tracer(mesh, (scene, 0..mesh.len() as u32), request.rule)?,
                mesh,
                source,
                uploaded: self.uploaded(source),
                measured,
                runner: &self.host.runner,
            };
            // SAFETY: the scene is on the device, whose context has been entered.
            unsafe {
                streaming.run(&mut slots, self.budget, &mut |rows, found| {
                    found.deliver(mesh, request.part(rows), &self.host)
                })
            }
        })
    }

    fn answer_in_parts(&self, mesh: &Mesh, parts: &[Part], request: Request<'_>) -> Outcome {
        let source = request.source;
        source.check(0..source.len())?;
        let mut merger = Merger::new(request.rule, source);
        self.gpu.enter(|| {
            let mut slots = self.gpu.take_turn();
            // Slots that another surface made may have taken the room of a part.
            if slots.bytes() > self.budget {
                slots.clear();
            }
            parts.iter().try_for_each(|part| self.visit(mesh, part, &mut slots, &mut merger))
        })?;
        Ok(merger.deliver(mesh, request, &self.host)?)
    }

    /// Sends a part to the device once, with the segments that come near it. The device's context
    /// must be current.
    fn visit(&self, mesh: &Mesh, part: &Part, slots: &mut Slots, merger: &mut Merger) -> Outcome {
        let mut on_device = None;
        merger.next_part();
        for wave in merger.waves() {
            let (rows, near) = merger.near(mesh, part, wave);
            let scene = match &on_device {
                _ if rows.is_empty() => continue,
                Some(scene) => scene,
                None => on_device.insert(Scene::upload(
                    &self.gpu.kernels,
                    mesh,
                    &part.triangles,
                    &part.tree,
                )?),
            };
            let streaming = Streaming {
                tracer: self.tracer(
                    mesh,
                    (scene, part.triangles.iter().copied()),
                    merger.rule_for_parts(),
                )?,
                mesh,
                source: near.source(),
                uploaded: None,
                measured: None,
                runner: &self.host.runner,
            };
            let mut deliver = |sent: Range<usize>, found: Downloaded<'_>| {
                merger.add(mesh, part, &rows[sent], &found);
                Ok(())
            };
            // SAFETY: the scene is on the device until after this call.
            unsafe { streaming.run(slots, self.budget, &mut deliver) }?;
        }
        Ok(())
    }

    /// The copy of a prepared batch, if that is on this device.
    fn uploaded<'a>(&self, source: Source<'a>) -> Option<&'a Uploaded> {
        let Source::Segments(segments) = source else { return None };
        let batch = segments.resident?.downcast_ref::<OnGpu<Uploaded>>()?;
        (batch.primary.handle() == self.gpu.primary().handle()).then_some(batch)
    }

    fn upload(&self, mesh: &Mesh, source: Source) -> Outcome<OnGpu<Uploaded>> {
        // Sorting takes memory by the length of a chunk, so that shrinks until all fits.
        let budget = slots::allowance(self.options.memory_limit, Uploaded::bytes(mesh, source, 1))?;
        let mut chunk_len = source.len().clamp(1, Uploaded::longest_chunk(self.budget));
        while Uploaded::bytes(mesh, source, chunk_len) > budget {
            chunk_len /= 2;
        }
        let batch = Uploaded::new(&self.gpu.kernels, mesh, source, chunk_len, &self.host.runner)?;
        Ok(OnGpu::new(self.gpu.primary(), batch))
    }
}

impl Backend for CudaEngine {
    fn answer(&self, mesh: &Mesh, request: Request<'_>) -> Result<(), Error> {
        Ok(match &*self.residence {
            Residence::Device(scene) | Residence::Clustered(scene, _) => {
                self.answer_whole(mesh, scene, request)
            }
            Residence::Host(parts) => self.answer_in_parts(mesh, parts, request),
            Residence::Lost(error) => return Err(error.clone()),
        }?)
    }

    fn answer_on_device(
        &self,
        mesh: &Mesh,
        request: &mut DeviceRequest<'_>,
    ) -> Option<Result<(), Error>> {
        if let Err(error) = request.check_device(self.device_number()) {
            return Some(Err(error));
        }
        let (Residence::Device(scene) | Residence::Clustered(scene, _)) = &*self.residence else {
            return None;
        };
        let outcome = self.gpu.enter(|| {
            let mut slots = self.gpu.take_turn();
            let tracer = self.tracer(mesh, (scene, 0..mesh.len() as u32), request.rule)?;
            // SAFETY: the scene is on the device, whose context has been entered.
            unsafe { request.run(tracer, &mut slots, self.budget, mesh, &self.host) }
        });
        Some(outcome.map_err(Error::from))
    }

    fn follow(&mut self, mesh: &Mesh) -> Result<TreeUpdate, Error> {
        self.host.follow(mesh);
        self.refit(mesh)
    }

    fn prepare(&self, mesh: &Mesh, segments: Segments) -> Result<Option<Box<Resident>>, Error> {
        // Each part is sent only the segments near it, and rays are cut to each surface. The copy
        // has no room for triangles to skip.
        if self.is_in_parts() || segments.ranges.is_some() || segments.skips.is_some() {
            return segments.check(0..segments.len()).map(|()| None);
        }
        Ok(Some(Box::new(self.gpu.enter(|| self.upload(mesh, Source::Segments(segments)))?)))
    }

    fn engine(&self) -> Engine {
        Engine::Cuda
    }

    fn bytes(&self) -> usize {
        self.residence.bytes() + self.host.bytes()
    }

    fn finished_on_host(&self) -> u64 {
        self.host.finished()
    }

    fn preferred_batch_len(&self) -> Option<usize> {
        Some(if self.is_in_parts() { usize::MAX } else { PREFERRED_BATCH_LEN })
    }

    fn outline(&self, mesh: &Mesh, max_depth: usize) -> Result<Outline, Error> {
        let mut visitor = Visitor::new(mesh, self.tree, max_depth);
        self.residence.visit(&self.gpu, mesh, &mut visitor)?;
        Ok(visitor.outline)
    }

    fn validate(&self, mesh: &Mesh) -> Result<(), Error> {
        let built = self.build_cost.is_new().then_some(self.tree);
        Ok(self.residence.validate(&self.gpu, mesh, built, &self.host.runner.workers)?)
    }
}
