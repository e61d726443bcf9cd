//! Tells which rows of a batch come near each of many surfaces.

use super::boxes::{BoxTree, along, overlapping};
use crate::engines::QueryPoints;
use crate::{Error, InsideRule, MAX_MAGNITUDE, Surface};
use glam::DVec3;
use std::f64::consts::TAU;

/// This many links of a polyline go through the tree as one thick segment.
const LINKS_AT_ONCE: usize = 16;

/// A box for each of several surfaces, in a tree.
pub struct SurfaceBoxes {
    pub(super) bounds: Vec<Option<[DVec3; 2]>>,
    tree: BoxTree,
}

impl SurfaceBoxes {
    /// Takes the box around each surface's triangles.
    pub fn of_triangles(surfaces: &[&Surface]) -> Self {
        Self::new(surfaces.iter().map(|surface| surface.mesh.bounds).collect())
    }

    /// Takes a box around all that is inside each solid by `rule`.
    pub(super) fn of_insides(solids: &[&Surface], rule: InsideRule) -> Self {
        Self::new(solids.iter().map(|solid| around_inside(solid, rule)).collect())
    }

    fn new(bounds: Vec<Option<[DVec3; 2]>>) -> Self {
        let boxes = (0..).zip(&bounds).filter_map(|(index, &bounds)| Some((index, bounds?)));
        Self { tree: BoxTree::new(boxes), bounds }
    }

    /// Lists for each surface the points in its box, in order.
    pub(super) fn points_near(&self, points: &[[f64; 3]]) -> Result<Vec<Vec<usize>>, Error> {
        QueryPoints::given(points).check(0..points.len())?;
        let mut near = vec![Vec::new(); self.bounds.len()];
        for (row, &point) in points.iter().enumerate() {
            let in_box = overlapping([point.into(); 2]);
            self.tree.for_each(in_box, |surface| near[surface as usize].push(row));
        }
        Ok(near)
    }

    /// Lists for each surface the polylines that may meet its box, in order. They are given as to
    /// [`Polylines::new`](crate::Polylines::new).
    pub fn polylines_near(
        &self,
        points: &[[f64; 3]],
        offsets: &[usize],
    ) -> Result<Vec<Vec<usize>>, Error> {
        QueryPoints::given(points).check(0..points.len())?;
        let mut near = vec![Vec::new(); self.bounds.len()];
        for (row, ends) in offsets.windows(2).enumerate().filter(|(_, ends)| ends[0] < ends[1]) {
            let points = &points[ends[0]..ends[1]];
            for first in (0..(points.len() - 1).max(1)).step_by(LINKS_AT_ONCE) {
                let (axis, radius) =
                    capsule(&points[first..points.len().min(first + LINKS_AT_ONCE + 1)]);
                let meets = along(axis);
                let is_near = |[low, high]: [DVec3; 2]| meets([low - radius, high + radius]);
                self.tree.for_each(is_near, |surface| {
                    let rows = &mut near[surface as usize];
                    rows.extend((rows.last() != Some(&row)).then_some(row));
                });
            }
        }
        Ok(near)
    }
}

/// Returns the segment from the first point to the last, and a distance from it that holds them all.
fn capsule(points: &[[f64; 3]]) -> ([DVec3; 2], f64) {
    let [start, end] = [0, points.len() - 1].map(|at| DVec3::from(points[at]));
    let way = end - start;
    let strays = points.iter().map(|&point| {
        let offset = DVec3::from(point) - start;
        // `max` takes the NaN of a segment without length as 0.
        let t = (offset.dot(way) / way.length_squared()).max(0.0);
        (offset - way * t.min(1.0)).abs().max_element()
    });
    let stray = strays.fold(0.0, f64::max);
    let rounding = 16.0 * f64::EPSILON * (start.abs().max(end.abs()).max_element() + stray);
    ([start, end], stray + rounding)
}

/// A box around a solid's triangles and all that is inside it by `rule`.
pub(super) fn around_inside(solid: &Surface, rule: InsideRule) -> Option<[DVec3; 2]> {
    let [low, high] = solid.mesh.bounds?;
    Some(match rule {
        // All that is under an open surface is inside it.
        InsideRule::Parity => [low.with_z(-MAX_MAGNITUDE), high],
        InsideRule::Winding => {
            let reach = reach_of_inside(solid);
            [low - reach, high + reach]
        }
    })
}

/// How far a solid's inside can reach beyond the box around its triangles. That happens where open
/// shells lie on each other.
fn reach_of_inside(solid: &Surface) -> f64 {
    let orientation = solid.mesh.orientation();
    if orientation.cap.is_none() {
        return 0.0;
    }
    let areas = (0..).zip(&orientation.weights).map(|(triangle, &weight)| {
        let [a, b, c] = solid.mesh.corners(triangle);
        f64::from(weight).abs() * (b - a).cross(c - a).length() / 2.0
    });
    // Seen from a distance d, the triangles fill a solid angle of at most their area over d², and a
    // point inside needs 2π. The factor allows for rounding.
    1.01 * (areas.sum::<f64>() / TAU).sqrt()
}
