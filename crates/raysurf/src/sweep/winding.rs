//! Locates one point in one solid on the CPU, and tells its count of crossings.

use crate::engines::cpu::RoughSegment;
use crate::engines::cpu::dispatch::dispatch;
use crate::solid::CapScratch;
use crate::{Location, Surface};
use glam::{BVec3, DVec3};
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::parity::locate_by;
use raysurf_geom::internal::query::STOP;
use raysurf_geom::internal::winding::{Viewpoint, WindingCount};
use std::cell::RefCell;

thread_local! {
    static CAP_SCRATCH: RefCell<CapScratch> = RefCell::default();
}

impl Surface {
    /// Works like [`View::contains`](crate::View::contains) by the winding number. The surface must
    /// be [on the CPU](Self::on_cpu).
    pub(crate) fn winding_at(&self, viewpoint: Viewpoint<'_>) -> WindingCount {
        let (mesh, orientation) = (&*self.mesh, self.mesh.orientation());
        let (mut crossings, mut is_on_surface) = (0, false);
        self.for_each_above(viewpoint, |triangle, location| {
            if location == Location::Inside {
                crossings += i32::from(orientation.facings[triangle as usize]);
            }
            is_on_surface |= location == Location::Surface;
            if is_on_surface { STOP } else { 1.0 }
        });
        let mut count = WindingCount::new(crossings, is_on_surface);
        if let Some(cap) = orientation.cap.as_ref().filter(|_| !is_on_surface) {
            count.location = CAP_SCRATCH.with_borrow_mut(|scratch| {
                dispatch!(self.runner.isa.0, simd => cap.locate(simd, mesh, viewpoint, crossings, scratch))
            });
        }
        count
    }

    /// Gives `take` the triangles that may be above a point, each with the point's location by that
    /// triangle alone. `take` returns how far to search on.
    #[inline(always)]
    fn for_each_above(&self, viewpoint: Viewpoint<'_>, mut take: impl FnMut(u32, Location) -> f32) {
        let (mesh, Viewpoint { point, exact }) = (&*self.mesh, viewpoint);
        let axes = if exact.is_none() { BVec3::new(true, true, false) } else { BVec3::FALSE };
        let ray = RoughSegment { ends: mesh.ray_from(point), error: viewpoint.error(), axes };
        self.search_one(ray, &mut |crossing| {
            let corners = || mesh.corners(crossing.triangle);
            // The first stage is only sure of a hit that is clear of the edges and of the start.
            let location = match (crossing.support, exact) {
                (Some(_), _) => Location::Inside,
                (None, Some((middle, _))) => middle.locate_by(corners()),
                (None, None) => locate_by(point, corners(), &mut Exact),
            };
            take(crossing.triangle, location)
        });
    }
}

/// A surface on the CPU, for code that chooses each point by the answers for earlier ones. Its
/// points must be within [`MAX_MAGNITUDE`](crate::MAX_MAGNITUDE).
#[derive(Debug)]
pub struct Locator(Surface);

impl Locator {
    /// Shares the surface's tree if that is the CPU's usual one, and otherwise builds such a tree.
    pub fn new(surface: &Surface) -> Self {
        Self(surface.on_cpu())
    }

    /// The surface on the CPU.
    pub fn surface(&self) -> &Surface {
        &self.0
    }

    /// The generalised winding number, within 0.01. A triangle that has the point adds nothing.
    pub fn winding_number(&self, point: DVec3) -> f64 {
        let (mesh, viewpoint) = (&*self.0.mesh, Viewpoint { point, exact: None });
        let (orientation, mut crossings) = (mesh.orientation(), 0);
        self.0.for_each_above(viewpoint, |triangle, location| {
            let facing = orientation.facings[triangle as usize];
            crossings += if location == Location::Inside { i32::from(facing) } else { 0 };
            1.0
        });
        let of_gaps = orientation.cap.as_ref().map_or(0.0, |cap| {
            CAP_SCRATCH.with_borrow_mut(|scratch| {
                dispatch!(self.0.runner.isa.0, simd => cap.winding(simd, mesh, viewpoint, scratch))
            })
        });
        f64::from(crossings) + of_gaps
    }

    /// How many triangles are straight above the point, as the rule parity counts them.
    pub fn triangles_above(&self, point: DVec3) -> u32 {
        let mut count = 0;
        self.0.for_each_above(Viewpoint { point, exact: None }, |_, location| {
            count += u32::from(location == Location::Inside);
            1.0
        });
        count
    }

    /// Runs `work` on each item, on the surface's threads.
    pub fn share<T: Send>(&self, items: &mut [T], work: impl Fn(&mut T) + Sync) {
        self.0.runner.workers.share(items, work);
    }
}
