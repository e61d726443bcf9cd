//! Divides a surface into charts: parts that project one to one along an axis, so that no two of
//! their triangles can cross.
//!
//! Suppose that all triangles of a chart turn anticlockwise when seen along an axis. The number of
//! them over a point is then the winding number of the chart's boundary. If the boundary's edges meet
//! only at shared vertices, and only one of its loops is anticlockwise, that number is at most one.
//! So the triangles lie side by side (Volino and Magnenat-Thalmann, 1994). A terrain is one such
//! chart, and only its rim needs a search.

use super::boundary::Boundary;
use super::boxes::PrimId;
use super::neighbours::Neighbours;
use crate::mesh::bounds_of;
use crate::signs::{ROUNDOFF, Triangle, UNDERFLOW};
use crate::trees::split::partition;
use crate::workers::Workers;
use glam::{DVec3, Vec3Swizzles};
use std::ops::Range;

/// A triangle may join a chart if its normal is this long on the chart's axis, as a share of its
/// longest component. Steeper triangles would often make the boundary overlap itself.
const LEAST_COMPONENT: f64 = 0.5;
/// A part with at most this many triangles is not cut any further, even if an overlap is near it.
const SMALL_PART: usize = 512;
/// The label of a triangle that the next chart may take.
const FREE: u32 = u32::MAX;
/// The label of a triangle that is in no chart, and that is outside the part which is being
/// covered.
const WAITING: u32 = u32::MAX - 1;

/// Lists the triangles other than duplicates, with a group for each chart. `faces` are their welded
/// corners.
pub(super) fn charts(
    neighbours: &Neighbours,
    faces: &[[u32; 3]],
    workers: &Workers,
) -> Vec<PrimId> {
    let mesh = neighbours.mesh;
    let mut builder = ChartBuilder {
        neighbours,
        faces,
        views: workers.collect(mesh.len(), |triangle| Views::of(mesh.corners(triangle as u32))),
        labels: vec![WAITING; mesh.len()],
        triangles: Vec::with_capacity(mesh.len()),
        edges: Vec::new(),
    };
    let mut ids = Vec::with_capacity(mesh.len());
    let mut charts = Vec::new();
    builder.cover(neighbours.originals(), &mut charts);
    while !charts.is_empty() {
        let chunk = charts.len().div_ceil(64 * workers.count());
        let workers = if builder.edges.len() < 1024 { &Workers::Caller } else { workers };
        workers.map_chunks(&mut charts, chunk, |_, charts| {
            for chart in charts.iter_mut().filter(|chart| !chart.edges.is_empty()) {
                let edges = &builder.edges[chart.edges.clone()];
                chart.overlaps = Boundary { mesh, view: chart.view, edges }.overlaps(workers);
            }
        });
        let triangles = std::mem::take(&mut builder.triangles);
        builder.edges.clear();
        for chart in std::mem::take(&mut charts) {
            let triangles = &triangles[chart.triangles];
            let Some(mut overlaps) = chart.overlaps else {
                ids.extend(triangles.iter().map(|&index| PrimId { group: triangles[0], index }));
                continue;
            };
            // A chart that overlaps itself is cut into parts, and each is covered anew.
            triangles.iter().for_each(|&triangle| builder.labels[triangle as usize] = WAITING);
            let place = |&triangle: &u32| (super::centre(&mesh.corners(triangle)), triangle);
            let mut placed: Vec<_> = triangles.iter().map(place).collect();
            cut(&mut placed, &mut overlaps, &mut |part| {
                builder.cover(part.iter().map(|&(_, triangle)| triangle), &mut charts);
            });
        }
    }
    ids
}

/// Halves triangles by their centres, and goes on with each half that has some of the `overlaps`.
fn cut(
    placed: &mut [(DVec3, u32)],
    overlaps: &mut [DVec3],
    take: &mut impl FnMut(&[(DVec3, u32)]),
) {
    let sample = placed.iter().step_by(placed.len() / 32 + 1).map(|&(centre, _)| centre);
    let [min, max] = bounds_of(sample).unwrap_or_default();
    let axis = (max - min).max_position();
    let is_lower = |point: &DVec3| point[axis] < min[axis].midpoint(max[axis]);
    let lower = partition(placed, |(centre, _)| is_lower(centre));
    let (low, high) =
        placed.split_at_mut(if lower % placed.len() == 0 { placed.len() / 2 } else { lower });
    let lower = partition(overlaps, is_lower);
    let (in_low, in_high) = overlaps.split_at_mut(lower);
    for (half, overlaps) in [(low, in_low), (high, in_high)] {
        if overlaps.is_empty() || half.len() <= SMALL_PART {
            take(half);
        } else {
            cut(half, overlaps, take);
        }
    }
}

