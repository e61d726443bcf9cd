use crate::exact;
use glam::DVec3;
use std::fmt;
use std::ops::Index;

/// A point at which a segment meets the surface.
#[derive(Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The triangle's index. A point on several triangles has the lowest.
    pub triangle: u32,
    /// The position from the segment's start (0) to its end (1), within 1e-9. It is exactly 0 or 1
    /// if that end lies on the triangle, and never decreases from one hit of a segment to the next.
    pub t: f64,
    /// The distance from the segment's start.
    pub distance: f64,
    /// The point, in the caller's coordinates.
    pub point: [f64; 3],
    /// The weight of the triangle's second corner, within 1e-7.
    pub u: f64,
    /// The weight of its third corner, within 1e-7.
    pub v: f64,
    pub(crate) niche: Niche,
}

/// Turns padding into room for the tag of an `Option<Hit>`, which so takes 64 bytes and not 72.
#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub(crate) enum Niche {
    Only = 1,
}

impl fmt::Debug for Hit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { triangle, t, distance, point, u, v, niche: _ } = self;
        let mut fields = f.debug_struct("Hit");
        fields.field("triangle", triangle).field("t", t).field("distance", distance);
        fields.field("point", point).field("u", u).field("v", v).finish()
    }
}

impl Hit {
    /// Every engine makes its hits here, so that they agree in every bit.
    #[inline(always)]
    pub(crate) fn new(
        triangle: u32,
        [start, end]: [DVec3; 2],
        [a, b, c]: [DVec3; 3],
        [t, u, v]: [f64; 3],
    ) -> Self {
        const TINY: f64 = f64::from_bits((1023 - 500) << 52);
        const HUGE: f64 = f64::from_bits((1023 + 600) << 52);
        let direction = end - start;
        // The square of a tiny length would underflow.
        let is_tiny = direction.length_squared() < TINY;
        let (up, down) = if is_tiny { (HUGE, 1.0 / HUGE) } else { (1.0, 1.0) };
        let distance = t * (direction * up).length() * down;
        // Going from the nearer end gives that end itself at 0 and 1. The true point is in the
        // triangle's box, so the clamp can only help, and it puts a level sheet's hits right on it.
        let (base, step) = if t <= 0.5 { (start, t) } else { (end, t - 1.0) };
        let point = (base + direction * step).max(a.min(b).min(c)).min(a.max(b).max(c));
        Self { triangle, t, distance, point: point.into(), u, v, niche: Niche::Only }
    }

    /// The hit for a pair whose parameters f64 cannot be trusted with.
    pub(crate) fn exactly(triangle: u32, [start, end]: [DVec3; 2], [a, b, c]: [DVec3; 3]) -> Self {
        let [t, u, v] = exact::parameters([start, end], [a, b, c]);
        let mut hit = Self::new(triangle, [start, end], [a, b, c], [t, u, v]);
        // On a long segment the last bit of t can be more than the whole triangle.
        let (along, across) = ((end - start).abs() * t.min(1.0 - t), (b - a).abs() + (c - a).abs());
        let on_triangle = a + (b - a) * u + (c - a) * v;
        hit.point = DVec3::select(along.cmpgt(across), on_triangle, hit.point.into()).into();
        hit
    }
}

/// All hits of a batch. `hits[i]` has those of segment `i`, nearest first.
#[derive(Clone, Debug, PartialEq)]
pub struct Hits {
    pub(crate) flat: Vec<Hit>,
    pub(crate) offsets: Vec<usize>,
}

impl Hits {
    /// How many segments the batch had.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether the batch had no segments.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Each segment's hits in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Hit]> + DoubleEndedIterator {
        self.offsets.windows(2).map(|range| &self.flat[range[0]..range[1]])
    }

    /// The hits of all segments, one after the other.
    pub fn flat(&self) -> &[Hit] {
        &self.flat
    }

    /// Where each segment's hits start in [`flat`](Self::flat), and lastly where they end.
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    pub(crate) fn clear(&mut self) {
        self.flat.clear();
        self.offsets.truncate(1);
    }

    pub(crate) fn append(&mut self, more: &Self) {
        let base = self.flat.len();
        self.offsets.extend(more.offsets[1..].iter().map(|offset| base + offset));
        self.flat.extend_from_slice(&more.flat);
    }
}

impl Default for Hits {
    fn default() -> Self {
        Self { flat: Vec::new(), offsets: vec![0] }
    }
}

impl Index<usize> for Hits {
    type Output = [Hit];

    fn index(&self, segment: usize) -> &[Hit] {
        &self.flat[self.offsets[segment]..self.offsets[segment + 1]]
    }
}
