//! Triangles and their tree on the device.

use super::forest::Forest;
use super::kernels::Kernels;
use super::memory::{Buffer, OwnedStream};
use super::sort::MortonSorter;
use super::wide::WideBuffers;
use crate::cuda_driver::Outcome;
use crate::mesh::Mesh;
use crate::trees::{Areas, BinaryBvh, BuildCost, FlatTree, KdTree};
use bytemuck::Zeroable;
use cust::error::CudaResult;
use cust::stream::Stream;
use raysurf_abi::{
    self as abi, Array, BuildTree, CODE_BITS, Centres, Coordinates, PackTriangles, PackedTriangle,
    RefitTree, TreeKind, WARP, kernels,
};
use raysurf_geom::internal::cluster::Cluster;
use raysurf_geom::internal::walk::KdNode;
use raysurf_geom::internal::{Aabb, BvhNode, Link};
use std::sync::OnceLock;

/// The arrays of [`abi::Scene`]. Those of other kinds of tree are empty.
pub(super) struct Scene {
    tree: TreeKind,
    root: Link,
    count: u32,
    clusters: Buffer<Cluster>,
    nodes: Buffer<BvhNode>,
    pub wide: Option<WideBuffers>,
    kd_nodes: Buffer<KdNode>,
    boxes: Buffer<Aabb>,
    references: Buffer<u32>,
    packed: Buffer<PackedTriangle>,
    /// The f64 stage needs the corners as the caller gave them.
    corners: Buffer<u8>,
    /// The facings are uploaded for the first query that uses them.
    facings: OnceLock<Buffer<i8>>,
}

impl Scene {
    /// The bytes of a triangle on the device, without its tree.
    pub fn triangle_bytes(mesh: &Mesh) -> usize {
        size_of::<PackedTriangle>() + corner_bytes(mesh) + size_of::<i8>()
    }

    /// The bytes that [`build`](Self::build) keeps, and those that it needs besides.
    pub fn build_bytes(mesh: &Mesh) -> (usize, usize) {
        let kept = mesh.len() * (Self::triangle_bytes(mesh) + size_of::<BvhNode>());
        (kept, MortonSorter::bytes(mesh.len()) + 4 * mesh.len())
    }

    /// Runs the paper's pipeline: bounds, Morton codes, sort and the bottom-up build.
    pub fn build(kernels: &Kernels, mesh: &Mesh) -> Outcome<Self> {
        let count = mesh.len() as u32;
        let inner = mesh.len().saturating_sub(1);
        let mut scene = Self::without_tree(mesh, 0..count)?;
        if count == 0 {
            return Ok(scene);
        }
        scene.nodes = Buffer::new(inner)?;
        let sorter = MortonSorter::new(mesh.len())?;
        // The root's link follows the nodes' counters.
        let arrivals = Buffer::<u32>::new(inner + 1)?;
        let root = arrivals.array().skip(inner).cast();
        let stream = &OwnedStream::new()?;
        let packed = scene.packed.array();
        let nodes = scene.nodes.array();
        // SAFETY: every array has the length that `raysurf_abi` asks for, and is dropped after the
        // stream.
        unsafe {
            let sorted = sorter.sort(kernels, stream, count, CODE_BITS, None, |centres| {
                scene.pack(kernels, stream, mesh, Some(centres))
            })?;
            arrivals.zero(inner, stream)?;
            let job = BuildTree { sorted, packed, nodes, arrivals: arrivals.array(), root, count };
            kernels.launch(stream, kernels::build_tree, job)?;
            scene.root = stream.read(root, 1)?[0];
        }
        Ok(scene)
    }

    /// Takes a tree from the host, whose leaves number `triangles` from 0.
    pub fn upload(
        kernels: &Kernels,
        mesh: &Mesh,
        triangles: &[u32],
        tree: &FlatTree,
    ) -> CudaResult<Self> {
        let mut scene = Self::without_tree(mesh, triangles.iter().copied())?;
        match tree {
            FlatTree::Bvh(BinaryBvh { root, nodes }) => {
                (scene.root, scene.nodes) = (*root, Buffer::from_slice(nodes)?)
            }
            FlatTree::Kd(KdTree { nodes, cells, references }) => {
                scene.tree = TreeKind::Kd;
                scene.kd_nodes = Buffer::from_slice(nodes)?;
                scene.boxes = Buffer::from_slice(cells)?;
                scene.references = Buffer::from_slice(references)?;
            }
            FlatTree::List(boxes) => {
                (scene.tree, scene.boxes) = (TreeKind::List, Buffer::from_slice(boxes)?)
            }
        }
        let stream = &OwnedStream::new()?;
        // SAFETY: the scene is dropped after the stream.
        unsafe { scene.pack(kernels, stream, mesh, None) }?;
        stream.synchronize()?;
        Ok(scene)
    }

