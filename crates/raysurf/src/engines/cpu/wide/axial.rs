//! Confirms or rules out the unsure crossings of segments along an axis, many at a time.
//!
//! Gridded data puts nearly every segment on an edge or a corner, so that f32 is unsure of each
//! triangle there. Each member's crossing with the lowest triangle takes the [`line_test`], in one
//! loop for all members. If that hit is on an edge or a corner, the other triangles there need no
//! test.

use super::crossings::{CERTAIN, Crossings, sort_key};
use super::line_test;
use super::strategy::record;
use crate::engines::cpu::arrays::{PACKET, PacketArray};
use crate::engines::cpu::dispatch::{dispatch, inlined};
use crate::engines::cpu::simd::{Isa, WIDTH};
use crate::input::Rows;
use crate::mesh::Mesh;
use fearless_simd::{f64x8, prelude::*, u64x8};
use raysurf_geom::internal::axial::EdgeSigns;
use raysurf_geom::internal::query::Crossing;

/// After this many tests for each member, the remaining crossings go to the collector unconfirmed.
const MOST_PASSES: usize = 4;
/// This marks a member that has no row to test. It is above every [`sort_key`].
const NO_ROW: u64 = u64::MAX;
/// No vertex has this index.
const NO_VERTEX: u32 = u32::MAX;

/// The line of a segment that runs along an axis.
#[derive(Clone, Copy, Default)]
pub(in crate::engines::cpu) struct Line {
    /// The two other axes.
    pub across: [u8; 2],
    /// The line's coordinates on those axes.
    pub position: [f64; 2],
}

#[derive(Default)]
pub(super) struct AxialFilter {
    /// The rows that have yet to be decided.
    pending: Vec<u32>,
    /// For each member, the [`sort_key`] of its lowest pending row.
    lowest: PacketArray<u64>,
    /// The members that have a pending row.
    members: PacketArray<u32>,
    /// For each of `members`, its line's two coordinates, and then those of each corner.
    coordinates: [PacketArray<f64>; 8],
    signs: PacketArray<u64>,
    /// For each member, the ends of the edge where it meets its lowest triangle, or a corner twice.
    edges: PacketArray<[u32; 2]>,
}

impl AxialFilter {
    /// Gives `take` the crossings, after confirming or dropping as many as it can. Each hit keeps
    /// its lowest triangle. Returns how many hits it has found on edges and corners.
    #[inline(always)]
    pub fn filter(
        &mut self,
        isa: Isa,
        mesh: &Mesh,
        crossings: Crossings,
        lines: &[Line],
        reach: &mut PacketArray<f32>,
        mut take: impl FnMut(usize, Crossing, &mut f32),
    ) -> usize {
        record("AxialFilter");
        let mut on_edges = 0;
        self.pending.clear();
        self.pending.extend(0..crossings.members.len() as u32);
        for _ in 0..MOST_PASSES {
            let count = self.choose_lowest(crossings, lines.len());
            self.test_lowest(isa, mesh, lines, count);
            let mut are_done = true;
            for (&member, &signs) in self.members.0[..count].iter().zip(&self.signs.0) {
                let member = member as usize % PACKET;
                let (_, mut lowest) = crossings.get(self.lowest.0[member] as u32 as usize);
                let signs = EdgeSigns::from_bits(signs as u8);
                self.edges.0[member] = [NO_VERTEX; 2];
                // The line's point on the triangle may still be beyond an end of the segment.
                if signs.support().is_some() && (lowest.near > 0.0) & (lowest.far < 1.0) {
                    lowest.support = signs.support();
                    if let Some(ends) = signs.edge() {
                        let vertices = mesh.triangles()[lowest.triangle as usize];
                        self.edges.0[member] = [vertices[ends[0]], vertices[ends[1]]];
                        on_edges += 1;
                    }
                }
                if !signs.is_missed() {
                    take(member, lowest, &mut reach.0[member]);
                }
                are_done &= reach.0[member] < 0.0;
            }
            if are_done || count == self.pending.len() {
                return on_edges;
            }
            self.drop_decided(mesh, crossings, reach);
            if self.pending.is_empty() {
                return on_edges;
            }
        }
        for (member, crossing) in self.pending.iter().map(|&row| crossings.get(row as usize)) {
            take(member, crossing, &mut reach.0[member]);
        }
        on_edges
    }

