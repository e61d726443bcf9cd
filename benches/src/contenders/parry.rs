//! parry3d: the tree and triangle test of its `TriMesh`, called directly so that `any` can stop
//! early and `count` can go on.

use super::batches::{Ray, Tracer, batched};
use super::{Built, Library};
use crate::{answers::Nearest, workloads::Workload};
use anyhow::Result;
use parry3d::partitioning::{Bvh, BvhBuildStrategy};
use parry3d::{query::RayCast, shape::Triangle};
use std::cell::Cell;

pub struct Parry {
    pub threads: usize,
}

impl Library for Parry {
    fn build<'a>(&'a self, workload: &'a Workload) -> Result<Box<dyn Built + 'a>> {
        let triangle = |[a, b, c]: [[f32; 3]; 3]| Triangle::new(a.into(), b.into(), c.into());
        let triangles: Vec<_> = workload.corners().map(triangle).collect();
        let leaves = triangles.iter().map(Triangle::local_aabb).enumerate();
        let bvh = Bvh::from_iter(BvhBuildStrategy::Binned, leaves);
        Ok(batched(Tree { bvh, triangles }, workload, self.threads))
    }
}

struct Tree {
    bvh: Bvh,
    triangles: Vec<Triangle>,
}

impl Tree {
    /// `on_hit` gets each hit's `t`, and may give a new limit for the search.
    #[inline]
    fn cast(&self, ray: Ray, on_hit: impl Fn(f32) -> Option<f32>) -> Option<(u32, f32)> {
        let ray = parry3d::query::Ray::new(ray.origin.into(), ray.direction.into());
        // parry3d leaves the far end out, so it is put just beyond the segment's.
        self.bvh.cast_ray(&ray, 1f32.next_up(), |index, limit| {
            on_hit(self.triangles[index as usize].cast_local_ray(&ray, limit.min(1.0), false)?)
        })
    }
}

impl Tracer for Tree {
    #[inline]
    fn any(&self, ray: Ray) -> bool {
        self.cast(ray, |_| Some(0.0)).is_some()
    }

    #[inline]
    fn first(&self, ray: Ray) -> Option<Nearest> {
        self.cast(ray, Some).map(|(triangle, t)| Nearest { triangle, t })
    }

    #[inline]
    fn count(&self, ray: Ray) -> u32 {
        let hits = Cell::new(0);
        self.cast(ray, |_| {
            hits.set(hits.get() + 1);
            None
        });
        hits.get()
    }
}
