//! A packet's segments, prepared for the f32 tests eight at a time.

use super::levels::LevelSet;
use super::{WIDTH, WideTree};
use crate::engines::cpu::packet::{Column, PACKET, Packet};
use crate::engines::cpu::simd::{Floats, first_lanes, store};
use fearless_simd::prelude::*;
use fearless_simd::u32x8;
use glam::{BVec3, Vec3};
use raysurf_geom::internal::{Aabb, Frame, Lanes, Probe, Shear, Slabs};
use std::ops::Range;

/// Where among a leaf's coordinates those of an axis start. The type spares the bounds checks.
#[derive(Clone, Copy, Default)]
#[repr(u32)]
pub(super) enum Row {
    #[default]
    X = 0,
    Y = 3 * WIDTH as u32,
    Z = 6 * WIDTH as u32,
}

impl Row {
    /// The x, y and z of a shear with this depth axis.
    #[inline(always)]
    pub fn of_depth(depth: f32) -> [Self; 3] {
        let pick = |after_x, after_y, after_z| {
            let not_z = if depth > 0.0 { after_y } else { after_x };
            if depth > 1.0 { after_z } else { not_z }
        };
        [
            pick(Self::Y, Self::Z, Self::X),
            pick(Self::Z, Self::X, Self::Y),
            pick(Self::X, Self::Y, Self::Z),
        ]
    }
}

#[derive(Default)]
pub(super) struct Probes {
    /// Origin, direction and slack.
    raw: [Column<f32>; 7],
    /// The lower and the upper corner of the box around the probe.
    corners: [[Column<f32>; 3]; 2],
    /// Inverse, entry and exit.
    slabs: [[Column<f32>; 3]; 3],
    /// Origin, slope, inverse and tolerance.
    shears: [Column<f32>; 7],
    /// For each axis, where in a node's faces the front ones start.
    pub fronts: [Column<u32>; 3],
    /// The direction's signs, as bits.
    pub octants: Column<u32>,
    /// The shear's depth axis.
    depths: Column<f32>,
    /// The shear's x, y and z.
    pub rows: [Column<Row>; 3],
    /// The parameter beyond which nothing matters. Negative for a member that needs no more.
    pub reach: Column<f32>,
    /// The direction's largest component, after each is multiplied by the tree's crowding.
    pub lengths: Column<f32>,
    /// The second longest side of the box around the probe.
    pub breadths: Column<f32>,
    /// The axes on which a member is level, if `has_levels`.
    pub levels: Column<LevelSet>,
    /// Whether some member is level on an axis on which some triangle is.
    pub has_levels: bool,
    pub len: usize,
}

impl Probes {
    #[inline(always)]
    pub fn prepare<S: Simd>(&mut self, simd: S, frame: Frame, tree: &WideTree, packet: &Packet) {
        self.len = packet.len();
        let members = 0..packet.padded_len();
        match frame.to_f32() {
            Some(frame) if packet.is_single() => {
                for member in members {
                    self.set_raw(member, frame.unclipped(packet.single(member)));
                }
            }
            _ => {
                for member in members {
                    self.set_raw(member, frame.unclipped(packet.segment(member)));
                }
            }
        }
        self.start();
        let has_rays = packet.ray(0).is_some();
        if has_rays {
            let rounding = frame.slack(frame.near_rounding());
            self.raw[6].0[..packet.padded_len()].iter_mut().for_each(|slack| *slack += rounding);
        }
        // The stand-in for any other figure has an error of its own.
        let needs_all = packet.has_figures() && !has_rays;
        for start in (0..self.padded_len()).step_by(WIDTH) {
            let near = self.raw_from(simd, start).is_near().to_bitmask() as u8;
            let far = if needs_all { u8::MAX } else { !near } & first_lanes(self.len - start);
            if far != 0 {
                self.clip(frame, packet, start, far);
            }
        }
        if tree.levels.any != LevelSet::NONE {
            for member in 0..packet.len() {
                self.levels.0[member] = LevelSet::on(packet.constant_axes(member));
            }
        }
        self.finish(simd, tree);
    }

