//! Sums the area and the volume of a set of triangles.

use super::adjacency::HalfEdge;
use crate::mesh::Mesh;
use glam::DVec3;

/// The sums over some triangles. Lengths are in units of the mesh's size, so that no product
/// overflows or underflows, and they are measured from a corner of the set, so that map
/// coordinates cost no precision.
#[derive(Clone, Copy)]
pub(super) struct Moments {
    unit: f64,
    origin: DVec3,
    pub bounds: [DVec3; 2],
    pub area: f64,
    /// The sum of the areas times the unit normals. It is zero for a closed surface.
    pub vector_area: DVec3,
    /// Three times the signed volume of the cone from `origin` to the triangles.
    cone: f64,
    /// The length of the open edges.
    pub rim: f64,
    /// The sum of the open edges' middles times their lengths.
    rim_moment: DVec3,
}

impl Moments {
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            unit: unit(mesh),
            origin: DVec3::ZERO,
            bounds: [DVec3::INFINITY, DVec3::NEG_INFINITY],
            area: 0.0,
            vector_area: DVec3::ZERO,
            cone: 0.0,
            rim: 0.0,
            rim_moment: DVec3::ZERO,
        }
    }

    /// Adds a triangle `weight` times. A negative weight turns it over.
    pub fn add_triangle(&mut self, [a, b, c]: [DVec3; 3], weight: i8) {
        self.grow(a, [a.min(b).min(c), a.max(b).max(c)]);
        let vector_area = vector_area([a, b, c], self.unit) * f64::from(weight);
        self.area += length(vector_area);
        self.vector_area += vector_area;
        self.cone += self.local(a).dot(vector_area);
    }

    /// Adds an open edge of a triangle that has been added.
    pub fn add_open_edge(&mut self, ends: [DVec3; 2]) {
        let [from, to] = ends.map(|end| self.local(end));
        self.rim += length(to - from);
        self.rim_moment += from.midpoint(to) * length(to - from);
    }

    /// Adds other triangles `weight` times.
    pub fn add(&mut self, other: &Self, weight: i8) {
        if weight == 0 || other.is_empty() {
            return;
        }
        self.grow(other.origin, other.bounds);
        let (shift, weight) = (self.local(other.origin), f64::from(weight));
        self.area += other.area * weight.abs();
        self.vector_area += other.vector_area * weight;
        self.cone += (other.cone + shift.dot(other.vector_area)) * weight;
        self.rim += other.rim;
        self.rim_moment += other.rim_moment + shift * other.rim;
    }

    /// The signed volume, once a cone from the middle of the open edges has closed the surface.
    /// If none have been added, the cone starts from the middle of the box.
    pub fn volume(&self) -> f64 {
        let apex = match self.rim > 0.0 {
            true => self.rim_moment / self.rim,
            false if self.is_empty() => DVec3::ZERO,
            false => self.local(self.bounds[0].midpoint(self.bounds[1])),
        };
        (self.cone - apex.dot(self.vector_area)) / 3.0
    }

    /// The sign of the volume, which is 0 if rounding could explain it.
    pub fn volume_sign(&self) -> i8 {
        let noise = 1e-9 * self.area * self.size();
        i8::from(self.volume() > noise) - i8::from(self.volume() < -noise)
    }

    /// The longest side of the box around the triangles.
    pub fn size(&self) -> f64 {
        ((self.bounds[1] - self.bounds[0]).max_element() / self.unit).max(0.0)
    }

    /// Whether this set's box holds the other's.
    pub fn holds(&self, other: &Self) -> bool {
        self.bounds[0].cmple(other.bounds[0]).all() && other.bounds[1].cmple(self.bounds[1]).all()
    }

    pub fn is_empty(&self) -> bool {
        self.bounds[0].x > self.bounds[1].x
    }

    fn grow(&mut self, corner: DVec3, [min, max]: [DVec3; 2]) {
        if self.is_empty() {
            self.origin = corner;
        }
        self.bounds = [self.bounds[0].min(min), self.bounds[1].max(max)];
    }

    fn local(&self, point: DVec3) -> DVec3 {
        (point - self.origin) / self.unit
    }
}

/// A power of two near the mesh's size. Dividing by it rounds nothing.
pub(crate) fn unit(mesh: &Mesh) -> f64 {
    const EXPONENT: u64 = f64::INFINITY.to_bits();
    let [min, max] = mesh.bounds.unwrap_or_default();
    f64::from_bits((max - min).max_element().to_bits() & EXPONENT).max(f64::MIN_POSITIVE)
}

/// A triangle's area times its unit normal, with lengths in multiples of `unit`.
pub(crate) fn vector_area([a, b, c]: [DVec3; 3], unit: f64) -> DVec3 {
    ((b - a) / unit).cross((c - a) / unit) / 2.0
}

/// The length of a vector whose square may underflow.
pub(crate) fn length(vector: DVec3) -> f64 {
    match vector.abs().max_element() {
        0.0 => 0.0,
        ..1e-100 => (vector * 1e150).length() / 1e150,
        _ => vector.length(),
    }
}

/// Returns the largest of the shells that have a volume, from the largest down. Their number is
/// limited, so that a search for the shell around another can try them all.
pub(super) fn largest(shells: impl Iterator<Item = Moments>) -> Vec<Moments> {
    const MOST: usize = 1 << 10;
    let mut shells: Vec<_> = shells.filter(|shell| shell.volume_sign() != 0).collect();
    shells.sort_by(|a, b| b.volume().abs().total_cmp(&a.volume().abs()));
    shells.truncate(MOST);
    shells
}

pub(super) fn ends(mesh: &Mesh, half: HalfEdge) -> [DVec3; 2] {
    [half.from, half.to].map(|end| mesh.vertices().at(end as usize))
}
