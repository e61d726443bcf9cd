//! Across a gap, a solid ends at the isosurface on which the winding number is ½ in magnitude. That surface has
//! no triangles, so each cell is cut by a plane that fits it there, or halved until a plane does.

use super::boundary::Place;
use super::frame::{Bounds, Cuboid, around, overlap};
use super::polygon::HalfSpace;
use super::polyhedron::Polyhedron;
use crate::Error;
use crate::gaps::OpenEdges;
use raysurf::glam::{DMat3, DVec3};
use raysurf::internal::{BoxTree, Locator};
use raysurf::{Gap, InsideRule};
use std::collections::HashMap;

/// Seen from the nearest open edge, a ball's radius spans some angle. Within the ball, the winding number
/// changes by at most this for each radian of it: 0.16 beside a straight edge, and 0.5 amid a round gap.
const STEEPEST: f64 = 0.5;
/// The winding number is close to linear in a box that is this many times its radius from every open edge.
const SMOOTH: f64 = 1.25;
/// The library's winding number is this close to the true one.
const WINDING_ERROR: f64 = 0.01;
/// A cell with a smaller share of its block goes by its centre. Such errors have either sign.
const LEAST_SHARE: f64 = 1e-4;
/// A plane fits if the isosurface deviates from it by at most this share of the block's side. The plane is at the
/// isosurface's mean height, so the volume is far more accurate than that.
const MOST_DEVIATION: f64 = 0.018;
/// A gap is small if its box is less than this many times the size of a block. One block can then hold much
/// of the gap's rim, along which most errors arise.
const SMALL_GAP: f64 = 8.0;
/// Near a small gap, cells are made this many times smaller along each side.
const REFINEMENT: f64 = 3.0;
/// A cell's vertices may be on triangles, so they are probed this share of the way to its centre.
const INSET: f64 = 1e-4;
/// Two halves share their vertices, so each is probed once. Points that round alike at this scale are one.
const PROBES_ALONG: f64 = (1 << 30) as f64;

#[derive(Debug)]
pub(super) struct Isosurface {
    edges: OpenEdges,
    /// For each gap, the box that its isosurface stays in.
    boxes: BoxTree,
}

/// Cuts one cell along the isosurface. No triangle passes through the cell.
struct IsosurfaceCutter<'a> {
    isosurface: &'a Isosurface,
    locator: &'a Locator,
    cuboid: Cuboid,
    /// The cuboid's share of its block, which is overstated where cells are to be smaller.
    share: f64,
    /// The centre of the whole cell.
    centre: DVec3,
    probed: HashMap<[i32; 3], f64>,
    parts: Vec<(Polyhedron, Place)>,
}

impl Isosurface {
    /// Returns `None` if there are no gaps.
    pub fn new(gaps: &[Gap]) -> Result<Option<Self>, Error> {
        Ok(OpenEdges::new(gaps, InsideRule::Winding)?.map(|edges| Self {
            boxes: BoxTree::new((0..).zip(edges.boxes.iter().copied())),
            edges,
        }))
    }

    /// Divides a cell of a cuboid into parts, each with its place. The cuboid is this `share` of its block.
    pub fn cut(
        &self,
        locator: &Locator,
        cuboid: Cuboid,
        share: f64,
        cell: Polyhedron,
    ) -> Vec<(Polyhedron, Place)> {
        let (bounds, diagonal) = (cuboid.world_bounds(), cuboid.size.length() / libm::cbrt(share));
        let is_small = |gap: u32| {
            let [low, high] = self.edges.boxes[gap as usize];
            low.distance(high) < SMALL_GAP * diagonal
        };
        let has_small_gap = self.boxes.first(|other| overlap(other, bounds), is_small).is_some();
        let share =
            if has_small_gap { share * REFINEMENT * REFINEMENT * REFINEMENT } else { share };
        let (centre, probed, parts) = (cell.centre(), HashMap::new(), Vec::new());
        let mut cutter =
            IsosurfaceCutter { isosurface: self, locator, cuboid, share, centre, probed, parts };
        cutter.cut(cell);
        cutter.parts
    }

    /// Whether the isosurface may pass through a box.
    pub fn may_touch(&self, locator: &Locator, bounds @ [low, high]: Bounds) -> bool {
        if self.boxes.first(|other| overlap(other, bounds), |_| true).is_none() {
            return false;
        }
        let (centre, radius) = (low.midpoint(high), low.distance(high) / 2.0);
        let distance = self.edges.distance_from(centre);
        if distance < SMOOTH * radius {
            return true;
        }
        let winding = locator.winding_number(centre);
        if is_clear_of_half(winding, radius, distance) {
            return false;
        }
        // Triangles change the winding number by whole numbers, so only its fraction matters here. The
        // change towards each corner is taken one and a half times, to allow for the isosurface's curve.
        (0..8).any(|bits: u8| {
            let corner = DVec3::select([1, 2, 4].map(|bit| bits & bit != 0).into(), high, low);
            let change = fraction(locator.winding_number(corner) - winding);
            (fraction(winding) + 1.5 * change).abs() > 0.5 - WINDING_ERROR
        })
    }
}

