use super::prefetch::Readahead;
use super::simd::{Isa, WIDTH};
use super::wide::Line;
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::source::Source;
use crate::exact_ray::{self, ExactRay};
use crate::input::{Rows, is_coordinate};
use crate::mesh::Mesh;
use crate::rays::{self, Ranges};
use crate::{Error, Hit, MAX_MAGNITUDE, Points, Segments};
use glam::{BVec3, DVec3, Vec3};
use raysurf_geom::internal::query::Predicates;
use raysurf_geom::internal::{Frame, Probe, Ray, axis_aligned};
use std::cell::OnceCell;
use std::ops::Range;

/// The most segments in a packet. They are its members, numbered from 0.
pub(super) const PACKET: usize = 256;

/// One number for each member. The padding keeps the columns of a struct in different cache sets.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Column<T>(pub [T; PACKET], [u8; 64]);

impl<T: Copy + Default> Default for Column<T> {
    fn default() -> Self {
        Self([T::default(); PACKET], [0; 64])
    }
}

/// A point for each member, an axis at a time so that loops over the members vectorise.
#[derive(Default)]
pub(super) struct PointColumns<T: Copy + Default = f64>([Column<T>; 3]);

impl<T: Copy + Default> PointColumns<T> {
    #[inline(always)]
    pub fn get<P: From<[T; 3]>>(&self, member: usize) -> P {
        let [x, y, z] = &self.0;
        [x.0[member], y.0[member], z.0[member]].into()
    }

    #[inline(always)]
    pub fn set(&mut self, member: usize, point: impl Into<[T; 3]>) {
        let [x, y, z] = &mut self.0;
        [x.0[member], y.0[member], z.0[member]] = point.into();
    }

    pub fn axes(&self) -> [&Column<T>; 3] {
        self.0.each_ref()
    }

    /// Takes `rows` of `points`, of either precision.
    #[inline(always)]
    fn widen(&mut self, points: Points<'_>, rows: Range<usize>)
    where
        T: From<f32> + From<f64>,
    {
        match points.rows {
            Rows::Single(all) => self.load(all, points.step, rows),
            Rows::Double(all) => self.load(all, points.step, rows),
        }
    }

    /// Takes `rows` of the points in `all`, which are `step` apart.
    #[inline(always)]
    fn load<U: Copy + Into<T>>(&mut self, all: &[[U; 3]], step: usize, rows: Range<usize>) {
        let all = &all[rows.start * step..];
        let count = rows.len().min(PACKET);
        let mut set = |member, [x, y, z]: [U; 3]| self.set(member, [x.into(), y.into(), z.into()]);
        // A step that is a constant lets the loop vectorise.
        match step {
            1 => (0..count).zip(all).for_each(|(member, &point)| set(member, point)),
            2 => {
                let (pairs, _) = all[..2 * (count - 1)].as_chunks::<2>();
                (0..PACKET).zip(pairs).for_each(|(member, &[point, _])| set(member, point));
                set(count - 1, all[2 * (count - 1)]);
            }
            _ => (0..count).for_each(|member| set(member, all[member * step])),
        }
    }

    #[inline(always)]
    fn are_all(&self, count: usize, is_valid: impl Fn(T) -> bool) -> bool {
        let mut are_valid = true;
        for column in &self.0 {
            for &value in &column.0[..count] {
                are_valid &= is_valid(value);
            }
        }
        are_valid
    }
}

/// Which crossings a query needs. The less that is, the more a traversal may leave out.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Need {
    /// For each hit, that of its lowest triangle.
    Hits,
    /// All, but for floors and walls that a segment runs along away from its start.
    #[default]
    AroundStart,
    All,
}

/// Up to [`PACKET`] checked segments in the caller's coordinates.
#[derive(Default)]
pub(super) struct Packet {
    /// Starts and ends, if both came as f32.
    singles: [PointColumns<f32>; 2],
    doubles: [PointColumns; 2],
    is_single: bool,
    first_row: usize,
    len: usize,
    /// What the segments stand in for. This and the triangles to skip are empty if there are none.
    figures: Vec<ExactRay>,
    skips: Vec<u32>,
    /// If the figures are rays: their origins and directions, and their least and greatest t.
    rays: [PointColumns; 2],
    ranges: [Column<f64>; 2],
    /// Whether each of those runs along an axis.
    has_axial_rays: bool,
    pub need: Need,
    /// Worked out when they are first asked for. They end before the first member that has none.
    lines: OnceCell<Vec<Line>>,
    /// This packet's answers, and the next one's starts and ends.
    pub readaheads: [Readahead; 3],
}

