//! A packet's segments, prepared for the f32 tests eight at a time.

use super::axis_aligned::AxisMasks;
use super::strategy::record;
use super::{AxisOffset, WIDTH, WideTree};
use crate::engines::cpu::arrays::{PACKET, PacketArray};
use crate::engines::cpu::dispatch::vectorize;
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::simd::{BUNDLE_LEN, Floats, Floats16, first_lanes, store};
use fearless_simd::{prelude::*, u32x8};
use glam::{BVec3, Vec3};
use raysurf_geom::internal::{Frame, Lanes, Probe, Shear, Slabs};

/// Vectors clip about this many members in the time that scalar code takes for one.
const MEMBERS_PER_CLIP: usize = 8;

/// Some of a packet's members, with a bit for each.
#[derive(Clone, Copy, Default)]
pub(super) struct MemberSet([u8; PACKET / WIDTH]);

impl MemberSet {
    /// The bits of the eight members from `start` on.
    #[inline(always)]
    pub fn lanes(&self, start: usize) -> u8 {
        self.0[start / WIDTH]
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        let words: [u64; PACKET / 64] = bytemuck::cast(self.0);
        words.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline(always)]
    pub fn without(self, other: Self) -> Self {
        Self(std::array::from_fn(|byte| self.0[byte] & !other.0[byte]))
    }
}

/// The probes of a packet's members, and what the box and triangle tests derive from them.
#[derive(Default)]
pub(super) struct Probes {
    /// The fields of [`Probe`]: origin, direction and slack.
    raw: [PacketArray<f32>; 7],
    /// The lower and the upper corner of the box around the probe.
    corners: [[PacketArray<f32>; 3]; 2],
    /// The fields of [`Slabs`]: inverse, enter and exit.
    slabs: [[PacketArray<f32>; 3]; 3],
    /// The fields of [`Shear`]: origin, slope, inverse and tolerance.
    shears: [PacketArray<f32>; 7],
    /// For each axis, where in a node's faces the front ones start.
    pub fronts: [PacketArray<u32>; 3],
    /// The direction's signs, as bits.
    pub octants: PacketArray<u32>,
    depth_axes: PacketArray<f32>,
    /// Where a leaf has the shear's x, y and z.
    pub axis_offsets: [PacketArray<AxisOffset>; 3],
    /// The parameter beyond which nothing matters. It is negative once a member needs no more.
    pub reach: PacketArray<f32>,
    /// The direction's largest component, after each is multiplied by the tree's crowding.
    lengths: PacketArray<f32>,
    /// The axes that each member is constant on. They are only valid if `has_parallel` is set.
    pub constant_axes: PacketArray<AxisMasks>,
    /// Whether some member and some triangle are constant on the same axis.
    pub has_parallel: bool,
    /// The members that may meet the scene at all, and the greatest [`thickness`] among them.
    pub live: MemberSet,
    pub thickness: f32,
    pub len: usize,
}

impl Probes {
    /// Loads a packet. Only [`bundle_from`](Self::bundle_from) is valid before [`derive_all`](Self::derive_all).
    #[inline(always)]
    pub fn load<S: Simd>(&mut self, simd: S, frame: Frame, tree: &WideTree, packet: &Packet) {
        self.len = packet.len();
        let members = 0..self.padded_len();
        match frame.to_f32() {
            Some(frame) if packet.is_f32 => {
                for member in members {
                    self.set_raw(member, frame.unclipped(packet.segment_f32(member)));
                }
            }
            _ => {
                for member in members {
                    self.set_raw(member, frame.unclipped(packet.segment(member)));
                }
            }
        }
        self.reset_reach();
        let (has_rays, padded_len) = (packet.ray(0).is_some(), self.padded_len());
        if has_rays {
            let rounding = frame.slack(frame.near_rounding());
            self.raw[6].0[..padded_len].iter_mut().for_each(|slack| *slack += rounding);
        }
        // The rounded segments of other exact rays differ in their errors, which `clip` allows for.
        let clips_all = packet.has_exact_rays() && !has_rays;
        let mut far = self.far_members(simd, clips_all);
        if far.len() > self.len / MEMBERS_PER_CLIP && !packet.has_exact_rays() {
            self.clip_together(simd, frame, packet);
            far = self.far_members(simd, false);
        }
        for (start, &lanes) in (0..).step_by(WIDTH).zip(&far.0).filter(|&(_, &lanes)| lanes != 0) {
            self.clip(frame, packet, start, lanes);
        }
        if tree.aligned.any != AxisMasks::NONE {
            for member in 0..packet.len() {
                self.constant_axes.0[member] = AxisMasks::on(packet.constant_axes(member));
            }
        }
        self.find_parallel(tree);
    }