    /// Takes the trees of a surface in clusters from the host.
    pub fn upload_forest(mesh: &Mesh, forest: &Forest) -> CudaResult<Self> {
        let mut scene = Self::without_tree(mesh, 0..mesh.len() as u32)?;
        let (nodes, clusters) = forest.joined(mesh);
        scene.nodes = Buffer::from_slice(&nodes)?;
        scene.clusters = Buffer::from_slice(&clusters)?;
        scene.packed.overwrite(&forest.packed(mesh))?;
        Ok(scene)
    }

    /// Adds a wide tree, if it leaves `spare` bytes of `room` unused. Returns the bytes that are left.
    pub fn widen(
        &mut self,
        kernels: &Kernels,
        mesh: &Mesh,
        room: usize,
        spare: usize,
    ) -> Outcome<usize> {
        let (kept, scratch) = WideBuffers::most_bytes(self.count as usize);
        if kept + scratch.max(spare) <= room {
            self.wide = WideBuffers::collapse(kernels, &self.abi(mesh))?;
        }
        Ok(room - self.wide.as_ref().map_or(0, WideBuffers::bytes))
    }

    /// Gives the device the facings of the scene's `triangles`, unless it has them.
    pub fn upload_facings(
        &self,
        mesh: &Mesh,
        triangles: impl Iterator<Item = u32>,
    ) -> CudaResult<()> {
        if self.facings.get().is_none() {
            let all = &mesh.orientation().facings;
            let facings: Vec<_> = triangles.map(|triangle| all[triangle as usize]).collect();
            let uploaded = Buffer::from_slice(&facings)?;
            self.facings.get_or_init(|| uploaded);
        }
        Ok(())
    }

    /// Tells whether this is a BVH of the whole mesh, whose corners are still in the same precision.
    pub fn can_refit(&self, mesh: &Mesh) -> bool {
        self.nodes.len() > 0 && self.corners.len() == mesh.len() * corner_bytes(mesh)
    }

    /// The bytes that [`refit`](Self::refit) needs meanwhile.
    pub fn refit_bytes(mesh: &Mesh) -> usize {
        12 * mesh.len() + size_of::<[f32; 3]>() * mesh.len().div_ceil(WARP as usize)
    }

    /// Follows a move of the vertices. Returns false if the tree has grown poor.
    pub fn refit(
        &mut self,
        kernels: &Kernels,
        mesh: &Mesh,
        build_cost: &mut BuildCost,
    ) -> CudaResult<bool> {
        let inner = self.count - 1;
        self.facings = OnceLock::new();
        with_corners(mesh, 0..self.count, |bytes| self.corners.overwrite(bytes))?;
        let parents = Buffer::new(mesh.len() + inner as usize)?;
        let arrivals = Buffer::new(inner as usize)?;
        let sums = Buffer::<[f32; 3]>::new(inner.div_ceil(WARP) as usize)?;
        let stream = &OwnedStream::new()?;
        let job = RefitTree {
            packed: self.packed.array(),
            nodes: self.nodes.array(),
            parents: parents.array(),
            arrivals: arrivals.array(),
            areas: sums.array(),
            root: self.root,
            count: self.count,
        };
        let areas = || {
            // SAFETY: every array has the length that `raysurf_abi` asks for, and outlives the stream.
            unsafe { kernels.launch(stream, kernels::sum_areas, job) }?;
            stream.synchronize()?;
            let each = sums.to_vec()?.into_iter().map(|sums| sums.map(f64::from));
            CudaResult::Ok(
                each.map(|[root, nodes, triangles]| Areas { root, nodes, triangles }).sum(),
            )
        };
        if build_cost.is_new() {
            build_cost.start(areas()?);
        }
        // SAFETY: the same arrays, and each launch reads what those before it wrote.
        unsafe {
            self.pack(kernels, stream, mesh, None)?;
            kernels.launch(stream, kernels::link_parents, job)?;
            arrivals.zero(inner as usize, stream)?;
            kernels.launch(stream, kernels::refit_tree, job)?;
        }
        Ok(!build_cost.is_poor(areas()?))
    }

