//! Embree 4, or else Embree 3: its scenes, and its single-ray calls.

mod api;
mod groups;
mod particles;

use super::Peer;
use super::batches::{BatchTracer, Tracer, ray};
use crate::answers::FirstHit;
use crate::workloads::{Segment, Workload};
use anyhow::{Result, ensure};
use api::{self as rtc, Api, Filter, FilterArguments, Handle};
use groups::{Packets, Streams};
use std::{ffi::CString, sync::OnceLock};

pub struct Embree {
    api: Api,
    device: Handle,
    peer: Peer,
}

impl Drop for Embree {
    fn drop(&mut self) {
        // SAFETY: this is the only reference, since every scene borrows `self`.
        unsafe { (self.api.release_device)(self.device) }
    }
}

impl Embree {
    pub fn load(peer: Peer, threads: usize) -> Result<Self> {
        let api = Api::load(if peer == Peer::EmbreeStreams { &[3] } else { &[4, 3] })?;
        let configuration = CString::new(format!("threads={threads}"))?;
        // SAFETY: the configuration is a C string that outlives the call.
        let device = unsafe { (api.new_device)(configuration.as_ptr()) };
        ensure!(!device.0.is_null(), "Embree could not make a device");
        Ok(Self { api, device, peer })
    }

    pub fn build<'a>(&'a self, workload: &'a Workload) -> Result<Box<dyn BatchTracer + 'a>> {
        let plain = Scene::new(self, workload, None)?;
        let scenes = Scenes { plain, counting: OnceLock::new(), workload };
        let is_coherent = self.peer == Peer::EmbreeCoherent;
        let has_wide_packets = self.property(rtc::PROPERTY_NATIVE_RAY16) != 0;
        Ok(match self.peer {
            Peer::EmbreeStreams | Peer::EmbreeCoherent if self.api.occluded.stream.is_some() => {
                Box::new(Streams { scenes, is_coherent })
            }
            Peer::EmbreePackets | Peer::EmbreeCoherent => match has_wide_packets {
                true => Box::new(Packets::<16> { scenes, is_coherent }),
                false => Box::new(Packets::<8> { scenes, is_coherent }),
            },
            _ => Box::new(scenes),
        })
    }

    /// The major and the minor version.
    pub fn version(&self) -> [isize; 2] {
        let version = self.property(rtc::PROPERTY_VERSION);
        [version / 10_000, version / 100 % 100]
    }

    fn property(&self, property: u32) -> isize {
        // SAFETY: the device is alive.
        unsafe { (self.api.device_property)(self.device, property) }
    }
}

struct Scene<'a> {
    embree: &'a Embree,
    handle: Handle,
}

impl<'a> Scene<'a> {
    fn new(embree: &'a Embree, workload: &Workload, filter: Option<Filter>) -> Result<Self> {
        Self::of(embree, &workload.in_f32.vertices, &workload.triangles, filter)
    }

    fn of(
        embree: &'a Embree,
        vertices: &[[f32; 3]],
        triangles: &[[u32; 3]],
        filter: Option<Filter>,
    ) -> Result<Self> {
        let Embree { api, device, .. } = embree;
        // SAFETY: the handles come from a live device; Embree reports a null one as an error. Each
        // buffer that is written has been allocated with the size of its source.
        unsafe {
            let scene = Self { embree, handle: (api.new_scene)(*device) };
            if embree.peer == Peer::EmbreeRobust {
                (api.set_scene_flags)(scene.handle, rtc::SCENE_FLAG_ROBUST);
            }
            if embree.peer == Peer::EmbreeHigh {
                (api.set_scene_quality)(scene.handle, rtc::BUILD_QUALITY_HIGH);
            }
            let geometry = (api.new_geometry)(*device, rtc::GEOMETRY_TYPE_TRIANGLE);
            let upload = |kind, format, rows: *const [u32; 3], count| {
                let buffer = (api.new_buffer)(geometry, kind, 0, format, 12, count);
                if !buffer.is_null() {
                    rows.copy_to_nonoverlapping(buffer.cast(), count);
                }
            };
            let coordinates = vertices.as_ptr().cast();
            upload(rtc::BUFFER_TYPE_VERTEX, rtc::FORMAT_FLOAT3, coordinates, vertices.len());
            upload(rtc::BUFFER_TYPE_INDEX, rtc::FORMAT_UINT3, triangles.as_ptr(), triangles.len());
            (api.set_occluded_filter)(geometry, filter);
            (api.commit_geometry)(geometry);
            (api.attach_geometry)(scene.handle, geometry);
            (api.release_geometry)(geometry);
            (api.commit_scene)(scene.handle);
            let error = (api.device_error)(*device);
            ensure!(error == 0, "Embree could not build its scene: error {error}");
            Ok(scene)
        }
    }

