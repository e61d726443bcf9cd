//! obvhs: its compressed 8-wide tree, over precomputed triangles in the order of the leaves.

use super::batches::{Tracer, ray};
use crate::answers::FirstHit;
use crate::workloads::{Segment, Workload};
use obvhs::cwbvh::{CwBvh, builder::build_cwbvh_from_tris};
use obvhs::{BvhBuildParams, ray::RayHit, rt_triangle::RtTriangle, triangle::Triangle};

pub struct Tree {
    bvh: CwBvh,
    triangles: Vec<RtTriangle>,
}

impl Tree {
    pub fn new(workload: &Workload) -> Self {
        let triangle = |[v0, v1, v2]: [_; 3]| Triangle { v0, v1, v2 };
        let triangles: Vec<_> = workload.corners().map(|c| triangle(c.map(Into::into))).collect();
        // This is the best preset that splits no triangle. A split one would count once a part.
        let preset = BvhBuildParams::medium_build();
        let bvh = build_cwbvh_from_tris(&triangles, preset, &mut Default::default());
        let order = bvh.primitive_indices.iter();
        let triangles = order.map(|&index| (&triangles[index as usize]).into()).collect();
        Self { bvh, triangles }
    }
}

impl Tracer for Tree {
    #[inline]
    fn any(&self, segment: &Segment) -> bool {
        let test = |ray: &_, slot: usize| self.triangles[slot].intersect(ray);
        !self.bvh.ray_traverse_miss(new_ray(segment), test)
    }

    #[inline]
    fn first(&self, segment: &Segment) -> Option<FirstHit> {
        let mut hit = RayHit::none();
        let test = |ray: &_, slot: usize| self.triangles[slot].intersect(ray);
        self.bvh.ray_traverse(new_ray(segment), &mut hit, test).then(|| FirstHit {
            triangle: self.bvh.primitive_indices[hit.primitive_id as usize],
            t: hit.t,
        })
    }

    #[inline]
    fn count(&self, segment: &Segment) -> u32 {
        let mut hits = 0;
        self.bvh.ray_traverse_anyhit(new_ray(segment), |ray, slot| {
            hits += u32::from(self.triangles[slot].intersect(ray) < ray.tmax);
        });
        hits
    }
}

/// obvhs leaves the far end out, so it is put just beyond the segment's.
#[inline]
fn new_ray(segment: &Segment) -> obvhs::ray::Ray {
    let [origin, direction] = ray(segment);
    obvhs::ray::Ray::new(origin.into(), direction.into(), 0.0, 1f32.next_up())
}
