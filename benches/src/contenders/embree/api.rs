//! The few calls of Embree 3 that the benchmark makes. The library is opened at run time, so that
//! this crate builds on a machine without it.

use crate::Missing;
use anyhow::Result;
use std::ffi::{c_char, c_void};

pub const CONTEXT_FLAG_INCOHERENT: u32 = 0;
pub const CONTEXT_FLAG_COHERENT: u32 = 1;
pub const SCENE_FLAG_ROBUST: u32 = 1 << 2;
pub const GEOMETRY_TYPE_TRIANGLE: u32 = 0;
pub const BUFFER_TYPE_INDEX: u32 = 0;
pub const BUFFER_TYPE_VERTEX: u32 = 1;
pub const FORMAT_UINT3: u32 = 0x5003;
pub const FORMAT_FLOAT3: u32 = 0x9003;
pub const INVALID_ID: u32 = u32::MAX;

/// A device, scene or geometry.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Handle(pub *mut c_void);

// SAFETY: Embree's objects are not bound to a thread.
unsafe impl Send for Handle {}
// SAFETY: Embree's calls are thread safe unless they change one object, and the benchmark shares
// a scene only after committing it.
unsafe impl Sync for Handle {}

#[derive(Default)]
#[repr(C, align(16))]
pub struct Ray {
    pub origin: [f32; 3],
    pub near: f32,
    pub direction: [f32; 3],
    pub time: f32,
    pub far: f32,
    pub mask: u32,
    pub id: u32,
    pub flags: u32,
}

#[derive(Default)]
#[repr(C, align(16))]
pub struct RayHit {
    pub ray: Ray,
    pub normal: [f32; 3],
    pub uv: [f32; 2],
    pub primitive: u32,
    pub geometry: u32,
    pub instance: u32,
}

#[derive(Default)]
#[repr(C, align(32))]
pub struct Ray8 {
    pub origin: [[f32; 8]; 3],
    pub near: [f32; 8],
    pub direction: [[f32; 8]; 3],
    pub time: [f32; 8],
    pub far: [f32; 8],
    pub mask: [u32; 8],
    pub id: [u32; 8],
    pub flags: [u32; 8],
}

#[derive(Default)]
#[repr(C, align(32))]
pub struct RayHit8 {
    pub ray: Ray8,
    pub normal: [[f32; 8]; 3],
    pub uv: [[f32; 8]; 2],
    pub primitive: [u32; 8],
    pub geometry: [u32; 8],
    pub instance: [u32; 8],
}

/// −1 for each ray of a packet that takes part.
#[repr(C, align(32))]
pub struct Valid8(pub [i32; 8]);

/// `RTCIntersectContext`, and after it fields of our own for the filter callbacks.
#[derive(Default)]
#[repr(C)]
pub struct Context {
    pub flags: u32,
    pub filter: Option<Filter>,
    pub instance: u32,
    pub hits: u32,
    /// The hits of several rays, by their ids.
    pub counts: *mut u32,
}

#[repr(C)]
pub struct FilterArguments {
    pub valid: *mut i32,
    pub user_data: *mut c_void,
    pub context: *mut Context,
    /// Each field of a [`Ray`] in turn, for all rays.
    pub ray: *mut u32,
    pub hit: *mut c_void,
    pub rays: u32,
}

pub type Filter = unsafe extern "C" fn(*const FilterArguments);

macro_rules! api {
    ($($field:ident = $symbol:ident($($argument:ty),*) $(-> $output:ty)?;)*) => {
        pub struct Api {
            $(pub $field: unsafe extern "C" fn($($argument),*) $(-> $output)?,)*
        }

        impl Api {
            pub fn load() -> Result<Self> {
                let library = open()?;
                // SAFETY: the signatures are those of Embree 3's headers, and the library is never
                // unloaded.
                unsafe { Ok(Self { $($field: *library.get(stringify!($symbol))?,)* }) }
            }
        }
    };
}

api! {
    new_device = rtcNewDevice(*const c_char) -> Handle;
    device_error = rtcGetDeviceError(Handle) -> u32;
    release_device = rtcReleaseDevice(Handle);
    new_scene = rtcNewScene(Handle) -> Handle;
    set_scene_flags = rtcSetSceneFlags(Handle, u32);
    commit_scene = rtcCommitScene(Handle);
    release_scene = rtcReleaseScene(Handle);
    new_geometry = rtcNewGeometry(Handle, u32) -> Handle;
    new_buffer = rtcSetNewGeometryBuffer(Handle, u32, u32, u32, usize, usize) -> *mut c_void;
    set_occluded_filter = rtcSetGeometryOccludedFilterFunction(Handle, Option<Filter>);
    commit_geometry = rtcCommitGeometry(Handle);
    attach_geometry = rtcAttachGeometry(Handle, Handle) -> u32;
    release_geometry = rtcReleaseGeometry(Handle);
    intersect = rtcIntersect1(Handle, *mut Context, *mut RayHit);
    occluded = rtcOccluded1(Handle, *mut Context, *mut Ray);
    intersect_stream = rtcIntersect1M(Handle, *mut Context, *mut RayHit, u32, usize);
    occluded_stream = rtcOccluded1M(Handle, *mut Context, *mut Ray, u32, usize);
    intersect_packet = rtcIntersect8(*const Valid8, Handle, *mut Context, *mut RayHit8);
    occluded_packet = rtcOccluded8(*const Valid8, Handle, *mut Context, *mut Ray8);
}

/// Opens the library and never unloads it, since its worker threads may outlive the last device.
fn open() -> Result<&'static libloading::Library, Missing> {
    // SAFETY: Embree's initialisers only set up its own state.
    match unsafe { libloading::Library::new(libloading::library_filename("embree3")) } {
        Ok(library) => Ok(Box::leak(Box::new(library))),
        Err(error) => Err(Missing {
            what: format!("Embree 3 cannot be loaded ({error})"),
            remedy: "sudo apt-get install libembree-dev",
        }),
    }
}