    /// Finds each member's lowest pending row, and returns how many members have one.
    fn choose_lowest(&mut self, crossings: Crossings, len: usize) -> usize {
        self.lowest.0[..len].fill(NO_ROW);
        let mut count = 0;
        for &row in &self.pending {
            let member = crossings.members[row as usize] % PACKET as u32;
            let lowest = &mut self.lowest.0[member as usize];
            // To spare a branch, a member that is not new is written too, and then overwritten.
            if let Some(next) = self.members.0.get_mut(count) {
                *next = member;
            }
            count += usize::from(*lowest == NO_ROW);
            *lowest = sort_key(crossings.triangles[row as usize] & !CERTAIN, row).min(*lowest);
        }
        count
    }

    fn test_lowest(&mut self, isa: Isa, mesh: &Mesh, lines: &[Line], count: usize) {
        match mesh.vertices().rows {
            Rows::Single(vertices) => self.gather(mesh.triangles(), vertices, lines, count),
            Rows::Double(vertices) => self.gather(mesh.triangles(), vertices, lines, count),
        }
        let Self { coordinates, signs, .. } = self;
        dispatch!(isa.0, simd => {
            let all = inlined!(|signs: u8| u64x8::splat(simd, signs.into()));
            for start in (0..count).step_by(WIDTH) {
                let load = inlined!(|at: usize| f64x8::from_slice(simd, &coordinates[at].0[start..start + WIDTH]));
                let point = inlined!(|at: usize| [load(2 * at), load(2 * at + 1)]);
                let (line, corners) = (point(0), [point(1), point(2), point(3)]);
                let [is_met, have_weights @ ..] = line_test::signs(line, corners);
                let mut found = all(0);
                for (corner, has_weight) in have_weights.into_iter().enumerate() {
                    found |= (is_met & has_weight).select(all(1 << corner), all(0));
                }
                let are_valid = line_test::are_signs_valid(line, corners);
                are_valid.select(found, all(EdgeSigns::UNSURE.to_bits())).store_slice(&mut signs.0[start..start + WIDTH]);
            }
        });
    }

    fn gather<T: Copy + Into<f64>>(
        &mut self,
        triangles: &[[u32; 3]],
        vertices: &[[T; 3]],
        lines: &[Line],
        count: usize,
    ) {
        for (row, &member) in self.members.0[..count].iter().enumerate() {
            let Line { across, position } = lines[member as usize];
            let across = across.map(|axis| usize::from(axis).min(2));
            let triangle = triangles[(self.lowest.0[member as usize % PACKET] >> 32) as usize];
            let corners = triangle.map(|vertex| &vertices[vertex as usize]);
            for side in 0..2 {
                self.coordinates[side].0[row] = position[side];
                for (corner, point) in corners.iter().enumerate() {
                    self.coordinates[2 + 2 * corner + side].0[row] = point[across[side]].into();
                }
            }
        }
    }

    /// Drops the tested rows, the rows that share their points, and those of stopped members.
    fn drop_decided(&mut self, mesh: &Mesh, crossings: Crossings, reach: &PacketArray<f32>) {
        let mut kept = 0;
        for index in 0..self.pending.len() {
            let row = self.pending[index];
            let member = crossings.members[row as usize] as usize % PACKET;
            if reach.0[member] < 0.0 {
                continue;
            }
            let triangle = crossings.triangles[row as usize] & !CERTAIN;
            let [a, b, c] = mesh.triangles()[triangle as usize];
            let has = |vertex: u32| (vertex == a) | (vertex == b) | (vertex == c);
            let [first, second] = self.edges.0[member];
            let is_decided = (has(first) & has(second)) | (self.lowest.0[member] as u32 == row);
            self.pending[kept] = row;
            kept += usize::from(!is_decided);
        }
        self.pending.truncate(kept);
    }
}