    fn without_tree(
        mesh: &Mesh,
        triangles: impl ExactSizeIterator<Item = u32>,
    ) -> CudaResult<Self> {
        let count = triangles.len();
        Ok(Self {
            tree: TreeKind::Bvh,
            root: Link::NONE,
            count: count as u32,
            clusters: Buffer::new(0)?,
            nodes: Buffer::new(0)?,
            wide: None,
            kd_nodes: Buffer::new(0)?,
            boxes: Buffer::new(0)?,
            references: Buffer::new(0)?,
            corners: with_corners(mesh, triangles, Buffer::from_slice)?,
            facings: OnceLock::new(),
            packed: Buffer::new(count)?,
        })
    }

    /// # Safety
    ///
    /// `centres` has a place for each triangle. It and the scene live until the stream has
    /// been synchronised.
    unsafe fn pack(
        &self,
        kernels: &Kernels,
        stream: &Stream,
        mesh: &Mesh,
        centres: Option<Centres>,
    ) -> CudaResult<()> {
        let abi::Scene { frame, corners, packed, .. } = self.abi(mesh);
        let job =
            PackTriangles { frame, corners, packed, centres: centres.into(), count: self.count };
        // SAFETY: the scene's arrays have an item for each triangle, and the caller keeps them alive.
        unsafe { kernels.launch(stream, kernels::pack_triangles, job) }
    }

    pub fn download(&self) -> CudaResult<FlatTree> {
        Ok(match self.tree {
            TreeKind::Bvh => {
                FlatTree::Bvh(BinaryBvh { root: self.root, nodes: self.nodes.to_vec()? })
            }
            TreeKind::Kd => FlatTree::Kd(KdTree {
                nodes: self.kd_nodes.to_vec()?,
                cells: self.boxes.to_vec()?,
                references: self.references.to_vec()?,
            }),
            TreeKind::List => FlatTree::List(self.boxes.to_vec()?),
        })
    }

    pub fn abi(&self, mesh: &Mesh) -> abi::Scene {
        let frame_32 = mesh.frame.to_f32();
        abi::Scene {
            frame: mesh.frame,
            frame_32: frame_32.unwrap_or(Zeroable::zeroed()),
            has_frame_32: frame_32.is_some().into(),
            tree: self.tree,
            root: self.root,
            count: self.count,
            cluster_count: self.clusters.len() as u32,
            clusters: (self.clusters.len() > 0).then(|| self.clusters.array()),
            nodes: self.nodes.array(),
            wide: WideBuffers::abi(self.wide.as_ref()),
            kd_nodes: self.kd_nodes.array(),
            boxes: self.boxes.array(),
            references: self.references.array(),
            packed: self.packed.array(),
            corners: Coordinates {
                numbers: self.corners.array(),
                are_double: mesh.vertices().is_double().into(),
            },
            facings: self.facings.get().map_or(Array::EMPTY, Buffer::array),
        }
    }
}

/// The bytes of a triangle's corners.
fn corner_bytes(mesh: &Mesh) -> usize {
    if mesh.vertices().is_double() { size_of::<[f64; 9]>() } else { size_of::<[f32; 9]>() }
}

/// Gives `take` the corners of `triangles`, as the kernels read them.
fn with_corners<T>(
    mesh: &Mesh,
    triangles: impl Iterator<Item = u32>,
    take: impl FnOnce(&[u8]) -> T,
) -> T {
    let corners = triangles.map(|triangle| mesh.corners(triangle));
    if mesh.vertices().is_double() {
        take(bytemuck::cast_slice(&corners.collect::<Vec<_>>()))
    } else {
        take(bytemuck::cast_slice(
            &corners.map(|corners| corners.map(|at| at.as_vec3())).collect::<Vec<_>>(),
        ))
    }
}
