//! parry3d: the tree and triangle test of its `TriMesh`, called directly so that `any` can stop
//! early and `count` can go on.

use super::batches::{Tracer, ray};
use crate::answers::FirstHit;
use crate::workloads::{Segment, Workload};
use parry3d::partitioning::{Bvh, BvhBuildStrategy};
use parry3d::{query::RayCast, shape::Triangle};
use std::cell::Cell;

pub struct Tree {
    bvh: Bvh,
    triangles: Vec<Triangle>,
}

impl Tree {
    pub fn new(workload: &Workload) -> Self {
        let triangle = |[a, b, c]: [[f32; 3]; 3]| Triangle::new(a.into(), b.into(), c.into());
        let triangles: Vec<_> = workload.corners().map(triangle).collect();
        let leaves = triangles.iter().map(Triangle::local_aabb).enumerate();
        Self { bvh: Bvh::from_iter(BvhBuildStrategy::Binned, leaves), triangles }
    }

    /// `on_hit` gets each hit's `t`, and may give a new limit for the search.
    #[inline]
    fn cast(&self, segment: &Segment, on_hit: impl Fn(f32) -> Option<f32>) -> Option<(u32, f32)> {
        let [origin, direction] = ray(segment);
        let ray = parry3d::query::Ray::new(origin.into(), direction.into());
        // parry3d leaves the far end out, so it is put just beyond the segment's.
        self.bvh.cast_ray(&ray, 1f32.next_up(), |index, limit| {
            on_hit(self.triangles[index as usize].cast_local_ray(&ray, limit.min(1.0), false)?)
        })
    }
}

impl Tracer for Tree {
    #[inline]
    fn any(&self, segment: &Segment) -> bool {
        self.cast(segment, |_| Some(0.0)).is_some()
    }

    #[inline]
    fn first(&self, segment: &Segment) -> Option<FirstHit> {
        self.cast(segment, Some).map(|(triangle, t)| FirstHit { triangle, t })
    }

    #[inline]
    fn count(&self, segment: &Segment) -> u32 {
        let hits = Cell::new(0);
        self.cast(segment, |_| {
            hits.set(hits.get() + 1);
            None
        });
        hits.get()
    }
}