impl Packet {
    /// Takes `rows`, of which there is at least one.
    pub fn load(
        &mut self,
        isa: Isa,
        mesh: &Mesh,
        source: Source<'_>,
        rows: Range<usize>,
    ) -> Result<(), Error> {
        self.first_row = rows.start;
        self.len = rows.len();
        self.lines.take();
        self.figures.clear();
        self.skips.clear();
        self.skips.extend(source.skips().map_or(&[][..], |skips| &skips[rows.clone()]));
        self.has_axial_rays = false;
        if let Source::Segments(segments) = source {
            let next = rows.end..segments.len().min(rows.end + rows.len());
            let [starts, ends] = [segments.starts, segments.ends].map(|own| readahead(own, &next));
            self.readaheads = [Readahead::default(), starts, ends];
            let are_valid = match segments.ranges {
                Some(ranges) => self.load_rays(isa, mesh, (segments, ranges)),
                None => self.load_segments(isa, segments),
            };
            return if are_valid { Ok(()) } else { segments.check(rows) };
        }
        source.check(rows.clone())?;
        self.is_single = false;
        self.readaheads = Default::default();
        if source.has_figures() {
            self.figures.extend(rows.clone().filter_map(|row| source.figure(row)));
        }
        let [starts, ends] = &mut self.doubles;
        dispatch!(isa.0, _ => {
            for (member, row) in (0..PACKET).zip(rows) {
                let [start, end] = source.segment(mesh, row);
                starts.set(member, start);
                ends.set(member, end);
            }
        });
        Ok(())
    }

    /// Returns whether they are valid.
    fn load_rays(&mut self, isa: Isa, mesh: &Mesh, (rays, ranges): (Segments, Ranges)) -> bool {
        self.is_single = false;
        let (rows, count) = (self.rows(), self.len());
        let Self { rays: [origins, directions], ranges: [least, greatest], doubles, .. } = self;
        let [starts, ends] = doubles;
        let bounds = mesh.bounds.unwrap_or_default();
        dispatch!(isa.0, _ => {
            origins.widen(rays.starts, rows.clone());
            directions.widen(rays.ends, rows.clone());
            for (member, row) in (0..count).zip(rows) {
                [least.0[member], greatest.0[member]] = ranges.at(row);
            }
            let ray = |member| Ray {
                origin: origins.get(member),
                direction: directions.get(member),
                range: [least.0[member], greatest.0[member]],
            };
            let (mut faults, mut slants) = (0u64, 0u64);
            for member in 0..count {
                let ray @ Ray { direction: DVec3 { x, y, z }, .. } = ray(member);
                let [start, end] = exact_ray::stand_in(&ray, bounds);
                starts.set(member, start);
                ends.set(member, end);
                faults |= u64::from(!(rays::is_direction(ray.direction) & rays::is_range(ray.range)));
                slants |= (u64::from(x != 0.0) + u64::from(y != 0.0) + u64::from(z != 0.0)) / 2;
            }
            self.figures.extend((0..count).map(|member| ExactRay::Ray(ray(member))));
            self.has_axial_rays = slants == 0;
            faults == 0 && origins.are_all(count, is_coordinate)
        })
    }

    /// Returns whether they are valid.
    fn load_segments(&mut self, isa: Isa, segments: Segments<'_>) -> bool {
        let sides = [segments.starts, segments.ends];
        let rows = self.rows();
        let count = rows.len();
        self.is_single = !sides.iter().any(Points::is_double);
        let mut are_valid = true;
        dispatch!(isa.0, _ => {
            for ((points, singles), doubles) in sides.iter().zip(&mut self.singles).zip(&mut self.doubles) {
                match points.rows {
                    Rows::Single(all) if self.is_single => singles.load(all, points.step, rows.clone()),
                    _ => doubles.widen(*points, rows.clone()),
                }
                // The limit rounds down to f32, so both tests agree.
                are_valid &= match self.is_single {
                    true => singles.are_all(count, |value| value.abs() <= MAX_MAGNITUDE as f32),
                    false => doubles.are_all(count, is_coordinate),
                };
            }
        });
        are_valid
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len.min(PACKET)
    }

    /// Where in the batch the segments are.
    pub fn rows(&self) -> Range<usize> {
        self.first_row..self.first_row + self.len
    }

    /// The length in whole vectors. The members beyond [`len`](Self::len) hold stale numbers.
    #[inline(always)]
    pub fn padded_len(&self) -> usize {
        self.len().next_multiple_of(WIDTH).min(PACKET)
    }

    #[inline(always)]
    pub fn is_single(&self) -> bool {
        self.is_single
    }