/// Whether the winding number's fraction is certainly not ½ within `radius` of a point that has this
/// `winding`, and is at this `distance` from the open edges.
fn is_clear_of_half(winding: f64, radius: f64, distance: f64) -> bool {
    let margin = 0.5 - fraction(winding).abs();
    radius < distance && WINDING_ERROR + STEEPEST * libm::asin(radius / distance) < margin
}

impl IsosurfaceCutter<'_> {
    fn cut(&mut self, cell: Polyhedron) {
        let (centre, share) = (cell.centre(), cell.volume() * self.share);
        let winding = self.locator.winding_number(self.cuboid.world(centre));
        let at_centre = winding.abs() - 0.5;
        let place = if at_centre > 0.0 { Place::Inside } else { Place::Outside };
        let radius = cell
            .points()
            .map(|point| ((point - centre) * self.cuboid.size).length())
            .fold(0.0, f64::max);
        let distance = || self.isosurface.edges.distance_from(self.cuboid.world(centre));
        if share < LEAST_SHARE || is_clear_of_half(winding, radius, distance()) {
            return self.parts.push((cell, place));
        }
        let mut samples: Vec<_> = cell.points().map(|at| (at, self.excess(at))).collect();
        samples.push((centre, at_centre));
        let mut fit = Linear::through(&samples);
        let mut misfit =
            samples.iter().map(|&(at, value)| (value - fit.at(at)).abs()).fold(0.0, f64::max);
        if samples.iter().all(|&(_, value)| value * at_centre.signum() > misfit) {
            return self.parts.push((cell, place));
        }
        let range =
            |[least, most]: [f64; 2], &(_, value): &(_, f64)| [least.min(value), most.max(value)];
        let [least, most] = samples.iter().fold([at_centre; 2], range);
        let allowed = MOST_DEVIATION * (most - least) / libm::cbrt(share);
        let section: Vec<_> = cell.section(fit.positive_side()).collect();
        if misfit < allowed && !section.is_empty() {
            // These weights give a quadratic's mean over a parallelogram exactly.
            let middle = section.iter().sum::<DVec3>() / section.len() as f64;
            let corners = section.iter().map(|&at| (at, 1.0 / (3 * section.len()) as f64));
            let mut shift = 0.0;
            for (at, weight) in corners.chain([(middle, 2.0 / 3.0)]) {
                let error = self.excess(at) - fit.at(at);
                (shift, misfit) = (shift + weight * error, misfit.max(error.abs()));
            }
            fit.at_origin += shift;
        }
        if misfit < allowed {
            let halves =
                cell.split(fit.positive_side()).into_iter().zip([Place::Inside, Place::Outside]);
            return self.parts.extend(halves.filter_map(|(half, place)| Some((half?, place))));
        }
        let [low, high] = around(cell.points());
        let across = DVec3::AXES[((high - low) * self.cuboid.size).max_position()];
        match cell.split(HalfSpace::through(low.midpoint(high), across)) {
            [Some(upper), Some(lower)] => {
                [upper, lower].into_iter().for_each(|half| self.cut(half))
            }
            [whole, None] | [None, whole] => self.parts.extend(whole.map(|cell| (cell, place))),
        }
    }

    /// Returns how far the winding number's magnitude is above ½ at a point of the cell.
    fn excess(&mut self, point: DVec3) -> f64 {
        let key = (point * PROBES_ALONG).to_array().map(|it| (it + 0.5) as i32);
        let probe =
            || self.locator.winding_number(self.cuboid.world(point.lerp(self.centre, INSET)));
        self.probed.entry(key).or_insert_with(probe).abs() - 0.5
    }
}

/// Subtracts the nearest whole number.
fn fraction(value: f64) -> f64 {
    value - libm::round(value)
}

/// A linear function of a point.
struct Linear {
    gradient: DVec3,
    at_origin: f64,
}

impl Linear {
    /// Fits values at points by least squares.
    fn through(samples: &[(DVec3, f64)]) -> Self {
        let count = samples.len() as f64;
        let centre = samples.iter().map(|sample| sample.0).sum::<DVec3>() / count;
        let mean = samples.iter().map(|sample| sample.1).sum::<f64>() / count;
        // The small diagonal keeps the fit of a flat cell finite.
        let (mut spread, mut moment) = (DMat3::IDENTITY * 1e-12, DVec3::ZERO);
        for &(point, value) in samples {
            let offset = point - centre;
            spread += DMat3::from_cols(offset * offset.x, offset * offset.y, offset * offset.z);
            moment += offset * (value - mean);
        }
        let gradient = spread.inverse_or_zero() * moment;
        Self { gradient, at_origin: mean - gradient.dot(centre) }
    }

    fn at(&self, point: DVec3) -> f64 {
        self.at_origin + self.gradient.dot(point)
    }

    fn positive_side(&self) -> HalfSpace {
        let length = self.gradient.length().max(f64::MIN_POSITIVE);
        HalfSpace { normal: self.gradient / length, offset: -self.at_origin / length }
    }
}
