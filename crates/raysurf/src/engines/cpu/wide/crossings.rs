//! The crossings that a round of leaves yields, with an array for each field.

use super::queues::Buffer;
use crate::engines::cpu::arrays::{PACKET, PacketArray};
use crate::engines::cpu::prefetch::prefetch_corners;
use crate::mesh::Mesh;
use raysurf_geom::internal::Support;
use raysurf_geom::internal::axial::EdgeSigns;
use raysurf_geom::internal::query::Crossing;

/// This bit is set in a triangle's index if the leaf test is sure of the hit.
pub(super) const CERTAIN: u32 = 1 << 31;
/// From this bit on, a member holds its crossing's [`EdgeSigns`] if the leaf test knows them.
pub(super) const SIGNS_SHIFT: u32 = PACKET.ilog2();

#[derive(Clone, Copy)]
pub(super) struct Crossings<'a> {
    pub members: &'a [u32],
    pub triangles: &'a [u32],
    nears: &'a [u32],
    fars: &'a [u32],
}

impl<'a> Crossings<'a> {
    /// Empties a buffer whose arrays are in the order of this struct's fields.
    #[inline(always)]
    pub fn take(buffer: &'a mut Buffer<4>) -> Self {
        let (count, arrays) = buffer.take();
        let [members, triangles, nears, fars] = arrays.each_ref().map(|array| &array[..count]);
        Self { members, triangles, nears, fars }
    }

    /// The member and the crossing in a row.
    #[inline(always)]
    pub fn get(self, row: usize) -> (usize, Crossing) {
        decode(self.members[row], self.triangles[row], self.nears[row], self.fars[row])
    }

    /// Gives `take` each crossing with its member, and that member's reach.
    #[inline(always)]
    pub fn for_each(
        self,
        mesh: &Mesh,
        reach: &mut PacketArray<f32>,
        mut take: impl FnMut(usize, Crossing, &mut f32),
    ) {
        let Self { members, triangles, nears, fars } = self;
        // A later stage will load corners. Usually none is needed, which a vector loop tells at once.
        if triangles.iter().fold(CERTAIN, |all, triangle| all & triangle) == 0 {
            prefetch_corners(mesh, triangles.iter().copied().filter(|index| index & CERTAIN == 0));
        }
        let rows = members.iter().zip(triangles).zip(nears).zip(fars);
        for (((&member, &triangle), &near), &far) in rows {
            let (member, crossing) = decode(member, triangle, near, far);
            take(member, crossing, &mut reach.0[member]);
        }
    }

    /// How many of the crossings need a later stage.
    #[inline(always)]
    pub fn unconfirmed_count(self) -> usize {
        let certain: u32 = self.triangles.iter().map(|triangle| triangle / CERTAIN).sum();
        self.triangles.len() - certain as usize
    }
}

#[inline(always)]
fn decode(member: u32, triangle: u32, near: u32, far: u32) -> (usize, Crossing) {
    let support = EdgeSigns::from_bits((member >> SIGNS_SHIFT) as u8 & 0b111).support();
    let support = (triangle & CERTAIN != 0).then_some(support.unwrap_or(Support::FACE));
    let (near, far) = (f32::from_bits(near), f32::from_bits(far));
    (member as usize % PACKET, Crossing { triangle: triangle & !CERTAIN, near, far, support })
}

/// A key that orders rows of [`Crossings`] by their triangles. Its lower half is the row.
#[inline(always)]
pub(super) fn sort_key(triangle: u32, row: u32) -> u64 {
    u64::from(triangle) << 32 | u64::from(row)
}