/// The views in which a triangle certainly turns anticlockwise. They are numbered as in
/// [`Boundary`].
#[derive(Clone, Copy)]
struct Views {
    /// The views that are good enough, as bits.
    allowed: u8,
    best: u8,
}

impl Views {
    #[inline(always)]
    fn of([a, b, c]: Triangle) -> Self {
        let (ab, ac) = (b - a, c - a);
        let (left, right) = (ab.yzx() * ac.zxy(), ab.zxy() * ac.yzx());
        let normal = left - right;
        let longest = normal.abs().max_element();
        // The bound is that of `turn`.
        let error = (left.abs() + right.abs()) * (4.0 * ROUNDOFF) + UNDERFLOW;
        let above = |least: DVec3| {
            (normal.cmpgt(least).bitmask() | normal.cmplt(-least).bitmask() << 3) as u8
        };
        let allowed = above(error.max(DVec3::splat(LEAST_COMPONENT * longest)));
        let best = (allowed & above(DVec3::splat(0.99 * longest))).trailing_zeros() as u8;
        // A triangle that is too thin to be sure of stays alone.
        if best < 6 { Self { allowed, best } } else { Self { allowed: 0, best: 0 } }
    }
}

struct Chart {
    view: u8,
    /// Where the chart's triangles and boundary are in the lists of the [`ChartBuilder`].
    triangles: Range<usize>,
    edges: Range<usize>,
    /// The result of [`Boundary::overlaps`], once that is known.
    overlaps: Option<Vec<DVec3>>,
}

struct ChartBuilder<'a> {
    neighbours: &'a Neighbours<'a>,
    faces: &'a [[u32; 3]],
    views: Vec<Views>,
    /// Each triangle of a chart is labelled with the chart's first triangle.
    labels: Vec<u32>,
    triangles: Vec<u32>,
    edges: Vec<[u32; 2]>,
}

impl ChartBuilder<'_> {
    /// Divides some triangles into charts that are yet to be proven.
    fn cover(&mut self, triangles: impl Iterator<Item = u32> + Clone, charts: &mut Vec<Chart>) {
        triangles.clone().for_each(|triangle| self.labels[triangle as usize] = FREE);
        for seed in triangles {
            if self.labels[seed as usize] == FREE {
                charts.push(self.grow(seed));
            }
        }
    }

    /// Grows a chart from `seed` across edges, for as long as the triangles suit the seed's best
    /// view.
    fn grow(&mut self, seed: u32) -> Chart {
        let Views { allowed, best: view } = self.views[seed as usize];
        let (start, first_edge) = (self.triangles.len(), self.edges.len());
        self.labels[seed as usize] = seed;
        self.triangles.push(seed);
        let bits = [1 << view, 1 << ((view + 3) % 6)];
        let mut next = start;
        while let Some(&triangle) = self.triangles.get(next).filter(|_| allowed != 0) {
            next += 1;
            // A flipped triangle joins too, with its corners taken in the other order.
            let is_flipped = self.views[triangle as usize].allowed >> view & 1 == 0;
            for corner in 0..3 {
                if let Some((other, disagrees)) = self.neighbours.across(triangle, corner)
                    && self.views[other as usize].allowed
                        & bits[usize::from(is_flipped != disagrees)]
                        != 0
                {
                    let label = &mut self.labels[other as usize];
                    if *label == FREE {
                        *label = seed;
                        self.triangles.push(other);
                    }
                    if *label == seed {
                        continue;
                    }
                }
                let face = self.faces[triangle as usize];
                let [from, to] = [face[(corner + 1) % 3], face[(corner + 2) % 3]];
                self.edges.push(if is_flipped { [to, from] } else { [from, to] });
            }
        }
        // A chart of two triangles has one on each side of their edge, so its boundary needs no
        // test.
        if self.triangles.len() - start <= 2 {
            self.edges.truncate(first_edge);
        }
        let (triangles, edges) = (start..self.triangles.len(), first_edge..self.edges.len());
        Chart { view, triangles, edges, overlaps: None }
    }
}
