//! obvhs: its compressed 8-wide tree, over precomputed triangles in the order of the leaves.

use super::batches::{Ray, Tracer, batched};
use super::{Built, Library};
use crate::{answers::Nearest, workloads::Workload};
use anyhow::Result;
use obvhs::cwbvh::{CwBvh, builder::build_cwbvh_from_tris};
use obvhs::{BvhBuildParams, ray::RayHit, rt_triangle::RtTriangle, triangle::Triangle};

pub struct Obvhs {
    pub threads: usize,
}

impl Library for Obvhs {
    fn build<'a>(&'a self, workload: &'a Workload) -> Result<Box<dyn Built + 'a>> {
        let triangle = |[v0, v1, v2]: [_; 3]| Triangle { v0, v1, v2 };
        let triangles: Vec<_> = workload.corners().map(|c| triangle(c.map(Into::into))).collect();
        // The best preset that splits no triangle, which would be counted once for each part.
        let preset = BvhBuildParams::medium_build();
        let bvh = build_cwbvh_from_tris(&triangles, preset, &mut Default::default());
        let order = bvh.primitive_indices.iter();
        let triangles = order.map(|&index| (&triangles[index as usize]).into()).collect();
        Ok(batched(Tree { bvh, triangles }, workload, self.threads))
    }
}

struct Tree {
    bvh: CwBvh,
    triangles: Vec<RtTriangle>,
}

impl Tracer for Tree {
    #[inline]
    fn any(&self, ray: Ray) -> bool {
        !self.bvh.ray_traverse_miss(new_ray(ray), |ray, slot| self.triangles[slot].intersect(ray))
    }

    #[inline]
    fn first(&self, ray: Ray) -> Option<Nearest> {
        let mut hit = RayHit::none();
        let test = |ray: &_, slot: usize| self.triangles[slot].intersect(ray);
        self.bvh.ray_traverse(new_ray(ray), &mut hit, test).then(|| Nearest {
            triangle: self.bvh.primitive_indices[hit.primitive_id as usize],
            t: hit.t,
        })
    }

    #[inline]
    fn count(&self, ray: Ray) -> u32 {
        let mut hits = 0;
        self.bvh.ray_traverse_anyhit(new_ray(ray), |ray, slot| {
            hits += u32::from(self.triangles[slot].intersect(ray) < ray.tmax);
        });
        hits
    }
}

/// obvhs leaves the far end out, so it is put just beyond the segment's.
#[inline]
fn new_ray(ray: Ray) -> obvhs::ray::Ray {
    obvhs::ray::Ray::new(ray.origin.into(), ray.direction.into(), 0.0, 1f32.next_up())
}