    /// Whether a hit was accepted, and how many the filter saw.
    #[inline]
    fn occluded(&self, segment: &Segment) -> (bool, u32) {
        let calls = &self.embree.api.occluded;
        let (mut context, mut ray) = (calls.new_context(false), new_ray(segment));
        // SAFETY: the scene is committed, and the arguments have Embree's layout and alignment.
        unsafe { calls.one(self.handle, &mut context, &mut ray) };
        (ray.far < 0.0, context.hits)
    }

    #[inline]
    fn intersect(&self, ray: &mut rtc::RayHit) {
        let calls = &self.embree.api.intersect;
        // SAFETY: the scene is committed, and the arguments have Embree's layout and alignment.
        unsafe { calls.one(self.handle, &mut calls.new_context(false), ray) };
    }
}

impl Drop for Scene<'_> {
    fn drop(&mut self) {
        // SAFETY: this is the only reference to the scene.
        unsafe { (self.embree.api.release_scene)(self.handle) }
    }
}

/// Two scenes of one surface. Only `count` uses the one with the filter, so that the filter costs
/// `any`, `first` and the build nothing.
pub struct Scenes<'a> {
    plain: Scene<'a>,
    /// This scene is built during the untimed first run.
    counting: OnceLock<Scene<'a>>,
    workload: &'a Workload,
}

impl Scenes<'_> {
    #[inline]
    fn counting(&self, filter: Filter) -> &Scene<'_> {
        self.counting.get_or_init(|| {
            Scene::new(self.plain.embree, self.workload, Some(filter))
                .expect("Embree has built this surface before")
        })
    }
}

impl Tracer for Scenes<'_> {
    #[inline]
    fn any(&self, segment: &Segment) -> bool {
        self.plain.occluded(segment).0
    }

    #[inline]
    fn first(&self, segment: &Segment) -> Option<FirstHit> {
        let mut hit = new_ray_hit(segment);
        self.plain.intersect(&mut hit);
        first_hit(hit.geometry, hit.primitive, hit.ray.far)
    }

    /// An occlusion query does not sort children, so it is the cheaper way to visit every hit.
    #[inline]
    fn count(&self, segment: &Segment) -> u32 {
        self.counting(count_and_reject).occluded(segment).1
    }
}

unsafe extern "C" fn count_and_reject(arguments: *const FilterArguments) {
    // SAFETY: a single-ray call passes one valid flag, and the context that it was given.
    unsafe {
        (*(*arguments).context).hits += 1;
        *(*arguments).valid = 0;
    }
}

#[inline]
fn new_ray(segment: &Segment) -> rtc::Ray {
    let [origin, direction] = ray(segment);
    rtc::Ray { origin, direction, far: 1.0, mask: u32::MAX, ..Default::default() }
}

#[inline]
fn new_ray_hit(segment: &Segment) -> rtc::RayHit {
    let (geometry, instance) = (rtc::INVALID_ID, rtc::INVALID_ID);
    rtc::RayHit { ray: new_ray(segment), geometry, instance, ..Default::default() }
}

#[inline]
fn first_hit(geometry: u32, triangle: u32, t: f32) -> Option<FirstHit> {
    (geometry != rtc::INVALID_ID).then_some(FirstHit { triangle, t })
}
