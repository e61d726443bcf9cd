//! Embree's calls for several rays at once.

use super::api::{self as rtc, Context, FilterArguments, Ray, Ray8, RayHit8, Valid8};
use super::{Scene, Scenes, first_hit, new_context, new_ray, new_ray_hit};
use crate::contenders::batches::{BatchTracer, ray};
use crate::{answers::FirstHit, workloads::Segment};
use std::mem::offset_of;

const STREAM: usize = 256;
const PACKET: usize = 8;

/// Traces streams of rays.
pub struct Streams<'a> {
    pub scenes: Scenes<'a>,
    /// The flags of the streams' context.
    pub flags: u32,
}

impl Scene<'_> {
    /// Traces a stream, and leaves the traced rays in `rays`.
    ///
    /// # Safety
    ///
    /// If the scene has a filter, the context's `counts` has a place for each segment.
    unsafe fn occluded_stream(
        &self,
        mut context: Context,
        segments: &[Segment],
        rays: &mut Vec<Ray>,
    ) {
        rays.clear();
        rays.extend(segments.iter().zip(0..).map(|(segment, id)| Ray { id, ..new_ray(segment) }));
        let trace = self.embree.api.occluded_stream;
        let (count, stride) = (rays.len() as u32, size_of::<Ray>());
        // SAFETY: the scene is committed, and there are `count` rays in Embree's layout.
        unsafe { trace(self.handle, &mut context, rays.as_mut_ptr(), count, stride) };
    }
}

impl BatchTracer for Streams<'_> {
    fn any(&self, segments: &[Segment], results: &mut [bool]) {
        let mut rays = Vec::new();
        for (segments, results) in segments.chunks(STREAM).zip(results.chunks_mut(STREAM)) {
            let context = Context { flags: self.flags, ..new_context() };
            // SAFETY: the plain scene has no filter, so the null `counts` is never used.
            unsafe { self.scenes.plain.occluded_stream(context, segments, &mut rays) };
            results.iter_mut().zip(&rays).for_each(|(result, ray)| *result = ray.far < 0.0);
        }
    }

    fn first(&self, segments: &[Segment], results: &mut [Option<FirstHit>]) {
        let Scene { embree, handle } = &self.scenes.plain;
        let trace = embree.api.intersect_stream;
        let mut hits = Vec::new();
        for (segments, results) in segments.chunks(STREAM).zip(results.chunks_mut(STREAM)) {
            hits.clear();
            hits.extend(segments.iter().map(new_ray_hit));
            let mut context = Context { flags: self.flags, ..new_context() };
            let (count, stride) = (hits.len() as u32, size_of::<rtc::RayHit>());
            // SAFETY: the scene is committed, and there are `count` rays in Embree's layout.
            unsafe { trace(*handle, &mut context, hits.as_mut_ptr(), count, stride) };
            for (result, hit) in results.iter_mut().zip(&hits) {
                *result = first_hit(hit.geometry, hit.primitive, hit.ray.far);
            }
        }
    }

    fn count(&self, segments: &[Segment], results: &mut [u32]) {
        let scene = self.scenes.counting(count_by_id);
        let mut rays = Vec::new();
        // A coherent stream can show the filter one hit several times.
        let flags = rtc::CONTEXT_FLAG_INCOHERENT;
        for (segments, counts) in segments.chunks(STREAM).zip(results.chunks_mut(STREAM)) {
            counts.fill(0);
            let context = Context { flags, counts: counts.as_mut_ptr(), ..new_context() };
            // SAFETY: the segments are cut to the length of `counts`, so the filter has a count for
            // each.
            unsafe { scene.occluded_stream(context, &segments[..counts.len()], &mut rays) };
        }
    }
}

/// Traces packets of rays.
pub struct Packets<'a>(pub Scenes<'a>);

impl Packets<'_> {
    /// Each ray's far end, which is negative after a hit, and the hits that the filter saw.
    #[inline]
    fn occluded(scene: &Scene, segments: &[Segment]) -> ([f32; PACKET], [u32; PACKET]) {
        let (valid, mut rays) = new_packet(segments);
        let mut counts = [0; PACKET];
        let mut context = Context { counts: counts.as_mut_ptr(), ..new_context() };
        // SAFETY: the scene is committed, the rays have Embree's layout, and each id has a count.
        unsafe {
            (scene.embree.api.occluded_packet)(&valid, scene.handle, &mut context, &mut rays)
        };
        (rays.far, counts)
    }
}

impl BatchTracer for Packets<'_> {
    fn any(&self, segments: &[Segment], results: &mut [bool]) {
        for (segments, results) in segments.chunks(PACKET).zip(results.chunks_mut(PACKET)) {
            let (far, _) = Self::occluded(&self.0.plain, segments);
            results.iter_mut().zip(far).for_each(|(result, far)| *result = far < 0.0);
        }
    }

    fn first(&self, segments: &[Segment], results: &mut [Option<FirstHit>]) {
        let Scene { embree, handle } = &self.0.plain;
        for (segments, results) in segments.chunks(PACKET).zip(results.chunks_mut(PACKET)) {
            let (valid, rays) = new_packet(segments);
            let none = [rtc::INVALID_ID; PACKET];
            let mut hits =
                RayHit8 { ray: rays, geometry: none, instance: none, ..Default::default() };
            // SAFETY: the scene is committed, and the arguments have Embree's layout and alignment.
            unsafe {
                (embree.api.intersect_packet)(&valid, *handle, &mut new_context(), &mut hits)
            };
            for (lane, result) in results.iter_mut().enumerate() {
                *result = first_hit(hits.geometry[lane], hits.primitive[lane], hits.ray.far[lane]);
            }
        }
    }

    fn count(&self, segments: &[Segment], results: &mut [u32]) {
        let scene = self.0.counting(count_by_id);
        for (segments, results) in segments.chunks(PACKET).zip(results.chunks_mut(PACKET)) {
            results.copy_from_slice(&Self::occluded(scene, segments).1[..results.len()]);
        }
    }
}

#[inline]
fn new_packet(segments: &[Segment]) -> (Valid8, Ray8) {
    let mut valid = Valid8([0; PACKET]);
    let id = std::array::from_fn(|lane| lane as u32);
    let mut rays = Ray8 { far: [1.0; PACKET], mask: [u32::MAX; PACKET], id, ..Default::default() };
    for (lane, segment) in segments.iter().enumerate() {
        let [origin, direction] = ray(segment);
        valid.0[lane] = -1;
        for axis in 0..3 {
            (rays.origin[axis][lane], rays.direction[axis][lane]) = (origin[axis], direction[axis]);
        }
    }
    (valid, rays)
}

unsafe extern "C" fn count_by_id(arguments: *const FilterArguments) {
    // SAFETY: Embree passes `rays` flags and rays, and the context that it was given, which has a
    // count for the id of every valid ray.
    unsafe {
        let FilterArguments { valid, context, ray, rays, .. } = *arguments;
        let ids = ray.add(offset_of!(Ray, id) / size_of::<u32>() * rays as usize);
        for lane in 0..rays as usize {
            if valid.add(lane).replace(0) != 0 {
                *(*context).counts.add(*ids.add(lane) as usize) += 1;
            }
        }
    }
}