    /// A segment of a packet that [`is_single`](Self::is_single).
    #[inline(always)]
    pub fn single(&self, member: usize) -> [Vec3; 2] {
        [self.singles[0].get(member), self.singles[1].get(member)]
    }

    #[inline(always)]
    pub fn segment(&self, member: usize) -> [DVec3; 2] {
        if self.is_single {
            let [start, end] = self.single(member);
            [start.as_dvec3(), end.as_dvec3()]
        } else {
            [self.doubles[0].get(member), self.doubles[1].get(member)]
        }
    }

    pub fn has_figures(&self) -> bool {
        !self.figures.is_empty()
    }

    #[inline(always)]
    pub fn ray(&self, member: usize) -> Option<&Ray> {
        if let Some(ExactRay::Ray(ray)) = self.figures.get(member) { Some(ray) } else { None }
    }

    /// A member's probe, or `None` if it cannot meet the scene.
    #[inline]
    pub fn probe(&self, frame: &Frame, member: usize) -> Option<Probe> {
        match self.has_figures() {
            true => frame.rough_probe(self.segment(member), self.error(member)),
            false => frame.probe(self.segment(member)),
        }
    }

    /// The most by which a coordinate of a member's segment errs.
    #[inline(always)]
    pub fn error(&self, member: usize) -> f64 {
        self.figures.get(member).map_or(0.0, |figure| figure.error(self.segment(member)))
    }

    /// The axes on which a member does not move at all, if its floors and walls may be left out.
    #[inline(always)]
    pub fn constant_axes(&self, member: usize) -> BVec3 {
        match self.ray(member) {
            _ if self.need == Need::All => BVec3::FALSE,
            Some(ray) => ray.direction.cmpeq(DVec3::ZERO),
            // The ray up from a middle may stand in with no length, and is no less upright for that.
            None if self.has_figures() => BVec3::new(true, true, false),
            None => axis_aligned::constant_axes(self.segment(member)),
        }
    }

    /// Whether each member has exactly the line of its segment, and only their hits are needed.
    pub fn is_plain(&self) -> bool {
        let has_true_lines = self.figures.is_empty() || self.has_axial_rays;
        self.need == Need::Hits && has_true_lines && self.skips.is_empty()
    }

    /// The starts' and the ends' columns, of a packet that [`is_single`](Self::is_single).
    #[inline(always)]
    pub fn singles(&self) -> [[&Column<f32>; 3]; 2] {
        self.singles.each_ref().map(PointColumns::axes)
    }

    /// Those of any other packet.
    #[inline(always)]
    pub fn doubles(&self) -> [[&Column<f64>; 3]; 2] {
        self.doubles.each_ref().map(PointColumns::axes)
    }

    /// Each member's line, if all run along axes and only their hits are needed.
    pub fn lines(&self) -> Option<&[Line]> {
        let line = |member| {
            let segment @ [start, _] = self.segment(member);
            let across = match axis_aligned::constant_axes(segment).bitmask() {
                0b011 => [0, 1],
                0b110 => [1, 2],
                0b101 => [2, 0],
                _ => return None,
            };
            Some(Line { across, place: across.map(|axis| start[usize::from(axis)]) })
        };
        let lines = self.is_plain().then(|| {
            self.lines.get_or_init(|| {
                let mut lines = Vec::with_capacity(self.len());
                lines.extend((0..self.len()).map_while(line));
                lines
            })
        });
        lines.map(Vec::as_slice).filter(|lines| lines.len() == self.len())
    }

    #[inline(always)]
    pub fn skips(&self, member: usize, triangle: u32) -> bool {
        self.skips.get(member) == Some(&triangle)
    }

    #[inline(always)]
    pub fn predicates(&self, mesh: &Mesh, member: usize) -> impl Predicates {
        mesh.predicates(self.segment(member), self.figures.get(member))
    }

    /// Measures any hit of a member, without vector instructions.
    #[inline]
    pub fn hit(&self, mesh: &Mesh, member: usize, triangle: u32) -> Hit {
        match self.ray(member) {
            Some(ray) => Hit::on_ray(triangle, ray, mesh.corners(triangle)),
            None => Hit::measure(triangle, self.segment(member), mesh.corners(triangle)),
        }
    }
}

fn readahead(points: Points<'_>, rows: &Range<usize>) -> Readahead {
    let rows = rows.start * points.step..(rows.end * points.step).saturating_sub(1);
    match points.rows {
        Rows::Single(all) => Readahead::for_items(all.get(rows).unwrap_or_default()),
        Rows::Double(all) => Readahead::for_items(all.get(rows).unwrap_or_default()),
    }
}
