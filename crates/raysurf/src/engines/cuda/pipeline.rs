//! The launches that answer one chunk of a query.

use super::kernels::Kernels;
use super::order::Order;
use super::watchdog::LaunchLimits;
use super::workspace::{LEFT_FOR_HOST, Workspace};
use crate::engines::{DynPointQuery, DynQuery};
use cust::error::CudaResult;
use raysurf_abi::kernels::{self, TraceKernel};
use raysurf_abi::{
    BinSegments, Chunk, Coordinates, Fill, IndexMap, Scene, SearchPoints, Skips, Trace, TreeKind,
};
use raysurf_geom::internal::HitFilter;
use raysurf_geom::internal::query::{Keeps, Reports};

/// The most threads that work off the queue of unsure segments, which is mostly short. With their
/// many registers, these fill a GPU.
const F64_THREADS: u32 = 1 << 16;

/// What the kernels are to find.
#[derive(Clone, Copy)]
pub(super) enum Search {
    Segments {
        query: &'static DynQuery,
        /// If the segments are rounded from rays, a coordinate errs by this much at most.
        error: Option<f64>,
    },
    Points {
        query: &'static DynPointQuery,
        radius: f64,
    },
}

/// What is the same for every chunk of a query.
#[derive(Clone, Copy)]
pub(super) struct Pipeline<'a> {
    pub kernels: &'a Kernels,
    pub scene: Scene,
    pub has_wide_tree: bool,
    pub order: Order,
    pub search: Search,
    pub limits: LaunchLimits,
}

impl Pipeline<'_> {
    /// The hits that the answers name. A point has no hits.
    pub fn reports(&self) -> Reports {
        if let Search::Segments { query, .. } = self.search {
            query.reports
        } else {
            Reports::Nothing
        }
    }

    /// The most rows that a chunk may have.
    pub fn longest_launch(&self) -> usize {
        self.limits.rows(&self.scene, self.search)
    }

    /// Tells whether segments with too many crossings for the stack get another launch. That launch
    /// has few threads, so without a tree it would take longer than a display's watchdog allows.
    pub fn spills(&self) -> bool {
        matches!(self.search, Search::Segments { query, error: None } if query.keeps == Keeps::Every)
            && self.scene.tree != TreeKind::List
    }

    /// Makes a chunk of the first `count` segments in the workspace, and queues the launches that
    /// order them.
    ///
    /// # Safety
    ///
    /// Work that is already queued writes those segments, and the workspace is sized for the query.
    pub unsafe fn staged_chunk(
        &self,
        workspace: &Workspace,
        count: u32,
        is_double: bool,
    ) -> CudaResult<Chunk> {
        let ends = Coordinates { numbers: workspace.ends.array(), are_double: is_double.into() };
        let Workspace { stream, sorter, binner, .. } = workspace;
        // A workspace has no room for bins if memory was short.
        let has_bins = binner.capacity() >= count as usize;
        let bin = |grid, is_forced: bool| {
            let job = binner.job(grid, ends, count, workspace.scratch());
            let job = BinSegments { is_forced: is_forced.into(), ..job };
            // SAFETY: the binner and the scratch have room for the chunk, and outlive the stream.
            unsafe { binner.bin(self.kernels, stream, job) }
        };
        let order = match (self.order.for_len(count as usize), sorter) {
            (Order::BinnedIfUseful { grid, .. }, _) if has_bins => bin(grid, false)?.into(),
            (Order::Binned(grid), _) if has_bins => bin(grid, true)?.into(),
            // SAFETY: the sorter has room for the chunk, and both outlive the stream.
            (Order::Sorted, Some(sorter)) => unsafe {
                sorter.sort_segments(self.kernels, stream, ends, count, None)?.into()
            },
            _ => IndexMap::IDENTITY,
        };
        let (skips, filter) = (Skips::NONE, HitFilter::NONE);
        Ok(Chunk { ends, order, places: IndexMap::IDENTITY, skips, filter, count })
    }

    /// Queues the launches that write each row's answer, or with a `fill` the triangles of its hits.
    ///
    /// # Safety
    ///
    /// [`Workspace::begin`] came after the last run, and the workspace is sized for the query. The
    /// scene, the chunk and the fill's arrays live until the stream has been synchronised.
    pub unsafe fn run(
        &self,
        workspace: &Workspace,
        chunk: Chunk,
        fill: Option<Fill>,
    ) -> CudaResult<()> {
        let Self { scene, .. } = *self;
        let (query, error) = match self.search {
            Search::Segments { query, error } => (query, error),
            Search::Points { query, radius } => {
                let (answers, left) = (workspace.answers.array(), workspace.left_for_host());
                let most_tests = self.limits.point_tests(&scene);
                let job = SearchPoints { scene, chunk, radius, answers, left, most_tests };
                // SAFETY: the queue has room for the whole chunk, and the caller answers for the rest.
                return unsafe {
                    self.kernels.launch(&workspace.stream, kernels::search_points(query.name), job)
                };
            }
        };
        // SAFETY: each queue has room for the whole chunk, and is read after the launch that wrote it.
        // Each thread that spills has a spill, and the caller answers for the rest.
        let launch = |kind, job| unsafe {
            self.kernels.launch(&workspace.stream, kernels::trace(query.name, kind), job)
        };

        let spills = if self.spills() { workspace.spills.len() as u32 } else { 0 };
        let first_queue = if spills > 0 { 0 } else { 1 };
        let mut job = Trace {
            slack: error.map_or(0.0, |error| scene.frame.slack(error).max(f32::MIN_POSITIVE)),
            error: error.unwrap_or(0.0),
            fill: fill.into(),
            ..workspace.trace_job(scene, chunk, first_queue)
        };
        launch(self.first_kernel(), job)?;
        if self.has_wide_tree {
            job.threads = chunk.count.min(self.kernels.resident_threads);
            if error.is_none() {
                launch(TraceKernel::Axial, job)?;
            }
            launch(TraceKernel::Slabs, job)?;
        }
        for queue in first_queue + 1..=LEFT_FOR_HOST {
            job.queued = Some(job.left).into();
            job.left = workspace.queue(queue);
            job.is_last = (queue == LEFT_FOR_HOST).into();
            job.threads = chunk.count.div_ceil(4).min(F64_THREADS);
            if queue == LEFT_FOR_HOST && spills > 0 {
                job.spills = Some(workspace.spills.array());
                job.threads = job.threads.min(spills);
            }
            launch(TraceKernel::F64, job)?;
        }
        Ok(())
    }

    /// The kernel that takes every segment.
    fn first_kernel(&self) -> TraceKernel {
        match self.scene.tree {
            _ if self.scene.clusters.is_some() => TraceKernel::F64,
            _ if self.has_wide_tree => TraceKernel::Boxes,
            TreeKind::Bvh => TraceKernel::Bvh,
            TreeKind::Kd | TreeKind::List => TraceKernel::F32,
        }
    }
}
