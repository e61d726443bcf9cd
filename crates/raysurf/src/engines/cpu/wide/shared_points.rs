//! Keeps one row for a point that a member meets on several triangles: that of the lowest.

use super::leaves::{CERTAIN, SHADOW_SHIFT, rank};
use super::queues::Buffer;
use crate::engines::cpu::packet::{Column, PACKET};
use crate::engines::cpu::prefetch::prefetch;
use std::hint::select_unpredictable;

/// For each set of corners with a weight, the two ends of that edge or twice that corner.
const ENDS: [[usize; 2]; 8] = [[0, 0], [0, 0], [1, 1], [0, 1], [2, 2], [0, 2], [1, 2], [0, 0]];
const FACE: usize = 0b111;
/// No edge has these ends.
const NO_POINT: u64 = u64::MAX;

/// A member's latest point.
#[derive(Clone, Copy, Default)]
struct Latest {
    /// The vertices at the ends of its edge.
    point: u64,
    /// The lowest [`rank`] of its rows.
    best: u64,
    /// Its place among the points that are kept.
    place: usize,
}

#[derive(Default)]
pub(super) struct SharedPoints {
    latest: Column<Latest>,
    /// The row for each point.
    kept: Vec<u32>,
}

impl SharedPoints {
    /// Merges those rows of a member that follow each other and have one edge or corner. The rows are
    /// those of [`Found`](super::leaves::Found), and each has its shadow.
    pub fn merge(&mut self, triangles: &[[u32; 3]], from: &mut Buffer<4>, to: &mut Buffer<4>) {
        let (count, columns @ [members, marked, ..]) = from.take();
        self.latest.0.iter_mut().for_each(|latest| latest.point = NO_POINT);
        self.kept.resize(self.kept.len().max(count), 0);
        let kept = &mut self.kept[..count];
        marked[..count].iter().for_each(|marked| prefetch(triangles, (marked & !CERTAIN) as usize));
        let mut next = 0;
        for (row, (&tagged, &marked)) in (0..).zip(members[..count].iter().zip(marked)) {
            let (member, corners) =
                (tagged as usize % PACKET, (tagged >> SHADOW_SHIFT) as usize % 8);
            let triangle = marked & !CERTAIN;
            let [a, b] = ENDS[corners].map(|corner| triangles[triangle as usize][corner]);
            let point = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
            let latest = &mut self.latest.0[member];
            let own = rank(triangle, row);
            let is_shared = (latest.point == point) & (corners != FACE);
            *latest = Latest {
                point: select_unpredictable(corners == FACE, NO_POINT, point),
                best: select_unpredictable(is_shared, own.min(latest.best), own),
                place: select_unpredictable(is_shared, latest.place, next),
            };
            kept[latest.place] = latest.best as u32;
            next += usize::from(!is_shared);
        }
        let mut to = to.appender(next);
        for &row in &kept[..next] {
            to.push(columns.each_ref().map(|column| column[row as usize]));
        }
    }
}
