//! The wide tree: a binary BVH collapsed to eight children a node, whose boxes take seven bits a
//! face (after Ylitie, Karras and Laine, 2017).

use crate::Array;
use bytemuck::{Pod, Zeroable};
use glam::{UVec3, Vec3};
use raysurf_geom::internal::{Aabb, Link};

/// The slots of a node.
pub const WIDTH: usize = 8;
/// A path has at most this many nodes, which bounds a traversal's stack.
pub const MOST_LEVELS: usize = 24;
/// A node's index shares a word with a bit for each slot.
pub const MOST_NODES: usize = 1 << (32 - WIDTH);

/// The boxes of a node's children. The slot's bits tell on which side of the node a child lies in
/// x, y and z, so that a direction's signs give an order from near to far.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct WideNode {
    pub quantizations: [Quantization; 3],
    /// The low bits mark the slots that hold nodes. The upper 24 bits are the index of the first of
    /// those nodes, and the others follow it. An entry's children are anywhere, so only its links
    /// tell.
    pub children: u32,
    /// Each axis has the lower faces and then the upper ones, with a byte for each slot. Every byte has
    /// its top bit set. Real faces are from 0 to 126, and an empty slot goes from 127 to 0.
    pub faces: [[u32; 4]; 3],
}

/// A node's children, with [`Link::NONE`] in empty slots. A leaf is one triangle.
pub type WideLinks = [Link; WIDTH];

/// The places that faces can have on one axis. Face `q` is at `origin + span · (1 + q / 128)`.
///
/// The word is the origin, as an f32. Its lowest byte is also a code for the span.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Quantization(pub u32);

/// The relative error of one rounding to f32.
const ROUNDOFF: f32 = f32::EPSILON / 2.0;

impl Quantization {
    /// The bits of the least span, which is 2.
    pub const LEAST_SPAN: u32 = 0x4000_0000;
    /// The code goes into those bits at this position. It has six bits of exponent and two of mantissa.
    pub const CODE_SHIFT: u32 = 21;

    /// Finds a fine quantization whose faces 0 to 126 reach past `low` and `high` by more than the
    /// padding.
    #[inline(always)]
    pub fn around(low: f32, high: f32) -> Self {
        let magnitude = low.abs().max(high.abs());
        // Making room for the code moves the origin down by up to 2⁻¹⁵ of itself.
        let needed = (high - low + magnitude / 16384.0 + 4.0) * 1.03;
        let code = (needed.to_bits() - Self::LEAST_SPAN).div_ceil(1 << Self::CODE_SHIFT);
        let highest = low - Self(code).span() * 1.001 - magnitude * (32.0 * ROUNDOFF);
        let highest = if highest.abs() < 1.0 { -1.0 } else { highest };
        let word = highest.to_bits() & !0xff | code;
        match (f32::from_bits(word) > highest, highest < 0.0) {
            (false, _) => Self(word),
            (true, false) => Self(word - 0x100),
            (true, true) => Self(word + 0x100),
        }
    }

    #[inline(always)]
    pub fn origin(self) -> f32 {
        f32::from_bits(self.0)
    }

    #[inline(always)]
    pub fn span(self) -> f32 {
        f32::from_bits(Self::LEAST_SPAN | (self.0 & 0xff) << Self::CODE_SHIFT)
    }

    /// Returns the bytes of the faces around a range that lies between faces 0 and 126.
    #[inline(always)]
    pub fn enclose(self, low: f32, high: f32) -> [u32; 2] {
        // With u for a rounding, this function errs by u·|origin| + 10u·span as a length. A test of
        // a probe adds no more than 2u·|origin| + 10u·span to the errors that the probe allows for.
        let padding = (8.0 * self.origin().abs() + 64.0 * self.span()) * ROUNDOFF;
        let steps = |coordinate: f32| (coordinate - self.origin()) * (128.0 / self.span());
        [steps(low - padding) as u32, steps(high + padding) as u32 + 1]
    }

    /// The coordinate of the face with this byte.
    #[inline(always)]
    pub fn place(self, byte: u32) -> f32 {
        self.origin() + self.span() * (byte as f32 / 128.0)
    }
}

impl WideNode {
    /// Makes a node without children, for boxes within `bounds`.
    #[inline(always)]
    pub fn around(Aabb { min, max }: Aabb) -> Self {
        let quantizations = [
            Quantization::around(min.x, max.x),
            Quantization::around(min.y, max.y),
            Quantization::around(min.z, max.z),
        ];
        let empty = [u32::MAX, u32::MAX, 0x8080_8080, 0x8080_8080];
        Self { quantizations, children: 0, faces: [empty, empty, empty] }
    }

