//! Has the trees of the CUDA engine follow vertices that have moved.

use super::CudaEngine;
use super::context::OnGpu;
use super::parts::Part;
use super::placement::Placement;
use super::scene::Scene;
use super::wide::WideBuffers;
use crate::cuda_driver::Outcome;
use crate::mesh::Mesh;
use crate::trees::{Areas, BuildCost, Clusters};
use crate::{Error, TreeUpdate};

impl CudaEngine {
    pub(super) fn refit(&mut self, mesh: &Mesh) -> Result<TreeUpdate, Error> {
        let outcome = match self.try_refit(mesh) {
            Ok(true) => Ok(TreeUpdate::Refitted),
            Ok(false) => self.rebuild(mesh).map(|()| TreeUpdate::Rebuilt),
            Err(failure) => Err(failure),
        };
        outcome.map_err(Error::from).inspect_err(|error| self.place(Placement::Lost(error.clone())))
    }

    /// Returns false if the trees have to be built anew.
    fn try_refit(&mut self, mesh: &Mesh) -> Outcome<bool> {
        let Self { placement, gpu, budget, build_cost, .. } = self;
        match &mut **placement {
            Placement::Device(scene)
                if scene.can_refit(mesh) && Clusters::of(mesh, self.tree).is_none() =>
            {
                gpu.enter(|| {
                    // A wide tree is collapsed anew, which takes about as long as fitting it would.
                    let was_wide = scene.wide.take().map(|wide| *budget += wide.bytes()).is_some();
                    let (kept, besides) = WideBuffers::most_bytes(mesh.len());
                    let scratch = Scene::refit_bytes(mesh);
                    let mut pool = gpu.take_turn();
                    if pool.bytes() + if was_wide { kept + besides } else { scratch } > *budget {
                        pool.clear();
                    }
                    let is_fit =
                        scratch <= *budget && scene.refit(&gpu.kernels, mesh, build_cost)?;
                    if is_fit && was_wide {
                        *budget = scene.widen(&gpu.kernels, mesh, *budget, 0)?;
                    }
                    Ok(is_fit)
                })
            }
            Placement::Host(parts) if parts.iter().all(|part| part.can_refit(mesh)) => {
                let areas = |parts: &[Part]| parts.iter().map(Part::areas).sum::<Areas>();
                if build_cost.is_new() {
                    build_cost.start(areas(parts));
                }
                self.host.runner.workers.share(parts, |part| part.refit(mesh));
                Ok(!build_cost.is_poor(areas(parts)))
            }
            _ => Ok(false),
        }
    }

    fn rebuild(&mut self, mesh: &Mesh) -> Outcome {
        // The old scene is freed first, since the memory may not hold both.
        self.place(Placement::Lost(Error::OutOfDeviceMemory));
        let workers = &self.host.runner.workers;
        let (placement, budget) = self.gpu.enter(|| {
            if self.options.memory_limit.is_some() {
                self.gpu.take_turn().clear();
            }
            Placement::new(&self.gpu, mesh, self.tree, &self.options, workers)
        })?;
        self.place(placement);
        self.budget = budget;
        Ok(())
    }

    fn place(&mut self, placement: Placement) {
        self.placement = OnGpu::new(self.gpu.primary(), placement);
        self.build_cost = BuildCost::default();
    }
}
