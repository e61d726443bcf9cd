//! Lists of triangles' boxes in f32, and the steps that the search takes on them.

use crate::signs::Triangle;
use crate::trees::split::partition;
use glam::{DVec3, Vec3A, Vec4};

/// The most triangles in a [`Block`].
pub(super) const BLOCK: usize = 32;

/// Identifies a triangle or an edge, as Embree's `geomID` and `primID` do. A search tests only
/// pairs from different groups.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PrimId {
    pub group: u32,
    pub index: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    min: Vec3A,
    max: Vec3A,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    #[inline(always)]
    pub fn of(items: &[PrimBox]) -> Self {
        items.iter().map(PrimBox::bounds).fold(Self::EMPTY, Self::union)
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline(always)]
    pub fn touches(self, other: Self) -> bool {
        (self.min.cmple(other.max) & other.min.cmple(self.max)).all()
    }
}

/// A primitive's box, as two vectors. Their spare lanes hold the bits of its [`PrimId`].
#[derive(Clone, Copy)]
pub(super) struct PrimBox {
    min: Vec4,
    max: Vec4,
}

impl PrimBox {
    #[inline(always)]
    pub fn new(id: PrimId, Bounds { min, max }: Bounds) -> Self {
        Self {
            min: min.extend(f32::from_bits(id.group)),
            max: max.extend(f32::from_bits(id.index)),
        }
    }

    #[inline(always)]
    pub fn around(id: PrimId, min: DVec3, max: DVec3) -> Self {
        Self::new(id, Bounds { min: min.as_vec3a(), max: max.as_vec3a() })
    }

    #[inline(always)]
    pub fn id(&self) -> PrimId {
        PrimId { group: self.min.w.to_bits(), index: self.max.w.to_bits() }
    }

    #[inline(always)]
    pub fn bounds(&self) -> Bounds {
        Bounds { min: Vec3A::from_vec4(self.min), max: Vec3A::from_vec4(self.max) }
    }
}

/// A few triangles with their corners at hand, whose boxes are tested four at a time.
pub(super) struct Block {
    /// For each four triangles, their lowest and their highest coordinates on each axis.
    boxes: [[[Vec4; 2]; 3]; BLOCK / 4],
    pub triangles: [(PrimId, Triangle); BLOCK],
    len: usize,
    /// The largest magnitude of the corners on each axis.
    pub reach: DVec3,
}

impl Block {
    pub const EMPTY: Self = Self {
        boxes: [[[Vec4::ZERO; 2]; 3]; BLOCK / 4],
        triangles: [(PrimId { group: 0, index: 0 }, [DVec3::ZERO; 3]); BLOCK],
        len: 0,
        reach: DVec3::ZERO,
    };

    #[inline(always)]
    pub fn push(&mut self, item: &PrimBox, corners: Triangle) {
        for (axis, [min, max]) in self.boxes[self.len / 4].iter_mut().enumerate() {
            (min.as_mut()[self.len % 4], max.as_mut()[self.len % 4]) =
                (item.min[axis], item.max[axis]);
        }
        self.triangles[self.len] = (item.id(), corners);
        self.reach = corners.iter().fold(self.reach, |reach, corner| reach.max(corner.abs()));
        self.len += 1;
    }

    /// The triangles whose boxes touch `bounds`, as bits.
    #[inline(always)]
    pub fn touching(&self, Bounds { min, max }: Bounds) -> u64 {
        let on_axis = |[low, high]: [Vec4; 2], min: f32, max: f32| {
            low.cmple(Vec4::splat(max)) & high.cmpge(Vec4::splat(min))
        };
        let mut bits = 0;
        for (four, &[x, y, z]) in self.boxes[..self.len.div_ceil(4)].iter().enumerate() {
            let touch =
                on_axis(x, min.x, max.x) & on_axis(y, min.y, max.y) & on_axis(z, min.z, max.z);
            bits |= u64::from(touch.bitmask()) << (4 * four);
        }
        bits & ((1 << self.len) - 1)
    }
}

/// Moves the items that touch `bounds` to the front, and returns them.
pub(super) fn touching(items: &mut [PrimBox], bounds: Bounds) -> &mut [PrimBox] {
    let count = partition(items, |item| item.bounds().touches(bounds));
    &mut items[..count]
}

/// Splits two or more items where their centres are most spread. Neither half is empty.
pub(super) fn halve(items: &mut [PrimBox]) -> (&mut [PrimBox], &mut [PrimBox]) {
    const SAMPLE: usize = 32;
    let position = |item: &PrimBox| item.bounds().min + item.bounds().max;
    let sample = items.iter().step_by(items.len() / SAMPLE + 1).map(position);
    let spread = sample.map(|at| Bounds { min: at, max: at }).fold(Bounds::EMPTY, Bounds::union);
    let axis = (spread.max - spread.min).max_position();
    let middle = Vec3A::splat(spread.min[axis].midpoint(spread.max[axis]));
    let lower = partition(items, |item| position(item).cmplt(middle).bitmask() >> axis & 1 == 1);
    items.split_at_mut(if lower % items.len() == 0 { items.len() / 2 } else { lower })
}