    /// Loads probes that are already made, each with the axes that it is constant on.
    #[inline(always)]
    pub fn load_probes<S: Simd>(
        &mut self,
        simd: S,
        tree: &WideTree,
        probes: impl ExactSizeIterator<Item = (Probe, BVec3)>,
    ) {
        self.len = probes.len();
        for (member, (probe, axes)) in (0..PACKET).zip(probes) {
            self.set_raw(member, probe);
            self.constant_axes.0[member] = AxisMasks::on(axes);
        }
        self.reset_reach();
        self.find_parallel(tree);
        self.derive_all(simd, tree);
    }

    /// The length, rounded up to whole vectors. The members beyond `len` hold stale numbers.
    #[inline(always)]
    pub fn padded_len(&self) -> usize {
        self.len.next_multiple_of(BUNDLE_LEN).min(PACKET)
    }

    /// Gives each member its whole reach, and the rest of the last vector none.
    #[inline(always)]
    fn reset_reach(&mut self) {
        let padded_len = self.padded_len();
        self.reach.0[..self.len].fill(1.0);
        self.reach.0[self.len..padded_len].fill(-1.0);
    }

    /// The members whose probes have yet to be clipped.
    #[inline(always)]
    fn far_members<S: Simd>(&self, simd: S, are_all_far: bool) -> MemberSet {
        let mut far = MemberSet::default();
        for start in (0..self.padded_len()).step_by(WIDTH) {
            let near = self.raw_from(simd, start).is_near().to_bitmask() as u8;
            let lanes = if are_all_far { u8::MAX } else { !near };
            far.0[start / WIDTH] = lanes & first_lanes(self.len.saturating_sub(start));
        }
        far
    }

    /// Clips nearly all of the far probes, in a loop that vectorises. The others stay as they are.
    #[inline(never)]
    fn clip_together<S: Simd>(&mut self, simd: S, frame: Frame, packet: &Packet) {
        record("ClipTogether");
        vectorize!(simd, {
            for member in 0..self.padded_len() {
                let segment = packet.segment(member);
                let (whole, (clipped, is_valid)) =
                    (frame.unclipped(segment), frame.quick_clip(segment));
                self.set_raw(member, if is_valid & !whole.is_near() { clipped } else { whole });
            }
        })
    }

    /// Replaces the probes in some `lanes` of the vector at `start` by clipped ones.
    #[inline(never)]
    fn clip(&mut self, frame: Frame, packet: &Packet, start: usize, lanes: u8) {
        for member in (start..start + WIDTH).filter(|member| lanes >> (member - start) & 1 == 1) {
            match packet.probe(&frame, member) {
                Some(probe) => self.set_raw(member, probe),
                None => self.reach.0[member] = -1.0,
            }
        }
    }

    #[inline(always)]
    fn set_raw(&mut self, member: usize, Probe { origin, direction, slack }: Probe) {
        for axis in 0..3 {
            self.raw[axis].0[member] = origin[axis];
            self.raw[3 + axis].0[member] = direction[axis];
        }
        self.raw[6].0[member] = slack;
    }