    /// [`prepare`](Self::prepare) for probes that are at hand, each with its level axes.
    #[inline(always)]
    pub fn adopt<S: Simd>(
        &mut self,
        simd: S,
        tree: &WideTree,
        probes: impl ExactSizeIterator<Item = (Probe, BVec3)>,
    ) {
        self.len = probes.len();
        for (member, (probe, axes)) in (0..PACKET).zip(probes) {
            self.set_raw(member, probe);
            self.levels.0[member] = LevelSet::on(axes);
        }
        self.start();
        self.finish(simd, tree);
    }

    /// The length in whole vectors.
    #[inline(always)]
    pub fn padded_len(&self) -> usize {
        self.len.next_multiple_of(WIDTH).min(PACKET)
    }

    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, tree: &WideTree) {
        let any = tree.levels.any;
        self.has_levels = any != LevelSet::NONE
            && self.levels.0[..self.len].iter().fold(0, |all, own| all | own.shared_with(any)) != 0;
        for start in (0..self.padded_len()).step_by(WIDTH) {
            self.derive(simd, tree.crowding, start);
        }
        // In a loop of its own, this vectorises.
        let padded_len = self.padded_len();
        let [x, y, z] = &mut self.rows;
        for member in 0..padded_len {
            [x.0[member], y.0[member], z.0[member]] = Row::of_depth(self.depths.0[member]);
        }
    }

    /// Gives each member its whole reach, and the rest of the last vector none.
    #[inline(always)]
    fn start(&mut self) {
        let padded_len = self.padded_len();
        self.reach.0[..self.len].fill(1.0);
        self.reach.0[self.len..padded_len].fill(-1.0);
    }

    /// The probes of eight members.
    #[inline(always)]
    fn raw_from<S: Simd>(&self, simd: S, start: usize) -> Probe<Floats<S>> {
        let mut raw = [Floats::all(simd, 0.0); 7];
        for (vector, column) in raw.iter_mut().zip(&self.raw) {
            *vector = Floats::load(simd, &column.0, start);
        }
        let [x, y, z, dx, dy, dz, slack] = raw;
        Probe { origin: [x, y, z], direction: [dx, dy, dz], slack }
    }

    /// Makes the probes anew, one by one, for some `lanes` of the vector at `start`.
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
    fn derive<S: Simd>(&mut self, simd: S, crowding: Vec3, start: usize) {
        let probe @ Probe { direction: [dx, dy, dz], .. } = self.raw_from(simd, start);
        let along_x = dx.abs() * Floats::all(simd, crowding.x);
        let along_y = dy.abs() * Floats::all(simd, crowding.y);
        let along_z = dz.abs() * Floats::all(simd, crowding.z);
        along_x.max(along_y).max(along_z).store(&mut self.lengths.0, start);

        let [low, high] = probe.bounds();
        for axis in 0..3 {
            low[axis].store(&mut self.corners[0][axis].0, start);
            high[axis].store(&mut self.corners[1][axis].0, start);
        }
        let (x, y, z) = (high[0] - low[0], high[1] - low[1], high[2] - low[2]);
        x.min(y).max(x.max(y).min(z)).store(&mut self.breadths.0, start);

        let Slabs { inverse, enter, exit } = Slabs::new(&probe);
        let mut octant = u32x8::splat(simd, 0);
        for axis in 0..3 {
            inverse[axis].store(&mut self.slabs[0][axis].0, start);
            enter[axis].store(&mut self.slabs[1][axis].0, start);
            exit[axis].store(&mut self.slabs[2][axis].0, start);
            let backwards = inverse[axis].bits() >> 31;
            store(backwards * WIDTH as u32, &mut self.fronts[axis].0, start);
            octant |= backwards << axis as u32;
        }
        store(octant, &mut self.octants.0, start);

        let (Shear { origin: [x, y, z], slope: [sx, sy], inverse, tolerance }, depth) =
            Shear::new(&probe);
        for (vector, column) in
            [x, y, z, sx, sy, inverse, tolerance].into_iter().zip(&mut self.shears)
        {
            vector.store(&mut column.0, start);
        }
        depth.store(&mut self.depths.0, start);
    }

    /// Whether some member is longer than `length`.
    #[inline(always)]
    pub fn has_longer_than(&self, length: f32) -> bool {
        self.lengths.0[..self.len].iter().map(|&own| u32::from(length < own)).sum::<u32>() > 0
    }

    /// Whether each member that may meet the scene has this depth axis.
    #[inline(always)]
    pub fn all_run_along(&self, axis: usize) -> bool {
        let members = self.depths.0[..self.len].iter().zip(&self.reach.0);
        members.fold(true, |all, (&depth, &reach)| all & ((depth == axis as f32) | (reach < 0.0)))
    }

    /// The lower and the upper faces on `axis` of eight members' boxes.
    #[inline(always)]
    pub fn faces<S: Simd>(&self, simd: S, axis: usize, start: usize) -> [Floats<S>; 2] {
        let [low, high] = &self.corners;
        [Floats::load(simd, &low[axis].0, start), Floats::load(simd, &high[axis].0, start)]
    }

    /// The box around the boxes of some members, of which the first starts a vector.
    #[inline(always)]
    pub fn around<S: Simd>(&self, simd: S, members: Range<usize>) -> Aabb {
        let mut around = Aabb::EMPTY;
        for axis in 0..3 {
            let (mut min, mut max) =
                (Floats::all(simd, f32::INFINITY), Floats::all(simd, f32::NEG_INFINITY));
            for start in members.clone().step_by(WIDTH) {
                let is_live = Floats::all(simd, 0.0).less(Floats::load(simd, &self.reach.0, start));
                let [low, high] = self.faces(simd, axis, start);
                min = Floats::select(is_live, min.min(low), min);
                max = Floats::select(is_live, max.max(high), max);
            }
            around.min[axis] = min.0.to_array().into_iter().fold(f32::INFINITY, Lanes::min);
            around.max[axis] = max.0.to_array().into_iter().fold(f32::NEG_INFINITY, Lanes::max);
        }
        around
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
        let [inverse, enter, exit] = &self.slabs;
        Slabs {
            inverse: broadcast(simd, inverse, member),
            enter: broadcast(simd, enter, member),
            exit: broadcast(simd, exit, member),
        }
    }

    /// The slabs of eight members.
    #[inline(always)]
    pub fn slabs_from<S: Simd>(&self, simd: S, start: usize) -> Slabs<Floats<S>> {
        let mut vectors = [[Floats::all(simd, 0.0); 3]; 3];
        for (own, columns) in vectors.iter_mut().zip(&self.slabs) {
            for axis in 0..3 {
                own[axis] = Floats::load(simd, &columns[axis].0, start);
            }
        }
        let [inverse, enter, exit] = vectors;
        Slabs { inverse, enter, exit }
    }

    /// The reciprocal of the member's direction along its depth axis.
    #[inline(always)]
    pub fn inverse(&self, member: usize) -> f32 {
        self.shears[5].0[member]
    }

    #[inline(always)]
    pub fn shear<S: Simd>(&self, simd: S, member: usize) -> Shear<Floats<S>> {
        let [x, y, z, sx, sy, inverse, tolerance] = broadcast(simd, &self.shears, member);
        Shear { origin: [x, y, z], slope: [sx, sy], inverse, tolerance }
    }
}

#[inline(always)]
fn broadcast<S: Simd, const N: usize>(
    simd: S,
    columns: &[Column<f32>; N],
    member: usize,
) -> [Floats<S>; N] {
    let mut vectors = [Floats::all(simd, 0.0); N];
    for index in 0..N {
        vectors[index] = Floats::all(simd, columns[index].0[member]);
    }
    vectors
}
