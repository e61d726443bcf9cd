//! CGAL, the other exact library. It is all C++ headers, so `peer.cpp` is compiled when the benchmark
//! starts.

mod crossings;

use super::batches::Tracer;
use crate::workloads::{Segment, Workload};
use crate::{Missing, answers::FirstHit};
use anyhow::Result;
pub use crossings::CgalCrossings;
use std::{ffi::c_void, process::Command};

pub struct Cgal {
    build: unsafe extern "C" fn(*const [[f32; 3]; 3], usize) -> *mut c_void,
    release: unsafe extern "C" fn(*mut c_void),
    any: unsafe extern "C" fn(*const c_void, &Segment) -> bool,
    first: unsafe extern "C" fn(*const c_void, &Segment, &mut u32, &mut f32) -> bool,
    count: unsafe extern "C" fn(*const c_void, &Segment) -> u32,
    _code: libloading::Library,
}

/// Compiles C++ that uses CGAL, and loads it.
fn compile(source: &str) -> Result<libloading::Library> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("peer.cpp"), source)?;
    let arguments = "-O3 -DNDEBUG -frounding-math -shared -fPIC peer.cpp -o peer.so -lmpfr -lgmp";
    let output = Command::new("c++").args(arguments.split(' ')).current_dir(&folder).output();
    anyhow::ensure!(
        output.is_ok_and(|output| output.status.success()),
        Missing {
            what: "CGAL 5 or a C++ compiler is not installed".into(),
            remedy: "sudo apt-get install g++ libcgal-dev"
        }
    );
    // SAFETY: loading our own sources runs only the initialisers of CGAL and the C++ library.
    Ok(unsafe { libloading::Library::new(folder.path().join("peer.so")) }?)
}

impl Cgal {
    pub fn compile() -> Result<Self> {
        let code = compile(include_str!("peer.cpp"))?;
        // SAFETY: the library is `peer.cpp`, whose functions have these types, and it is kept with them.
        unsafe {
            Ok(Self {
                build: *code.get("build")?,
                release: *code.get("release")?,
                any: *code.get("any")?,
                first: *code.get("first")?,
                count: *code.get("count")?,
                _code: code,
            })
        }
    }

    pub fn build(&self, workload: &Workload) -> Tree<'_> {
        let corners: Vec<_> = workload.corners().collect();
        // SAFETY: it reads that many triangles, and keeps copies.
        let scene = unsafe { (self.build)(corners.as_ptr(), corners.len()) };
        Tree { calls: self, scene }
    }
}

pub struct Tree<'a> {
    calls: &'a Cgal,
    scene: *mut c_void,
}

// SAFETY: once CGAL's tree is built, its queries only read it.
unsafe impl Sync for Tree<'_> {}

impl Drop for Tree<'_> {
    fn drop(&mut self) {
        // SAFETY: the scene came from `build`, and is not used again.
        unsafe { (self.calls.release)(self.scene) }
    }
}

impl Tracer for Tree<'_> {
    fn any(&self, segment: &Segment) -> bool {
        // SAFETY: the scene lives as long as `self`.
        unsafe { (self.calls.any)(self.scene, segment) }
    }

    fn first(&self, segment: &Segment) -> Option<FirstHit> {
        let (mut triangle, mut t) = (0, 0.0);
        // SAFETY: the scene lives as long as `self`.
        let is_hit = unsafe { (self.calls.first)(self.scene, segment, &mut triangle, &mut t) };
        is_hit.then_some(FirstHit { triangle, t })
    }

    fn count(&self, segment: &Segment) -> u32 {
        // SAFETY: the scene lives as long as `self`.
        unsafe { (self.calls.count)(self.scene, segment) }
    }
}
