//! Keeps one row for a point that a member meets on several triangles: that of the lowest.

use super::leaves::{CERTAIN, SHADOW_SHIFT};
use super::queues::Buffer;
use crate::engines::cpu::packet::{Column, PACKET};

/// For each set of corners with a weight, the two ends of that edge or twice that corner.
const ENDS: [[u8; 2]; 8] = [[0, 0], [0, 0], [1, 1], [0, 1], [2, 2], [0, 2], [1, 2], [0, 0]];
const FACE: usize = 0b111;
/// No edge has these ends.
const NO_POINT: u64 = u64::MAX;

#[derive(Default)]
pub(super) struct SharedPoints {
    /// For each member, the vertices at the ends of the edge that its latest row is on.
    points: Column<u64>,
    /// That row's place in `kept`.
    places: Column<u32>,
    /// Each is a triangle and then its row, so that the lower triangle has the lower number.
    kept: Vec<u64>,
}

impl SharedPoints {
    /// Merges those rows of a member that follow each other and have one edge or corner. The rows are
    /// those of [`Found`](super::leaves::Found), and each has its shadow.
    pub fn merge(&mut self, triangles: &[[u32; 3]], from: &mut Buffer<4>, to: &mut Buffer<4>) {
        let (count, columns @ [members, marked, ..]) = from.take();
        self.points.0.fill(NO_POINT);
        self.kept.resize(self.kept.len().max(count), 0);
        let kept = &mut self.kept[..count];
        let mut next = 0;
        for (row, (&tagged, &marked)) in (0u64..).zip(members[..count].iter().zip(marked)) {
            let (member, corners) = (tagged as usize % PACKET, (tagged >> SHADOW_SHIFT) as usize % 8);
            let triangle = marked & !CERTAIN;
            let vertices = &triangles[triangle as usize];
            let [a, b] = ENDS[corners].map(|corner| vertices[usize::from(corner).min(2)]);
            let point = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
            let is_shared = (self.points.0[member] == point) & (corners != FACE);
            // Whether a point is shared cannot be predicted, so nothing here branches on it.
            let place = std::hint::select_unpredictable(is_shared, self.places.0[member], next);
            let own = u64::from(triangle) << 32 | row;
            let earlier = std::hint::select_unpredictable(is_shared, kept[place as usize], own);
            kept[place as usize] = own.min(earlier);
            self.points.0[member] = if corners == FACE { NO_POINT } else { point };
            self.places.0[member] = place;
            next += u32::from(!is_shared);
        }
        let mut to = to.appender(next as usize);
        for &own in &kept[..next as usize] {
            to.push(columns.each_ref().map(|column| column[own as u32 as usize]));
        }
    }
}