    #[inline(always)]
    fn find_parallel(&mut self, tree: &WideTree) {
        let (any, axes) = (tree.aligned.any, &self.constant_axes.0[..self.len]);
        self.has_parallel = any != AxisMasks::NONE
            && axes.iter().fold(0, |all, axes| all | axes.shared_with(any)) != 0;
    }

    /// Works out what the rounds need of each member.
    #[inline(always)]
    pub fn derive_all<S: Simd>(&mut self, simd: S, tree: &WideTree) {
        let (zero, padded_len) = (Floats::all(simd, 0.0), self.padded_len());
        let mut thickest = zero;
        self.live = MemberSet::default();
        for start in (0..padded_len).step_by(WIDTH) {
            let thickness = self.derive(simd, tree.crowding, start);
            let is_live = zero.less(Floats::load(simd, &self.reach.0, start));
            self.live.0[start / WIDTH] = is_live.to_bitmask() as u8;
            thickest = thickest.max(Floats::select(is_live, thickness, zero));
        }
        self.thickness = thickest.0.to_array().into_iter().fold(0.0, Lanes::max);
        // This only vectorises as a separate loop.
        let [x, y, z] = &mut self.axis_offsets;
        for member in 0..padded_len {
            [x.0[member], y.0[member], z.0[member]] = AxisOffset::of(self.depth_axes.0[member]);
        }
    }

    /// Fills in the arrays for the eight members from `start` on, and returns their thicknesses.
    #[inline(always)]
    fn derive<S: Simd>(&mut self, simd: S, crowding: Vec3, start: usize) -> Floats<S> {
        let probe @ Probe { direction: [dx, dy, dz], .. } = self.raw_from(simd, start);
        let along_x = dx.abs() * Floats::all(simd, crowding.x);
        let along_y = dy.abs() * Floats::all(simd, crowding.y);
        let along_z = dz.abs() * Floats::all(simd, crowding.z);
        along_x.max(along_y).max(along_z).store(&mut self.lengths.0, start);

        let [low, high] = probe.bounds();
        store_each(low, &mut self.corners[0], start);
        store_each(high, &mut self.corners[1], start);
        let thickness = thickness([high[0] - low[0], high[1] - low[1], high[2] - low[2]]);

        let Slabs { inverse, enter, exit } = Slabs::new(&probe);
        store_each(inverse, &mut self.slabs[0], start);
        store_each(enter, &mut self.slabs[1], start);
        store_each(exit, &mut self.slabs[2], start);
        let mut octant = u32x8::splat(simd, 0);
        for (axis, inverse) in inverse.iter().enumerate() {
            let backwards = inverse.bits() >> 31;
            store(backwards * WIDTH as u32, &mut self.fronts[axis].0, start);
            octant |= backwards << axis as u32;
        }
        store(octant, &mut self.octants.0, start);

        let (Shear { origin: [x, y, z], slope: [sx, sy], inverse, tolerance }, depth_axis) =
            Shear::new(&probe);
        store_each([x, y, z, sx, sy, inverse, tolerance], &mut self.shears, start);
        depth_axis.store(&mut self.depth_axes.0, start);
        thickness
    }

    /// The live members that are longer than `length`.
    #[inline(always)]
    pub fn longer_than<S: Simd>(&self, simd: S, length: f32) -> MemberSet {
        let mut long = self.live;
        for start in (0..self.padded_len()).step_by(WIDTH) {
            let lengths = Floats::load(simd, &self.lengths.0, start);
            long.0[start / WIDTH] &= lengths.0.simd_gt(length).to_bitmask() as u8;
        }
        long
    }

