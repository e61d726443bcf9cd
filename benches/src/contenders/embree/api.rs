//! The few calls of Embree 3 and 4 that the benchmark makes. The library is opened at run time, so that
//! this crate builds on a machine without it.

use crate::Missing;
use anyhow::Result;
use std::ffi::{c_char, c_void};
use std::path::PathBuf;

const CONTEXT_FLAG_COHERENT: u32 = 1;
const QUERY_FLAG_COHERENT: u32 = 1 << 16;
const FEATURE_FLAG_ALL: u32 = u32::MAX;
pub const PROPERTY_VERSION: u32 = 0;
pub const PROPERTY_NATIVE_RAY16: u32 = 34;
pub const BUILD_QUALITY_HIGH: u32 = 2;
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
    /// Only Embree 4 has this field.
    pub instance_primitive: u32,
}

/// Embree's packets of 8 and of 16 rays.
#[repr(C, align(32))]
pub struct RayPacket<const N: usize> {
    pub origin: [[f32; N]; 3],
    pub near: [f32; N],
    pub direction: [[f32; N]; 3],
    pub time: [f32; N],
    pub far: [f32; N],
    pub mask: [u32; N],
    pub id: [u32; N],
    pub flags: [u32; N],
}

#[repr(C, align(64))]
pub struct RayHitPacket<const N: usize> {
    pub ray: RayPacket<N>,
    pub normal: [[f32; N]; 3],
    pub uv: [[f32; N]; 2],
    pub primitive: [u32; N],
    pub geometry: [u32; N],
    pub instances: [[u32; N]; 2],
}

/// −1 for each ray of a packet that takes part.
#[repr(C, align(64))]
pub struct Valid<const N: usize>(pub [i32; N]);

/// Either version's context, and after it fields of our own for the filter callbacks.
#[repr(C)]
pub struct Context {
    /// Embree 3 has its flags here, and Embree 4 its instance.
    head: [u32; 2],
    filter: Option<Filter>,
    instance: u32,
    pub hits: u32,
    /// The hits of several rays, by their ids.
    pub counts: *mut u32,
    is_coherent: bool,
}

/// Embree 4's `RTCIntersectArguments` and `RTCOccludedArguments`.
#[repr(C)]
struct QueryArguments {
    flags: u32,
    features: u32,
    context: *mut Context,
    callbacks: [Option<Filter>; 2],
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

/// The two versions take a ray and its context in opposite orders.
type TraceOne = unsafe extern "C" fn(Handle, *mut c_void, *mut c_void);
type TracePacket = unsafe extern "C" fn(*const i32, Handle, *mut c_void, *mut c_void);
type TraceStream = unsafe extern "C" fn(Handle, *mut Context, *mut c_void, u32, usize);

/// The calls for one kind of query.
pub struct Calls {
    one: TraceOne,
    /// These take 8 and 16 rays.
    packets: [TracePacket; 2],
    /// Only Embree 3 has streams.
    pub stream: Option<TraceStream>,
}

macro_rules! api {
    ($($field:ident = $symbol:ident($($argument:ty),*) $(-> $output:ty)?;)*) => {
        pub struct Api {
            $(pub $field: unsafe extern "C" fn($($argument),*) $(-> $output)?,)*
            pub intersect: Calls,
            pub occluded: Calls,
        }

        impl Api {
            /// Loads the first of these major versions that is there.
            pub fn load(versions: &[u32]) -> Result<Self> {
                let library = open(versions)?;
                // SAFETY: the signatures are those of Embree's headers, and the library is never
                // unloaded.
                unsafe {
                    let calls = |name: &str| Result::<_>::Ok(Calls {
                        one: *library.get(format!("{name}1"))?,
                        packets: [*library.get(format!("{name}8"))?, *library.get(format!("{name}16"))?],
                        stream: library.get(format!("{name}1M")).ok().map(|call| *call),
                    });
                    let (intersect, occluded) = (calls("rtcIntersect")?, calls("rtcOccluded")?);
                    Ok(Self { $($field: *library.get(stringify!($symbol))?,)* intersect, occluded })
                }
            }
        }
    };
}

api! {
    new_device = rtcNewDevice(*const c_char) -> Handle;
    device_property = rtcGetDeviceProperty(Handle, u32) -> isize;
    device_error = rtcGetDeviceError(Handle) -> u32;
    release_device = rtcReleaseDevice(Handle);
    new_scene = rtcNewScene(Handle) -> Handle;
    set_scene_flags = rtcSetSceneFlags(Handle, u32);
    set_scene_quality = rtcSetSceneBuildQuality(Handle, u32);
    commit_scene = rtcCommitScene(Handle);
    release_scene = rtcReleaseScene(Handle);
    new_geometry = rtcNewGeometry(Handle, u32) -> Handle;
    new_buffer = rtcSetNewGeometryBuffer(Handle, u32, u32, u32, usize, usize) -> *mut c_void;
    set_occluded_filter = rtcSetGeometryOccludedFilterFunction(Handle, Option<Filter>);
    commit_geometry = rtcCommitGeometry(Handle);
    attach_geometry = rtcAttachGeometry(Handle, Handle) -> u32;
    release_geometry = rtcReleaseGeometry(Handle);
}

impl Calls {
    #[inline]
    pub fn new_context(&self, is_coherent: bool) -> Context {
        let flags = if is_coherent { CONTEXT_FLAG_COHERENT } else { 0 };
        let head = if self.stream.is_some() { [flags, 0] } else { [INVALID_ID; 2] };
        let counts = std::ptr::null_mut();
        Context { head, filter: None, instance: INVALID_ID, hits: 0, counts, is_coherent }
    }

