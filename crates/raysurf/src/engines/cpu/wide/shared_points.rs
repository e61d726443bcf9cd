//! Keeps one crossing for a point that a member meets on several triangles: the lowest triangle's.

use super::crossings::{CERTAIN, SIGNS_SHIFT, rank};
use super::queues::Buffer;
use crate::engines::cpu::arrays::{PACKET, PacketArray};
use crate::engines::cpu::prefetch::prefetch;
use raysurf_geom::internal::axial::EdgeSigns;
use std::hint::select_unpredictable;

/// The [`EdgeSigns`] of a line that passes inside a triangle.
const FACE: usize = 0b111;
/// No edge has these ends.
const NO_POINT: u64 = u64::MAX;

/// The point of a member's last crossing.
#[derive(Clone, Copy, Default)]
struct LastPoint {
    /// The vertices at the ends of its edge, or twice its corner.
    point: u64,
    /// The lowest [`rank`] of its rows.
    lowest: u64,
    /// Its index among the points that are kept.
    index: usize,
}

#[derive(Default)]
pub(super) struct SharedPoints {
    last: PacketArray<LastPoint>,
    /// The row for each point.
    kept: Vec<u32>,
}

impl SharedPoints {
    /// Merges a member's consecutive crossings on one edge or corner. Each must carry its signs.
    pub fn merge(&mut self, triangles: &[[u32; 3]], from: &mut Buffer<4>, to: &mut Buffer<4>) {
        let (count, arrays @ [members, marked, ..]) = from.take();
        self.last.0.iter_mut().for_each(|last| last.point = NO_POINT);
        self.kept.resize(self.kept.len().max(count), 0);
        let kept = &mut self.kept[..count];
        marked[..count].iter().for_each(|marked| prefetch(triangles, (marked & !CERTAIN) as usize));
        let ends = [0, 1, 2, 3, 4, 5, 6, 7].map(|bits| EdgeSigns::from_bits(bits).edge());
        let ends = ends.map(Option::unwrap_or_default);
        let mut next = 0;
        for (row, (&tagged, &marked)) in (0..).zip(members[..count].iter().zip(marked)) {
            let (member, signs) = (tagged as usize % PACKET, (tagged >> SIGNS_SHIFT) as usize % 8);
            let triangle = marked & !CERTAIN;
            let [a, b] = ends[signs].map(|corner| triangles[triangle as usize][corner]);
            let point = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
            let last = &mut self.last.0[member];
            let rank = rank(triangle, row);
            let is_shared = (last.point == point) & (signs != FACE);
            *last = LastPoint {
                point: select_unpredictable(signs == FACE, NO_POINT, point),
                lowest: select_unpredictable(is_shared, rank.min(last.lowest), rank),
                index: select_unpredictable(is_shared, last.index, next),
            };
            kept[last.index] = last.lowest as u32;
            next += usize::from(!is_shared);
        }
        let mut to = to.appender(next);
        for &row in &kept[..next] {
            to.push(arrays.each_ref().map(|array| array[row as usize]));
        }
    }
}
