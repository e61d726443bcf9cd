//! Keeps launches short enough for the watchdog of a GPU that drives a display. It ends any launch
//! after two seconds, and CUDA then refuses all work until the process ends.
//!
//! The limits are estimates for the worst case, in which every test of a triangle needs f64. Such a test
//! takes about 200 f64 instructions, and a GeForce multiprocessor runs two of them in a cycle.

use super::discover;
use super::pipeline::Search;
use crate::cuda_driver::Outcome;
use cust::device::{Device, DeviceAttribute};
use raysurf_abi::{Scene, TreeKind};

/// A multiprocessor holds at most 2,048 threads, so its share of a launch takes about 10⁹ cycles.
const TESTS_FOR_A_RESIDENT_THREAD: u64 = 1 << 12;

/// The work that one launch may do on a device.
#[derive(Clone, Copy)]
pub(super) struct LaunchLimits {
    /// Without a tree, a thread tests every triangle. A longer list of triangles is cut into parts.
    pub longest_list: usize,
    /// The tests of all threads together.
    most_tests: u64,
    /// The tests that a point may take in a tree. Near the centre of a sphere, it would test every
    /// triangle.
    most_point_tests: Option<u32>,
}

impl LaunchLimits {
    /// Without a watchdog, the limits only keep a launch from holding the device for long.
    const WITHOUT_WATCHDOG: Self =
        Self { longest_list: 1 << 20, most_tests: 1 << 33, most_point_tests: None };

    pub fn of(device: Device) -> Outcome<Self> {
        if device.get_attribute(DeviceAttribute::KernelExecTimeout)? == 0 {
            return Ok(Self::WITHOUT_WATCHDOG);
        }
        let resident_threads = u64::from(discover::resident_threads(device)?);
        Ok(Self {
            longest_list: 1 << 15,
            most_tests: resident_threads * TESTS_FOR_A_RESIDENT_THREAD,
            most_point_tests: Some(1 << 12),
        })
    }

    /// The most rows that one launch may take through `scene`.
    pub fn rows(&self, scene: &Scene, search: Search) -> usize {
        let triangles_for_a_row = match (scene.tree, search, self.most_point_tests) {
            (TreeKind::List, ..) => scene.count,
            (_, Search::Points { .. }, Some(most)) => most.min(scene.count),
            _ => return usize::MAX,
        };
        let rows = self.most_tests / u64::from(triangles_for_a_row.max(1));
        rows.max(1).try_into().unwrap_or(usize::MAX)
    }

    /// The tests after which a kernel leaves a point to the host.
    pub fn point_tests(&self, scene: &Scene) -> u32 {
        self.most_point_tests.filter(|_| scene.tree != TreeKind::List).unwrap_or(u32::MAX)
    }
}