    /// Traces one ray.
    ///
    /// # Safety
    ///
    /// The scene is committed, and `R` is the kind of ray that these calls take.
    #[inline]
    pub unsafe fn one<R>(&self, scene: Handle, context: &mut Context, ray: &mut R) {
        // SAFETY: the caller vouches for the scene and the ray, and the arguments are in this version's order.
        self.in_order(context, ray, |[first, second]| unsafe { (self.one)(scene, first, second) });
    }

    /// Traces a packet of 8 or 16 rays.
    ///
    /// # Safety
    ///
    /// As for [`one`](Self::one). If the scene has a filter, the context has a count for each ray.
    #[inline]
    pub unsafe fn packet<const N: usize, R>(
        &self,
        valid: &Valid<N>,
        scene: Handle,
        context: &mut Context,
        rays: &mut R,
    ) {
        let trace = self.packets[N / 16];
        // SAFETY: the caller vouches for the scene and the rays, and the arguments are in this version's order.
        self.in_order(context, rays, |[first, second]| unsafe {
            trace(valid.0.as_ptr(), scene, first, second)
        });
    }

    #[inline]
    fn in_order<R>(
        &self,
        context: &mut Context,
        rays: &mut R,
        call: impl FnOnce([*mut c_void; 2]),
    ) {
        let flags = if context.is_coherent { QUERY_FLAG_COHERENT } else { 0 };
        let (context, rays) = (&raw mut *context, (&raw mut *rays).cast());
        if self.stream.is_some() {
            return call([context.cast(), rays]);
        }
        let mut arguments =
            QueryArguments { flags, features: FEATURE_FLAG_ALL, context, callbacks: [None; 2] };
        call([rays, (&raw mut arguments).cast()]);
    }
}

/// Opens a library and never unloads it, since its worker threads may outlive the last device. It looks
/// in the folder that `RAYSURF_EMBREE` names, in the active conda environment, and where the system does.
fn open(versions: &[u32]) -> Result<&'static libloading::Library, Missing> {
    let prefixes = ["RAYSURF_EMBREE", "CONDA_PREFIX"].into_iter().filter_map(std::env::var_os);
    let mut folders: Vec<_> = prefixes.map(|prefix| PathBuf::from(prefix).join("lib")).collect();
    folders.push(PathBuf::new());
    for version in versions {
        for folder in &folders {
            let path = folder.join(libloading::library_filename(format!("embree{version}")));
            // SAFETY: Embree's initialisers only set up its own state.
            if let Ok(library) = unsafe { libloading::Library::new(path) } {
                if *version != versions[0] {
                    let what = "Embree 4 is not installed, so the slower Embree 3 stood in".into();
                    Missing { what, remedy: GET_EMBREE_4 }.record();
                }
                return Ok(Box::leak(Box::new(library)));
            }
        }
    }
    let remedy = if versions[0] == 4 { GET_EMBREE_4 } else { "sudo apt-get install libembree-dev" };
    Err(Missing { what: format!("Embree {} is not installed", versions[0]), remedy })
}

const GET_EMBREE_4: &str = "conda install -c conda-forge embree";
