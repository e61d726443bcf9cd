//! Remembers the volumes on the two sides of each triangle, so that most steps need no ray.
//!
//! Take a thin prism around a triangle, without a margin along its edges. If no other triangle
//! enters that prism, apart from those in the same plane, then each half of the prism lies in one
//! volume.

use super::Volumes;
use super::boxes::overlapping;
use super::plane::Plane;
use crate::engines::cpu::RoughSegment;
use crate::sweep::Solids;
use glam::{BVec3, DVec3};
use raysurf_geom::internal::measure::is_on_plane;
use raysurf_geom::internal::query::STOP;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The prism reaches this share of the triangle's size from the plane. That is far more than
/// rounding moves a point, and far less than any layer that a user would draw.
const HEIGHT: f64 = 1.0 / (1 << 20) as f64;
/// Everywhere in the prism, each corner has at least this barycentric weight.
const EDGE_MARGIN: f64 = 1.0 / (1 << 14) as f64;
/// A triangle with more than this many others near it is not worth the search.
const MOST_NEAR: u32 = 1 << 14;

/// The upper half of a triangle's word is the volume at its front plus 1, and the lower half is the
/// volume at its back plus 1. The outside is 0. No two volumes give either of these special words.
const NOT_YET_KNOWN: u64 = u64::MAX;
/// The triangle's prism is not known to have just one volume on each side.
const MIXED: u64 = u64::MAX - 1;

/// A word for each triangle, which is worked out when the triangle is first hit.
#[derive(Default)]
pub(super) struct SideVolumes(Vec<AtomicU64>);

impl SideVolumes {
    pub fn new(triangles: usize) -> Self {
        Self((0..triangles).map(|_| AtomicU64::new(NOT_YET_KNOWN)).collect())
    }
}

/// The distance that the prism reaches from the plane. Far from the origin it must hold f64 points.
#[inline(always)]
fn reach(plane: &Plane) -> f64 {
    HEIGHT * plane.size + 256.0 * f64::EPSILON * plane.corner.abs().max_element()
}

impl Volumes {
    /// Returns the volumes at a triangle's front and back. It returns `None` unless each half of
    /// the prism has one volume, and the prism holds the ball of radius `distance` around `point`.
    /// That ball must touch the triangle's plane.
    #[inline(always)]
    pub(super) fn volumes_beside(
        &self,
        triangle: u32,
        plane: &Plane,
        point: DVec3,
        distance: f64,
    ) -> Option<[Option<u32>; 2]> {
        let is_within = (distance < reach(plane) / 2.0)
            & plane.has_well_within(point, 2.0 * EDGE_MARGIN, distance);
        let known = &self.side_volumes.0[is_within.then_some(triangle as usize)?];
        let mut word = known.load(Relaxed);
        if word == NOT_YET_KNOWN {
            word = self.find_side_volumes(triangle).unwrap_or(MIXED);
            known.store(word, Relaxed);
        }
        (word != MIXED).then(|| [word >> 32, word].map(|half| (half as u32).checked_sub(1)))
    }

    #[cold]
    fn find_side_volumes(&self, triangle: u32) -> Option<u64> {
        let walls = Solids::walls(self);
        let prism = Prism::new(walls.mesh.corners(triangle))?;
        let [min, max] = walls.mesh.bounds_around(&[triangle]);
        let near_gaps = overlapping([min - prism.reach, max + prism.reach]);
        let mut is_clear = self.open_boxes.first(near_gaps, |_| true).is_none();
        let mut count = 0;
        walls.search_one(prism.thick_segment(), &mut |crossing| {
            count += 1;
            is_clear &=
                count <= MOST_NEAR && !prism.may_hold(walls.mesh.corners(crossing.triangle));
            if is_clear { 1.0 } else { STOP }
        });
        let [a, b, c] = prism.corners;
        let centre = a + ((b - a) + (c - a)) / 3.0;
        let half = |sign: f64| {
            let volume = self.volume_at(centre + prism.unit_normal * (sign * prism.reach / 2.0));
            u64::from(volume.map_or(0, |volume| volume + 1))
        };
        is_clear.then(|| half(1.0) << 32 | half(-1.0))
    }
}

