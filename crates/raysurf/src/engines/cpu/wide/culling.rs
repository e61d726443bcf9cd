//! Applies a batch's filter within the leaves, so that most of the triangles that it leaves out
//! never become crossings. The others are tested on the caller's coordinates, as in any other tree.

use super::strategy::record;
use super::vertex_table::VertexTable;
use super::{AxisOffset, Leaf, WideTree};
use crate::Side;
use crate::engines::cpu::arrays::PacketPoints;
use crate::engines::cpu::dispatch::inlined;
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::simd::Floats;
use crate::mesh::Mesh;
use fearless_simd::{i32x8, prelude::*};
use glam::{DVec3, Vec3};
use raysurf_geom::internal::{HitFilter, Projection, Span};

#[derive(Default)]
pub(super) struct Culling {
    filter: HitFilter,
    /// The local coordinates of each member's start and end. They are NaN unless that end is excluded
    /// and every corner with these coordinates is exactly at it.
    vertices: [PacketPoints<f32>; 2],
    /// Whether any member has such an end.
    pub has_vertices: bool,
}

impl Culling {
    pub fn clear(&mut self) {
        (self.filter, self.has_vertices) = (HitFilter::NONE, false);
    }

    #[inline]
    pub fn load(&mut self, tree: &WideTree, mesh: &Mesh, packet: &Packet) {
        (self.filter, self.has_vertices) = (packet.filter, false);
        if self.filter.tests_ends()
            && let Some(table) = tree.vertex_table.get(mesh, packet.len())
        {
            self.find_vertices(table, mesh, packet);
        }
    }

    fn find_vertices(&mut self, table: &VertexTable, mesh: &Mesh, packet: &Packet) {
        for (end, is_excluded) in self.filter.excluded_ends().into_iter().enumerate() {
            let points = &mut self.vertices[end];
            if !is_excluded {
                (0..packet.len()).for_each(|member| points.set(member, Vec3::NAN));
                continue;
            }
            let exact = |member| match packet.ray(member) {
                Some(ray) if ray.range[end] == 0.0 => ray.origin,
                Some(_) => DVec3::NAN,
                None => packet.segment(member)[end],
            };
            for member in 0..packet.len() {
                let local = mesh.frame.point(exact(member));
                table.prefetch(local);
                points.set(member, local);
            }
            for member in 0..packet.len() {
                table.prefetch_vertex(mesh, points.get(member));
            }
            for member in 0..packet.len() {
                match table.only_vertex_at(mesh, points.get(member)) {
                    Some(vertex) if vertex == exact(member) => self.has_vertices = true,
                    _ => points.set(member, Vec3::NAN),
                }
            }
        }
    }

    /// The triangles of `leaf` that have a corner at an excluded end of a member, as bits. The
    /// member can meet them nowhere else.
    #[inline(always)]
    pub fn at_ends<S: Simd>(&self, simd: S, leaf: &Leaf, member: usize) -> u8 {
        record("CullVertices");
        let [xs, ys, zs] = leaf.coordinates(simd, [AxisOffset::X, AxisOffset::Y, AxisOffset::Z]);
        let mut lanes = 0;
        for points in &self.vertices {
            let [x, y, z]: [f32; 3] = points.get(member);
            let is_at = inlined!(|at: usize| xs[at].0.simd_eq(x)
                & ys[at].0.simd_eq(y)
                & zs[at].0.simd_eq(z));
            lanes |= (is_at(0) | is_at(1) | is_at(2)).to_bitmask() as u8;
        }
        lanes
    }

    /// The certain hits that are on a side which is left out, as bits.
    #[inline(always)]
    pub fn on_wrong_side<S: Simd>(
        &self,
        projection: &Projection<Floats<S>>,
        span: &Span<Floats<S>>,
    ) -> u8 {
        if !self.filter.tests_side() {
            return 0;
        }
        // This is `Projection::side`. All weights of a certain hit have the sign of the first.
        let signs: i32x8<S> = (projection.weights[0].bits() ^ projection.inverse.bits()).bitcast();
        let fronts = signs.simd_lt(0).to_bitmask() as u8;
        span.hit.to_bitmask() as u8 & if self.filter.drops(Side::Front) { fronts } else { !fronts }
    }
}