    /// The probes of the sixteen members from `start` on, and their reaches.
    #[inline(always)]
    pub fn bundle_from<S: Simd>(&self, simd: S, start: usize) -> (Probe<Floats16<S>>, Floats16<S>) {
        let reach = Floats16::load(simd, &self.reach.0, start);
        // A member that cannot meet the scene may have any numbers, and no test may be given a NaN.
        let (zero, mut fields) = (reach.splat(0.0), [reach; 7]);
        for (field, array) in fields.iter_mut().zip(&self.raw) {
            *field =
                Floats16::select(zero.less(reach), Floats16::load(simd, &array.0, start), zero);
        }
        let [x, y, z, dx, dy, dz, slack] = fields;
        (Probe { origin: [x, y, z], direction: [dx, dy, dz], slack }, reach)
    }

    // The methods that end in `_from` load eight members. The others put one member in every lane.

    #[inline(always)]
    fn raw_from<S: Simd>(&self, simd: S, start: usize) -> Probe<Floats<S>> {
        let [x, y, z, dx, dy, dz, slack] = load_each(simd, &self.raw, start);
        Probe { origin: [x, y, z], direction: [dx, dy, dz], slack }
    }

    #[inline(always)]
    pub fn bounds_from<S: Simd>(&self, simd: S, start: usize) -> [[Floats<S>; 3]; 2] {
        [load_each(simd, &self.corners[0], start), load_each(simd, &self.corners[1], start)]
    }

    #[inline(always)]
    pub fn bounds<S: Simd>(&self, simd: S, member: usize) -> [[Floats<S>; 3]; 2] {
        [broadcast(simd, &self.corners[0], member), broadcast(simd, &self.corners[1], member)]
    }

    /// The member's start, as a probe without length.
    #[inline(always)]
    pub fn start_of<S: Simd>(&self, simd: S, member: usize) -> Probe<Floats<S>> {
        let [x, y, z, .., slack] = broadcast(simd, &self.raw, member);
        Probe { origin: [x, y, z], direction: [slack.splat(0.0); 3], slack }
    }

    #[inline(always)]
    pub fn slabs<S: Simd>(&self, simd: S, member: usize) -> Slabs<Floats<S>> {
        let inverse = broadcast(simd, &self.slabs[0], member);
        let enter = broadcast(simd, &self.slabs[1], member);
        Slabs { inverse, enter, exit: broadcast(simd, &self.slabs[2], member) }
    }

    #[inline(always)]
    pub fn shear<S: Simd>(&self, simd: S, member: usize) -> Shear<Floats<S>> {
        let [x, y, z, sx, sy, inverse, tolerance] = broadcast(simd, &self.shears, member);
        Shear { origin: [x, y, z], slope: [sx, sy], inverse, tolerance }
    }

    /// The reciprocal of the member's direction along its depth axis.
    #[inline(always)]
    pub fn inverse(&self, member: usize) -> f32 {
        self.shears[5].0[member]
    }
}

/// The second longest of a box's sides.
#[inline(always)]
pub(super) fn thickness<L: Lanes>([x, y, z]: [L; 3]) -> L {
    x.min(y).max(x.max(y).min(z))
}

type Arrays<const N: usize> = [PacketArray<f32>; N];

#[inline(always)]
fn broadcast<S: Simd, const N: usize>(simd: S, from: &Arrays<N>, member: usize) -> [Floats<S>; N] {
    let mut vectors = [Floats::all(simd, 0.0); N];
    for index in 0..N {
        vectors[index] = Floats::all(simd, from[index].0[member]);
    }
    vectors
}

#[inline(always)]
fn load_each<S: Simd, const N: usize>(simd: S, from: &Arrays<N>, start: usize) -> [Floats<S>; N] {
    let mut vectors = [Floats::all(simd, 0.0); N];
    for index in 0..N {
        vectors[index] = Floats::load(simd, &from[index].0, start);
    }
    vectors
}

#[inline(always)]
fn store_each<S: Simd, const N: usize>(vectors: [Floats<S>; N], to: &mut Arrays<N>, start: usize) {
    for index in 0..N {
        vectors[index].store(&mut to[index].0, start);
    }
}
