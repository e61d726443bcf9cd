//! Settles the unsure crossings of segments along an axis, many at a time.
//!
//! Gridded data puts nearly every segment on an edge or a corner, so that f32 is unsure of each
//! triangle there. Of a member's crossings the lowest is tested, in one vectorised loop for all
//! members. Those that share the edge or corner which it is met at then need no test.

use super::leaves::{CERTAIN, Found, crossing, rank};
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::packet::{Column, PACKET};
use crate::engines::cpu::simd::Isa;
use crate::input::Rows;
use crate::mesh::Mesh;
use glam::DVec2;
use raysurf_geom::internal::axial::EdgeSigns;
use raysurf_geom::internal::query::Crossing;

/// After this many tests for each member, what is left takes the usual way.
const MOST_PASSES: usize = 4;
/// A member that has no row to test. It is above every [`rank`].
const NO_LEADER: u64 = u64::MAX;
/// No vertex has this index.
const NO_VERTEX: u32 = u32::MAX;

/// The line of a segment that runs along an axis.
#[derive(Clone, Copy, Default)]
pub(in crate::engines::cpu) struct Line {
    /// The two other axes.
    pub across: [u8; 2],
    /// Its coordinates on those.
    pub place: [f64; 2],
}

#[derive(Default)]
pub(super) struct Settler {
    /// The rows that have yet to be settled.
    pending: Vec<u32>,
    /// For each member, the [`rank`] of its lowest pending row.
    leaders: Column<u64>,
    /// The members that have one.
    members: Column<u32>,
    /// For each of those, its line's two coordinates, and then those of each corner.
    coordinates: [Column<f64>; 8],
    shadows: Column<u64>,
    /// For each member, the ends of the edge at which its leader is met, or twice that corner.
    met: Column<[u32; 2]>,
}

impl Settler {
    /// Gives `take` crossings that have the same hits and lowest triangles as those `found`.
    #[inline(always)]
    pub fn deliver(
        &mut self,
        (isa, mesh): (Isa, &Mesh),
        found @ [members, ..]: Found,
        lines: &[Line],
        reach: &mut Column<f32>,
        mut take: impl FnMut(usize, Crossing, &mut f32),
    ) {
        let row_at = |row: u32| crossing(found.map(|column| column[row as usize]));
        self.pending.clear();
        self.pending.extend(0..members.len() as u32);
        for _ in 0..MOST_PASSES {
            let count = self.choose_leaders(found, lines.len());
            self.test_leaders(isa, mesh, lines, count);
            let mut are_done = true;
            for (&member, &shadow) in self.members.0[..count].iter().zip(&self.shadows.0) {
                let member = member as usize % PACKET;
                let (_, mut leader) = row_at(self.leaders.0[member] as u32);
                let shadow = EdgeSigns::from_bits(shadow as u8);
                self.met.0[member] = [NO_VERTEX; 2];
                // The line's point on the triangle may still be beyond an end of the segment.
                if let Some(support) =
                    shadow.support().filter(|_| (leader.near > 0.0) & (leader.far < 1.0))
                {
                    leader.support = Some(support);
                    if let Some(ends) = shadow.edge() {
                        let vertices = mesh.triangles()[leader.triangle as usize];
                        self.met.0[member] = [vertices[ends[0]], vertices[ends[1]]];
                    }
                }
                if !shadow.is_missed() {
                    take(member, leader, &mut reach.0[member]);
                }
                are_done &= reach.0[member] < 0.0;
            }
            if are_done || count == self.pending.len() {
                return;
            }
            self.drop_settled(mesh, found, reach);
            if self.pending.is_empty() {
                return;
            }
        }
        for (member, crossing) in self.pending.iter().copied().map(row_at) {
            take(member, crossing, &mut reach.0[member]);
        }
    }

    /// Returns how many members have a pending row.
    fn choose_leaders(&mut self, [members, marked, ..]: Found, len: usize) -> usize {
        self.leaders.0[..len].fill(NO_LEADER);
        let mut count = 0;
        for &row in &self.pending {
            let member = members[row as usize] % PACKET as u32;
            let leader = &mut self.leaders.0[member as usize];
            // Written whether it is new or not. With every member listed there is no room for that.
            if let Some(place) = self.members.0.get_mut(count) {
                *place = member;
            }
            count += usize::from(*leader == NO_LEADER);
            *leader = rank(marked[row as usize] & !CERTAIN, row).min(*leader);
        }
        count
    }

    fn test_leaders(&mut self, isa: Isa, mesh: &Mesh, lines: &[Line], count: usize) {
        match mesh.vertices().rows {
            Rows::Single(vertices) => self.gather(mesh.triangles(), vertices, lines, count),
            Rows::Double(vertices) => self.gather(mesh.triangles(), vertices, lines, count),
        }
        let Self { coordinates, shadows, .. } = self;
        dispatch!(isa.0, _ => {
            for row in 0..count.next_multiple_of(8).min(PACKET) {
                let point = |at: usize| DVec2::new(coordinates[2 * at].0[row], coordinates[2 * at + 1].0[row]);
                shadows.0[row] = EdgeSigns::new(point(0), [point(1), point(2), point(3)]).to_bits().into();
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
            let Line { across, place } = lines[member as usize];
            let across = across.map(|axis| usize::from(axis).min(2));
            let triangle = triangles[(self.leaders.0[member as usize % PACKET] >> 32) as usize];
            let corners = triangle.map(|vertex| &vertices[vertex as usize]);
            for side in 0..2 {
                self.coordinates[side].0[row] = place[side];
                for (corner, point) in corners.iter().enumerate() {
                    self.coordinates[2 + 2 * corner + side].0[row] = point[across[side]].into();
                }
            }
        }
    }

    /// Drops the leaders, the rows that have a leader's point, and those of members that need no more.
    fn drop_settled(&mut self, mesh: &Mesh, [members, marked, ..]: Found, reach: &Column<f32>) {
        let mut kept = 0;
        for place in 0..self.pending.len() {
            let row = self.pending[place];
            let member = members[row as usize] as usize % PACKET;
            if reach.0[member] < 0.0 {
                continue;
            }
            let [a, b, c] = mesh.triangles()[(marked[row as usize] & !CERTAIN) as usize];
            let has = |vertex: u32| (vertex == a) | (vertex == b) | (vertex == c);
            let [first, second] = self.met.0[member];
            let is_settled = (has(first) & has(second)) | (self.leaders.0[member] as u32 == row);
            self.pending[kept] = row;
            kept += usize::from(!is_settled);
        }
        self.pending.truncate(kept);
    }
}