    /// Gives an empty slot its box.
    #[inline(always)]
    pub fn set_bounds(&mut self, slot: u32, bounds: Aabb) {
        for axis in 0..3 {
            let [low, high] = self.quantizations[axis].enclose(bounds.min[axis], bounds.max[axis]);
            let [lows, highs]: [u64; 2] = bytemuck::cast(self.faces[axis]);
            let placed = |byte: u32| u64::from(byte) << (8 * slot);
            self.faces[axis] = bytemuck::cast([lows ^ placed(low ^ 0xff), highs | placed(high)]);
        }
    }

    /// A box around the one that the slot was given.
    #[inline(always)]
    pub fn bounds(&self, slot: u32) -> Aabb {
        let face = |axis: usize, side: usize| {
            let bytes: [u64; 2] = bytemuck::cast(self.faces[axis]);
            self.quantizations[axis].place((bytes[side] >> (8 * slot)) as u32 & 0xff)
        };
        let corner = |side| Vec3::new(face(0, side), face(1, side), face(2, side));
        Aabb { min: corner(0), max: corner(1) }
    }
}

/// A wide tree on the device. Its root is node 0.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct WideTree {
    pub nodes: Array<WideNode>,
    pub links: Array<WideLinks>,
    pub entries: Entries,
}

/// The entry points of the tree, in a grid of columns through the scene's thinnest side. Each column
/// has a node whose children are the subtrees that touch it, so that a segment within one column
/// skips the top of the tree.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entries {
    pub origin: Vec3,
    /// The number of columns for each unit of length. It is 0 on the axis that they run along.
    pub density: Vec3,
    /// The highest column on each axis.
    pub last: UVec3,
    /// The distance from one column to the next.
    pub spacing: f32,
    /// The node of the first column.
    pub first_node: u32,
}

impl Entries {
    /// A column's width in spacings. Columns overlap, so that most thin segments are within one.
    pub const BREADTH: f32 = 1.5;

    /// Lays about `count` columns over `bounds`, and never more than 3·`count` + 1.
    pub fn over(bounds: Aabb, count: u32, first_node: u32) -> Self {
        let size = bounds.max - bounds.min;
        let is_across = UVec3::new(0, 1, 2).cmpne(UVec3::splat(size.min_position() as u32));
        let sides = Vec3::select(is_across, size, Vec3::ONE);
        let square = sides.element_product() / count as f32;
        let spacing = Vec3::splat(square).powf(0.5).x.max(size.max_element() / count as f32);
        let spacing = spacing.max(1.0);
        let density = Vec3::select(is_across, Vec3::splat(1.0 / spacing), Vec3::ZERO);
        let last = (size * density).as_uvec3();
        Self { origin: bounds.min, density, last, spacing, first_node }
    }

    /// The number of columns.
    #[inline(always)]
    pub fn count(&self) -> u32 {
        (self.last + 1).element_product()
    }

    /// Converts `point` to spacings. Boxes that overlap still do so afterwards, however they are
    /// rounded.
    #[inline(always)]
    pub fn position(&self, point: Vec3) -> Vec3 {
        (point - self.origin) * self.density
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantization_holds_its_range_with_room_to_spare_at_every_scale() {
        let magnitudes = (-20..34).flat_map(|exponent| {
            [1.0, 1.0001, 1.26, 1.9999].map(|mantissa: f32| mantissa * 2f32.powi(exponent))
        });
        let numbers = magnitudes.flat_map(|number| [number, -number]).chain([0.0]);
        for low in numbers.clone() {
            for high in numbers.clone().filter(|&high| high >= low) {
                let quantization = Quantization::around(low, high);
                let [below, above] = quantization.enclose(low, high);
                assert!(0x80 <= below && below < above && above < 0xff, "{low} to {high}");
                let (origin, span) =
                    (f64::from(quantization.origin()), f64::from(quantization.span()));
                let place = |byte: u32| origin + span * f64::from(byte) / 128.0;
                let spare = (2.0 * origin.abs() + 10.0 * span) * f64::from(ROUNDOFF);
                assert!(place(below) + spare < low.into() && place(above) - spare > high.into());
                assert!(span < 1.3 * f64::from(high - low + low.abs().max(high.abs()) / 1e4) + 6.0);
            }
        }
    }
}
