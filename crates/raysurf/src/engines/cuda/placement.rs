//! Where a surface's triangles and tree are kept, as the device's memory allows.

use super::forest::Forest;
use super::gpu::Gpu;
use super::parts::{Part, boxes};
use super::scene::Scene;
use super::workspace_pool::{self, allowance, free_bytes};
use crate::cuda_driver::Outcome;
use crate::mesh::Mesh;
use crate::outline::Visitor;
use crate::trees::{FlatTree, Framed};
use crate::workers::Workers;
use crate::{Error, SurfaceBuilder, Tree};
use raysurf_geom::internal::{Aabb, TreeFault};

pub(super) enum Placement {
    Device(Scene),
    /// The surface is on the device too, but the host has built its trees and keeps them.
    Clustered(Scene, Forest),
    /// The surface does not fit the device, so its parts take turns there.
    Host(Vec<Part>),
    /// The vertices have moved, and the device failed to follow with this error.
    Lost(Error),
}

/// The least memory in which any surface can be queried, a triangle and a segment at a time.
pub(crate) fn least_bytes() -> usize {
    Part::LEAST_BYTES + workspace_pool::least_bytes()
}

impl Placement {
    /// Places the surface, and also returns the bytes that are left for the workspaces, which is a
    /// quarter at least. The device's context must be current.
    pub fn new(
        gpu: &Gpu,
        mesh: &Mesh,
        tree: Tree,
        options: &SurfaceBuilder,
        workers: &Workers,
    ) -> Outcome<(Self, usize)> {
        let (kept, scratch) = Scene::build_bytes(mesh);
        // Idle workspaces give way, unless there is plenty of room for any kind of tree beside them.
        if free_bytes()? < 4 * kept + gpu.take_turn().bytes() {
            gpu.take_turn().clear();
        }
        let total = allowance(options.memory_limit, least_bytes())?;
        let for_surface = total - workspace_pool::least_bytes().max(total / 4);
        if let Some(forest) = Forest::new(mesh, tree, for_surface, workers) {
            let left = total - forest.device_bytes(mesh);
            return Ok((Self::Clustered(Scene::upload_forest(mesh, &forest)?, forest), left));
        }
        let whole = |mut scene: Scene, mut left| {
            // `Tree::Lbvh` by name is the paper's pipeline, traversal included.
            if options.tree != Tree::Lbvh {
                left = scene.widen(&gpu.kernels, mesh, left, total - for_surface)?;
            }
            Ok((Self::Device(scene), left))
        };
        if tree == Tree::Lbvh && kept <= for_surface && kept + scratch <= total {
            return whole(Scene::build(&gpu.kernels, mesh)?, total - kept);
        }
        let triangles = (0..mesh.len() as u32).collect();
        let parts =
            Part::split(mesh, triangles, tree, for_surface, gpu.limits.longest_list, workers);
        let left = total - parts.iter().map(|part| part.device_bytes).max().unwrap_or(0);
        match &parts[..] {
            [all] => whole(Scene::upload(&gpu.kernels, mesh, &all.triangles, &all.tree)?, left),
            _ => Ok((Self::Host(parts), left)),
        }
    }

    /// The main memory that the trees take.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Device(_) | Self::Lost(_) => 0,
            Self::Clustered(_, forest) => forest.bytes(),
            Self::Host(parts) => parts.iter().map(Part::bytes).sum(),
        }
    }

    pub fn visit(&self, gpu: &Gpu, mesh: &Mesh, visitor: &mut Visitor) -> Outcome {
        match self {
            Self::Clustered(_, forest) => forest.visit(mesh, visitor),
            Self::Host(parts) => visitor.outline.parts = parts.len(),
            Self::Device(_) | Self::Lost(_) => {}
        }
        self.for_each_tree(gpu, mesh, |tree, boxes| {
            tree.visit(&boxes, visitor);
            Ok(())
        })
    }

    /// Checks the trees. Each must also equal a new one of the kind `built`, unless it has been
    /// refitted.
    pub fn validate(
        &self,
        gpu: &Gpu,
        mesh: &Mesh,
        built: Option<Tree>,
        workers: &Workers,
    ) -> Outcome {
        if let Self::Clustered(_, forest) = self {
            forest.validate(mesh, workers).map_err(Error::Tree)?;
        }
        if let Self::Device(Scene { wide: Some(wide), .. }) = self {
            let boxes = Framed::whole(mesh).boxes(workers);
            gpu.enter(|| wide.validate(&boxes))?.map_err(Error::Tree)?;
        }
        if let Self::Host(parts) = self {
            let mut all: Vec<_> = parts.iter().flat_map(|part| &part.triangles).copied().collect();
            all.sort_unstable();
            if !all.into_iter().eq(0..mesh.len() as u32) {
                return Err(Error::Tree(TreeFault::WrongLeaves).into());
            }
        }
        self.for_each_tree(gpu, mesh, |tree, boxes| {
            tree.validate(&boxes)?;
            if built.is_none_or(|kind| *tree == FlatTree::new(kind, boxes, workers)) {
                Ok(())
            } else {
                Err(TreeFault::Irreproducible)
            }
        })
    }

    /// Shows each tree that is in the mesh's own frame, with the boxes of its triangles.
    fn for_each_tree(
        &self,
        gpu: &Gpu,
        mesh: &Mesh,
        mut show: impl FnMut(&FlatTree, Vec<Aabb>) -> Result<(), TreeFault>,
    ) -> Outcome {
        let outcome = match self {
            Self::Device(scene) => {
                let tree = gpu.enter(|| Ok(scene.download()?))?;
                show(&tree, Framed::whole(mesh).boxes(&Workers::Caller))
            }
            Self::Host(parts) => {
                parts.iter().try_for_each(|part| show(&part.tree, boxes(mesh, &part.triangles)))
            }
            Self::Clustered(..) => Ok(()),
            Self::Lost(error) => return Err(error.clone().into()),
        };
        Ok(outcome.map_err(Error::Tree)?)
    }
}
