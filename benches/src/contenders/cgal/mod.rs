//! CGAL, the other exact library. It is all C++ headers, so `peer.cpp` is compiled when the benchmark
//! starts.

use super::batches::{GroupTracer, batched};
use super::{Built, Library};
use crate::workloads::{Segment, Workload};
use crate::{Missing, answers::Nearest};
use anyhow::Result;
use std::{ffi::c_void, process::Command};

type Ends = Segment<f32>;

pub struct Cgal {
    build: unsafe extern "C" fn(*const [[f32; 3]; 3], usize) -> *mut c_void,
    release: unsafe extern "C" fn(*mut c_void),
    any: unsafe extern "C" fn(*const c_void, &Ends) -> bool,
    first: unsafe extern "C" fn(*const c_void, &Ends, &mut u32, &mut f32) -> bool,
    count: unsafe extern "C" fn(*const c_void, &Ends) -> u32,
    threads: usize,
    _code: libloading::Library,
}

impl Cgal {
    pub fn compile(threads: usize) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("peer.cpp"), include_str!("peer.cpp"))?;
        let arguments =
            "-O3 -DNDEBUG -frounding-math -shared -fPIC peer.cpp -o peer.so -lmpfr -lgmp";
        let output = Command::new("c++").args(arguments.split(' ')).current_dir(&folder).output();
        anyhow::ensure!(
            output.is_ok_and(|output| output.status.success()),
            Missing {
                what: "CGAL 5 cannot be compiled".into(),
                remedy: "sudo apt-get install g++ libcgal-dev"
            }
        );
        // SAFETY: the library is `peer.cpp`, whose functions have these types, and it is kept with them.
        unsafe {
            let code = libloading::Library::new(folder.path().join("peer.so"))?;
            Ok(Self {
                build: *code.get("build")?,
                release: *code.get("release")?,
                any: *code.get("any")?,
                first: *code.get("first")?,
                count: *code.get("count")?,
                threads,
                _code: code,
            })
        }
    }
}

impl Library for Cgal {
    fn build<'a>(&'a self, workload: &'a Workload) -> Result<Box<dyn Built + 'a>> {
        let corners: Vec<_> = workload.corners().collect();
        // SAFETY: it reads that many triangles, and keeps copies.
        let scene = unsafe { (self.build)(corners.as_ptr(), corners.len()) };
        Ok(batched(Tree { calls: self, scene }, workload, self.threads))
    }
}

struct Tree<'a> {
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

impl GroupTracer for Tree<'_> {
    fn any(&self, segments: &[Ends], results: &mut [bool]) {
        for (ends, result) in segments.iter().zip(results) {
            // SAFETY: the scene lives as long as `self`.
            *result = unsafe { (self.calls.any)(self.scene, ends) };
        }
    }

    fn first(&self, segments: &[Ends], results: &mut [Option<Nearest>]) {
        for (ends, result) in segments.iter().zip(results) {
            let (mut triangle, mut t) = (0, 0.0);
            // SAFETY: the scene lives as long as `self`.
            let is_hit = unsafe { (self.calls.first)(self.scene, ends, &mut triangle, &mut t) };
            *result = is_hit.then_some(Nearest { triangle, t });
        }
    }

    fn count(&self, segments: &[Ends], results: &mut [u32]) {
        for (ends, result) in segments.iter().zip(results) {
            // SAFETY: the scene lives as long as `self`.
            *result = unsafe { (self.calls.count)(self.scene, ends) };
        }
    }
}
