//! Turns pairs of segment and triangle that are known to meet into [`Hit`]s.

use super::packet::{Column, LANES, Packet, PointColumns};
use super::queries::Pair;
use super::simd::Isa;
use crate::Hit;
use crate::hit::Niche;
use crate::mesh::Mesh;
use fearless_simd::dispatch;
use raysurf_geom::moller_trumbore::Determinants;

/// Few enough for the columns to stay in the first-level cache.
const BLOCK: usize = LANES / 4;

/// Columns for the pairs, so that their arithmetic vectorises.
#[derive(Default)]
pub(super) struct Measurer {
    segments: [PointColumns; 2],
    corners: [PointColumns; 3],
    parameters: PointColumns,
    points: PointColumns,
    distances: Column<f64>,
    trusted: Column<u64>,
}

impl Measurer {
    /// Appends the pairs' hits to `hits`. A lane's pairs are nearest first.
    pub fn list(
        &mut self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        pairs: &[Pair],
        hits: &mut Vec<Hit>,
    ) {
        let start = hits.len();
        self.measure(
            isa,
            mesh,
            packet,
            pairs,
            #[inline(always)]
            |_, hit| hits.push(hit),
        );
        // Hits closer than the accuracy of t are in order, and t should not say otherwise.
        for (index, pairs) in (start + 1..).zip(pairs.windows(2)) {
            let Hit { t, distance, .. } = hits[index - 1];
            if (pairs[0].lane == pairs[1].lane) & (hits[index].t < t) {
                (hits[index].t, hits[index].distance) = (t, distance);
            }
        }
    }

    /// Gives each lane the hit of its one pair, or none.
    pub fn fill(
        &mut self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        pairs: &[Pair],
        answers: &mut [Option<Hit>],
    ) {
        answers.fill(None);
        self.measure(
            isa,
            mesh,
            packet,
            pairs,
            #[inline(always)]
            |lane, hit| answers[lane] = Some(hit),
        );
    }

    /// Gives `emit` each pair's lane and hit, in order.
    #[inline(always)]
    fn measure(
        &mut self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        pairs: &[Pair],
        mut emit: impl FnMut(usize, Hit),
    ) {
        for block in pairs.chunks(BLOCK) {
            self.compute(isa, mesh, packet, block);
            for (row, &Pair { lane, triangle }) in (0..BLOCK).zip(block) {
                let lane = lane as usize;
                // With one call for both, the hit would take a slow detour through the stack.
                if self.trusted.0[row] != 0 {
                    let [t, u, v] = self.parameters.get(row);
                    let (distance, point) = (self.distances.0[row], self.points.get(row));
                    emit(lane, Hit { triangle, t, distance, point, u, v, niche: Niche::Only });
                } else {
                    emit(
                        lane,
                        Hit::exactly(triangle, packet.segment(lane), mesh.corners(triangle)),
                    );
                }
            }
        }
    }

    fn compute(&mut self, isa: Isa, mesh: &Mesh, packet: &Packet, block: &[Pair]) {
        let Self {
            segments: [starts, ends],
            corners: [a, b, c],
            parameters,
            points,
            distances,
            trusted,
        } = self;
        dispatch!(isa.0, _ => {
            for (row, pair) in block.iter().enumerate().take(BLOCK) {
                let (segment, corners) = (packet.segment(pair.lane as usize % LANES), mesh.corners(pair.triangle));
                starts.set(row, segment[0]);
                ends.set(row, segment[1]);
                a.set(row, corners[0]);
                b.set(row, corners[1]);
                c.set(row, corners[2]);
            }
            for row in 0..block.len().next_multiple_of(8).min(BLOCK) {
                let segment = [starts.get(row), ends.get(row)];
                let corners = [a.get(row), b.get(row), c.get(row)];
                let (found, is_trusted) = Determinants::new(segment, corners).parameters();
                let hit = Hit::new(0, segment, corners, found);
                parameters.set(row, found);
                points.set(row, hit.point);
                distances.0[row] = hit.distance;
                trusted.0[row] = is_trusted.into();
            }
        });
    }
}
