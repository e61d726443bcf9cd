//! Finds a vertex by its local coordinates, which are those that the leaves have.

use crate::engines::cpu::prefetch::{prefetch, prefetch_vertex};
use crate::mesh::Mesh;
use glam::{DVec3, Vec3};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const EMPTY: u32 = u32::MAX;
/// This bit marks a vertex whose local coordinates are also those of a different point.
const AMBIGUOUS: u32 = 1 << 31;
/// Without the table, a row loses about as much time as it takes to insert this many vertices.
const VERTICES_PER_ROW: usize = 16;

/// A table that is built only once enough rows have asked for it to repay the build.
#[derive(Default)]
pub(super) struct LazyVertexTable {
    table: OnceLock<VertexTable>,
    rows: AtomicUsize,
}

impl LazyVertexTable {
    pub fn get(&self, mesh: &Mesh, rows: usize) -> Option<&VertexTable> {
        let vertices = mesh.vertices().len();
        self.table.get().or_else(|| {
            let is_due = self.rows.fetch_add(rows, Relaxed) + rows >= vertices / VERTICES_PER_ROW;
            (is_due && vertices < AMBIGUOUS as usize)
                .then(|| self.table.get_or_init(|| VertexTable::new(mesh)))
        })
    }

    pub fn bytes(&self) -> usize {
        self.table.get().map_or(0, |table| size_of_val(&table.slots[..]))
    }
}

/// A hash table of vertex indices with linear probing. It keeps no keys, since the mesh has them.
pub(super) struct VertexTable {
    slots: Vec<u32>,
}

impl VertexTable {
    fn new(mesh: &Mesh) -> Self {
        let vertices = mesh.vertices();
        let mut table = Self { slots: vec![EMPTY; 2 * vertices.len() + 1] };
        for index in 0..vertices.len() {
            let vertex = vertices.at(index);
            match table.find(mesh, mesh.frame.point(vertex)) {
                (slot, None) => table.slots[slot] = index as u32,
                (slot, Some(other)) if other != vertex => table.slots[slot] |= AMBIGUOUS,
                _ => {}
            }
        }
        table
    }

    /// The one point that all vertices with these `local` coordinates are at, if there is one.
    #[inline(always)]
    pub fn only_vertex_at(&self, mesh: &Mesh, local: Vec3) -> Option<DVec3> {
        let (slot, vertex) = self.find(mesh, local);
        vertex.filter(|_| self.slots[slot] & AMBIGUOUS == 0)
    }

    /// Asks for the first slot that a search for `local` will read.
    #[inline(always)]
    pub fn prefetch(&self, local: Vec3) {
        prefetch(&self.slots, self.home(local));
    }

    /// Asks for the vertex in that slot.
    #[inline(always)]
    pub fn prefetch_vertex(&self, mesh: &Mesh, local: Vec3) {
        prefetch_vertex(mesh, self.slots[self.home(local)] & !AMBIGUOUS);
    }

    /// The slot that has `local` and its vertex, or else the empty slot where it belongs.
    #[inline(always)]
    fn find(&self, mesh: &Mesh, local: Vec3) -> (usize, Option<DVec3>) {
        let (mut slot, vertices) = (self.home(local), mesh.vertices());
        while self.slots[slot] != EMPTY {
            let vertex = vertices.at((self.slots[slot] & !AMBIGUOUS) as usize);
            if mesh.frame.point(vertex) == local {
                return (slot, Some(vertex));
            }
            slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 };
        }
        (slot, None)
    }

    #[inline(always)]
    fn home(&self, local: Vec3) -> usize {
        // Adding zero turns −0 into 0. The factor is 2⁶⁴ over the golden ratio, as in Fibonacci hashing.
        let mix = |hash: u64, value: f32| {
            (hash.rotate_left(32) ^ u64::from((value + 0.0).to_bits()))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = mix(mix(mix(0, local.x), local.y), local.z);
        ((u128::from(hash) * self.slots.len() as u128) >> 64) as usize
    }
}
