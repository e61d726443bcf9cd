//! Loads a packet from the caller's rows, and checks their coordinates.

use super::Packet;
use crate::engines::cpu::arrays::PACKET;
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::prefetch::Readahead;
use crate::engines::cpu::simd::Isa;
use crate::engines::source::Source;
use crate::exact_ray::{self, ExactRay};
use crate::input::{Rows, is_coordinate};
use crate::mesh::Mesh;
use crate::rays::{self, Ranges};
use crate::{Error, MAX_MAGNITUDE, Points, Segments};
use glam::DVec3;
use raysurf_geom::internal::{HitFilter, Ray};
use std::ops::Range;

impl Packet {
    /// Loads and checks `rows`, of which there is at least one.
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
        self.exact_rays.clear();
        self.skips.clear();
        if let Some(skips) = source.skips() {
            self.skips.extend(rows.clone().map(|row| skips.at(row)));
        }
        self.filter = source.filter();
        self.has_options = !self.skips.is_empty() || self.filter != HitFilter::NONE;
        self.has_axial_rays = false;
        if let Source::Segments(segments) = source {
            let next = rows.end..segments.len().min(rows.end + rows.len());
            let [starts, ends] = [segments.starts, segments.ends].map(|all| readahead(all, &next));
            self.readaheads = [Readahead::default(), starts, ends];
            let are_valid = match segments.ranges {
                Some(ranges) => self.load_rays(isa, mesh, segments, ranges),
                None => self.load_segments(isa, segments),
            };
            return if are_valid { Ok(()) } else { segments.check(rows) };
        }
        source.check(rows.clone())?;
        self.is_f32 = false;
        self.readaheads = Default::default();
        if source.has_exact_rays() {
            self.exact_rays.extend(rows.clone().filter_map(|row| source.exact_ray(row)));
        }
        let [starts, ends] = &mut self.ends_f64;
        dispatch!(isa.0, _ => {
            for (member, row) in (0..PACKET).zip(rows) {
                let [start, end] = source.segment(mesh, row);
                starts.set(member, start);
                ends.set(member, end);
            }
        });
        Ok(())
    }

    /// Loads the rays and their rounded segments, and returns whether all are valid.
    fn load_rays(&mut self, isa: Isa, mesh: &Mesh, rays: Segments, ranges: Ranges) -> bool {
        self.is_f32 = false;
        let (rows, count) = (self.rows(), self.len());
        let Self { rays: [origins, directions], ranges: [least, greatest], ends_f64, .. } = self;
        let [starts, ends] = ends_f64;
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
            let (mut faults, mut oblique) = (0u64, 0u64);
            for member in 0..count {
                let ray @ Ray { direction: DVec3 { x, y, z }, .. } = ray(member);
                let [start, end] = exact_ray::rounded_segment(&ray, bounds);
                starts.set(member, start);
                ends.set(member, end);
                faults |= u64::from(!(rays::is_direction(ray.direction) & rays::is_range(ray.range)));
                oblique |= (u64::from(x != 0.0) + u64::from(y != 0.0) + u64::from(z != 0.0)) / 2;
            }
            self.exact_rays.extend((0..count).map(|member| ExactRay::Ray(ray(member))));
            self.has_axial_rays = oblique == 0;
            faults == 0 && origins.are_all(count, is_coordinate)
        })
    }

    /// Loads the segments, and returns whether all are valid.
    fn load_segments(&mut self, isa: Isa, segments: Segments<'_>) -> bool {
        let sides = [segments.starts, segments.ends];
        let (rows, count) = (self.rows(), self.len);
        self.is_f32 = !sides.iter().any(Points::is_double);
        let mut are_valid = true;
        dispatch!(isa.0, _ => {
            for ((points, f32s), f64s) in sides.iter().zip(&mut self.ends_f32).zip(&mut self.ends_f64) {
                match points.rows {
                    Rows::Single(all) if self.is_f32 => f32s.load(all, points.step, rows.clone()),
                    _ => f64s.widen(*points, rows.clone()),
                }
                // The limit rounds down to f32, so both tests agree.
                are_valid &= match self.is_f32 {
                    true => f32s.are_all(count, |value| value.abs() <= MAX_MAGNITUDE as f32),
                    false => f64s.are_all(count, is_coordinate),
                };
            }
        });
        are_valid
    }
}

fn readahead(points: Points<'_>, rows: &Range<usize>) -> Readahead {
    let rows = rows.start * points.step..(rows.end * points.step).saturating_sub(1);
    match points.rows {
        Rows::Single(all) => Readahead::for_items(all.get(rows).unwrap_or_default()),
        Rows::Double(all) => Readahead::for_items(all.get(rows).unwrap_or_default()),
    }
}
