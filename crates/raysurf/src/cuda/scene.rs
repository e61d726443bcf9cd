//! Triangles and their tree on the device.

use super::abi::{self, BuildTree, Coordinates, PackTriangles, PackedTriangle};
use super::gpu::Gpu;
use super::memory::{Buffer, Queue};
use super::sort::{ALL_BITS, Sorter};
use crate::cpu::lbvh::Lbvh;
use crate::mesh::Mesh;
use bytemuck::Zeroable;
use cust::error::CudaResult;
use raysurf_geom::{BvhNode, Link};

pub(super) struct Scene {
    /// As the caller gave them, for the f64 stage.
    corners: Buffer<u8>,
    packed: Buffer<PackedTriangle>,
    nodes: Buffer<BvhNode>,
    root: Link,
}

impl Scene {
    /// The bytes that stay on the device.
    pub fn bytes(mesh: &Mesh) -> usize {
        let corners = if mesh.vertices().is_double() { 72 } else { 36 };
        mesh.len() * (corners + size_of::<PackedTriangle>() + size_of::<BvhNode>())
    }

    /// The bytes that [`build`](Self::build) needs besides.
    pub fn scratch_bytes(mesh: &Mesh) -> usize {
        Sorter::bytes(mesh.len()) + 4 * mesh.len() + size_of::<Link>()
    }

    /// Runs the paper's pipeline: bounds, Morton codes, sort and the bottom-up build.
    pub fn build(gpu: &Gpu, mesh: &Mesh) -> CudaResult<Self> {
        let (count, inner) = (mesh.len() as u32, mesh.len().saturating_sub(1));
        let mut scene = Self {
            corners: upload_corners(mesh)?,
            packed: Buffer::new(mesh.len())?,
            nodes: Buffer::new(inner)?,
            root: Link::NONE,
        };
        if count == 0 {
            return Ok(scene);
        }
        let (sorter, arrivals, root) =
            (Sorter::new(mesh.len())?, Buffer::new(inner)?, Buffer::new(1)?);
        let Queue(stream) = &Queue::new()?;
        let abi::Scene { frame, corners, packed, nodes, .. } = scene.abi(mesh);
        // SAFETY: every array has the length that `abi` asks for, and is dropped after the queue.
        unsafe {
            let pack = |centres| {
                gpu.launch(
                    stream,
                    "pack_triangles",
                    count,
                    PackTriangles { frame, corners, packed, centres },
                )
            };
            let sorted = sorter.sort(gpu, stream, (count, ALL_BITS), None, pack)?;
            arrivals.zero(inner, stream)?;
            let job = BuildTree {
                sorted,
                packed,
                nodes,
                arrivals: arrivals.array(),
                root: root.array(),
                count,
            };
            gpu.launch(stream, "build_tree", count, job)?;
        }
        stream.synchronize()?;
        scene.root = root.to_vec()?[0];
        Ok(scene)
    }

    pub fn download(&self) -> CudaResult<Lbvh> {
        Ok(Lbvh { root: self.root, nodes: self.nodes.to_vec()? })
    }

    pub fn abi(&self, mesh: &Mesh) -> abi::Scene {
        let frame_32 = mesh.frame.to_f32();
        abi::Scene {
            frame: mesh.frame,
            frame_32: frame_32.unwrap_or(Zeroable::zeroed()),
            has_frame_32: frame_32.is_some().into(),
            root: self.root,
            nodes: self.nodes.array(),
            packed: self.packed.array(),
            corners: Coordinates {
                numbers: self.corners.array(),
                are_double: mesh.vertices().is_double().into(),
            },
        }
    }
}

fn upload_corners(mesh: &Mesh) -> CudaResult<Buffer<u8>> {
    let corners = (0..mesh.len() as u32).flat_map(|triangle| mesh.corners(triangle));
    if mesh.vertices().is_double() {
        Buffer::from_slice(bytemuck::cast_slice(&corners.collect::<Vec<_>>()))
    } else {
        Buffer::from_slice(bytemuck::cast_slice(
            &corners.map(|corner| corner.as_vec3()).collect::<Vec<_>>(),
        ))
    }
}