struct Prism {
    corners: [DVec3; 3],
    unit_normal: DVec3,
    /// The gradients of the second and the third corner's weights.
    gradients: [DVec3; 2],
    reach: f64,
    /// Rounding cannot matter for a triangle that is within this distance of the first corner.
    range: f64,
}

impl Prism {
    /// Returns `None` if the triangle is too small or too thin for f64 to place points around it.
    fn new(corners @ [a, b, c]: [DVec3; 3]) -> Option<Self> {
        let plane = Plane::new(corners);
        let (length, reach) = (plane.normal.length(), reach(&plane));
        let thinness = plane.size * plane.size / length;
        let unit_normal = plane.normal / length;
        let gradients =
            [(c - a).cross(unit_normal), unit_normal.cross(b - a)].map(|it| it / length);
        // The normal errs by a few roundings times `thinness`, and a weight by that much more again.
        let range = HEIGHT * plane.size / (256.0 * f64::EPSILON * thinness * thinness);
        let is_sound =
            plane.size > 1e-60 && range > 4.0 * plane.size && reach * thinness < plane.size / 64.0;
        is_sound.then_some(Self { corners, unit_normal, gradients, reach, range })
    }

    /// The longest side, with an error so large that the first stage finds all that is near the prism.
    fn thick_segment(&self) -> RoughSegment {
        let [a, b, c] = self.corners;
        let sides = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
        let length = |[from, to, _]: &[DVec3; 3]| from.distance_squared(*to);
        let [from, to, apex] =
            sides.max_by(|x, y| length(x).total_cmp(&length(y))).unwrap_or([a, b, c]);
        let height = (apex - from).reject_from(to - from).abs().max_element();
        RoughSegment {
            ends: [from, to],
            error: 1.01 * height + 2.0 * self.reach,
            axes: BVec3::FALSE,
        }
    }

    /// Whether a triangle that is not in the prism's plane may enter the prism. This clips the
    /// triangle to a slightly larger prism, which leaves room for rounding.
    fn may_hold(&self, other: [DVec3; 3]) -> bool {
        let offsets = other.map(|corner| corner - self.corners[0]);
        if offsets.iter().any(|offset| offset.abs().max_element() > self.range) {
            return true;
        }
        let [by_u, by_v] = self.gradients;
        // Each cut adds a corner at most, and rounding may add some more.
        let mut polygon = [DVec3::ZERO; 16];
        for (corner, offset) in polygon.iter_mut().zip(offsets) {
            *corner = DVec3::new(by_u.dot(offset), by_v.dot(offset), self.unit_normal.dot(offset));
        }
        let (margin, reach) = (EDGE_MARGIN / 2.0, 2.0 * self.reach);
        let faces = [
            (DVec3::Z, reach),
            (DVec3::NEG_Z, reach),
            (DVec3::X, -margin),
            (DVec3::Y, -margin),
            (DVec3::new(-1.0, -1.0, 0.0), 1.0 - margin),
        ];
        let left = faces.into_iter().fold(3, |len, (inwards, offset)| {
            clip(&mut polygon, len, |point| inwards.dot(point) + offset)
        });
        left > 0 && !other.iter().all(|&corner| is_on_plane(self.corners, corner))
    }
}

/// Keeps the part of a polygon with `len` corners where `depth` is not negative, and returns its
/// number of corners (Sutherland and Hodgman, 1974).
fn clip(polygon: &mut [DVec3; 16], len: usize, depth: impl Fn(DVec3) -> f64) -> usize {
    let (before, mut kept) = (*polygon, 0);
    for at in 0..len {
        let (from, to) = (before[at], before[(at + 1) % len]);
        let (near, far) = (depth(from), depth(to));
        let cut = ((near < 0.0) != (far < 0.0)).then(|| from.lerp(to, near / (near - far)));
        for corner in (near >= 0.0).then_some(from).into_iter().chain(cut) {
            polygon[kept] = corner;
            kept = (kept + 1).min(polygon.len() - 1);
        }
    }
    kept
}
