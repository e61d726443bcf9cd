//! Joins shells across their cracks into bodies, and tells solids from sheets.

use super::doubt::{Doubt, DoubtKind};
use super::moments::{Moments, ends, length, unit, vector_area};
use super::weights::Weights;
use super::{DisjointSets, cracks};
use crate::mesh::Mesh;
use glam::DVec3;

/// A triangle faces as its sheet does if the cosine of the angle between them is above this.
const LEAST_COSINE: f64 = 0.1;
/// Along more than this share of a sheet's rim, the triangles face as the sheet does.
const LEAST_SPREADING_SHARE: f64 = 0.75;
/// A surface is a sheet if sheets make up this share of its area.
const LEAST_SHEET_SHARE: f64 = 0.9;
/// A gap leaves the inside in doubt if it is larger than this share of the rest of its body.
const WIDE_GAP: f64 = 0.25;

/// A cracked body counts as having no inside if it is thinner than this share of its size.
const THINNEST: f64 = 1e-4;

pub(crate) struct Bodies {
    pub(super) all: Vec<Body>,
    /// The ends of the open edges that are not cracks.
    pub(super) rim: Vec<[u32; 2]>,
    /// The body of each shell.
    of_shells: Vec<u32>,
    /// A triangle at a crack whose two sides do not cancel.
    mismatch: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Body {
    /// The open edges in these sums are those of the rim. Cracks are left out.
    pub moments: Moments,
    /// The length of the rim's edges that have only one face, which points the way that the whole
    /// body does.
    spreading_rim: f64,
    /// A triangle with an open edge.
    at_rim: Option<u32>,
    /// A triangle at a crack.
    at_crack: Option<u32>,
}

impl Body {
    /// Whether the body spreads out towards its open edges, as a terrain or a pit does. At the gap
    /// of a solid the walls are square to the gap, or they close in on it.
    pub fn is_sheet(&self) -> bool {
        self.spreading_rim > LEAST_SPREADING_SHARE * self.moments.rim
            && self.openness() > LEAST_COSINE
    }

    /// Whether the body is not a sheet but has almost no volume. That happens if each face is
    /// stored again for its other side, a crack's width away.
    fn cancels(&self) -> bool {
        let moments = &self.moments;
        !self.is_sheet() && moments.volume().abs() < THINNEST * moments.area * moments.size()
    }

    /// The area of the gaps as a share of the body's. Gaps on opposite sides cancel.
    fn openness(&self) -> f64 {
        length(self.moments.vector_area) / self.moments.area
    }
}

impl Bodies {
    pub fn new(mesh: &Mesh, weights: &Weights) -> Self {
        let (open, unit) = (&weights.open_edges, unit(mesh));
        let origin = mesh.bounds.unwrap_or_default()[0];
        let scaled = open.iter().map(|&half| ends(mesh, half).map(|end| (end - origin) / unit));
        let shell_at = |edge: usize| weights.shells[open[edge].triangle as usize];
        let mut sets = DisjointSets::new(weights.shell_count);
        // Each open edge has a balance, and a flag for whether any other edge runs along it. The
        // edge itself and each that runs its way add 1, and each that runs against it takes off 1.
        // A balance of 0 makes the edge a crack.
        let mut balances = vec![(1, false); open.len()];
        cracks::for_each_pair(&Vec::from_iter(scaled), |edge, other, is_same_way| {
            sets.join(shell_at(edge), shell_at(other), false);
            balances[edge] = (balances[edge].0 + if is_same_way { 1 } else { -1 }, true);
        });
        let (count, of_shells) = sets.numbered();
        let empty =
            Body { moments: Moments::new(mesh), spreading_rim: 0.0, at_rim: None, at_crack: None };
        let mut bodies =
            Self { all: vec![empty; count], rim: Vec::new(), of_shells, mismatch: None };
        for (triangle, &weight) in (0..).zip(&weights.of).filter(|(_, weight)| **weight != 0) {
            if let Some(body) = bodies.of(weights, triangle) {
                bodies.all[body].moments.add_triangle(mesh.corners(triangle), weight);
            }
        }
        for (edge, (&half, (balance, has_others))) in open.iter().zip(balances).enumerate() {
            let body = &mut bodies.all[bodies.of_shells[shell_at(edge) as usize] as usize];
            if balance == 0 {
                body.at_crack.get_or_insert(half.triangle);
            } else {
                bodies.mismatch = bodies.mismatch.or(has_others.then_some(half.triangle));
                bodies.rim.push([half.from, half.to]);
                let before = body.moments.rim;
                body.moments.add_open_edge(ends(mesh, half));
                body.at_rim.get_or_insert(half.triangle);
                let weight = f64::from(weights.of[half.triangle as usize]);
                let facing = vector_area(mesh.corners(half.triangle), unit) * weight;
                let whole = body.moments.vector_area;
                let is_free = weights.are_free[edge] && !has_others;
                if is_free && facing.dot(whole) > LEAST_COSINE * length(facing) * length(whole) {
                    body.spreading_rim += body.moments.rim - before;
                }
            }
        }
        bodies
    }

    /// Returns a triangle's body. A copy or a triangle with two equal corners has none.
    pub fn of(&self, weights: &Weights, triangle: u32) -> Option<usize> {
        self.of_shells.get(weights.shells[triangle as usize] as usize).map(|&body| body as usize)
    }

    /// The way that the surface faces on the whole, if it is a sheet. Two sheets that face each
    /// other are the walls of a solid.
    pub fn sheet_normal(&self) -> Option<DVec3> {
        let sheets = || self.all.iter().filter(|body| body.is_sheet()).map(|body| body.moments);
        let area = self.all.iter().map(|body| body.moments.area).sum::<f64>();
        let sum = sheets().map(|sheet| sheet.vector_area).sum::<DVec3>();
        let is_sheet = sheets().map(|sheet| sheet.area).sum::<f64>() > LEAST_SHEET_SHARE * area
            && length(sum) > sheets().map(|sheet| length(sheet.vector_area)).sum::<f64>() / 2.0;
        is_sheet.then(|| sum / length(sum))
    }

    /// Finds a crack, a sheet or a gap that leaves a solid's inside in doubt.
    pub(super) fn doubt(&self, mesh: &Mesh) -> Option<Doubt> {
        let at_rim = |kind, is_doubtful: fn(&Body) -> bool| {
            Some((kind, self.all.iter().filter(|body| is_doubtful(body)).find_map(|it| it.at_rim)?))
        };
        let cancelled = self.all.iter().filter(|body| body.cancels()).find_map(|it| it.at_crack);
        let (kind, triangle) =
            (self.mismatch.or(cancelled).map(|triangle| (DoubtKind::Crack, triangle)))
                .or_else(|| at_rim(DoubtKind::LooseSheet, Body::is_sheet))
                .or_else(|| at_rim(DoubtKind::WideGap, |body| body.openness() > WIDE_GAP))?;
        Some(Doubt::at(kind, mesh, triangle))
    }
}
