//! The CPU engine, for the few rows that the device leaves.

use crate::engines::cpu::{CpuEngine, Runner};
use crate::engines::{DynQuery, Output, Source};
use crate::mesh::Mesh;
use crate::{Error, Hit, Hits, Tree};
use raysurf_geom::internal::query::Reports;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

pub(super) struct CpuFallback {
    pub runner: Runner,
    /// The engine is built when the first segment is left, unless the surface has one anyway.
    cpu: OnceLock<Arc<CpuEngine>>,
    finished: AtomicU64,
}

/// The CPU's results for some segments.
pub(super) struct CpuResults {
    /// The answers are in the kernels' form.
    pub answers: Vec<u32>,
    /// The hits that the answers report, for each segment in turn.
    pub hits: Vec<Hit>,
}

impl CpuFallback {
    pub fn new(runner: Runner, cpu: Option<Arc<CpuEngine>>) -> Self {
        let cpu = cpu.map_or_else(OnceLock::new, OnceLock::from);
        Self { runner, cpu, finished: AtomicU64::new(0) }
    }

    /// Takes another engine, or lets go of the one that it has.
    pub fn share(&mut self, cpu: Option<Arc<CpuEngine>>) {
        self.cpu = cpu.map_or_else(OnceLock::new, OnceLock::from);
    }

    /// Follows a move of the mesh's vertices.
    pub fn follow(&mut self, mesh: &Mesh) {
        match self.cpu.get_mut().and_then(Arc::get_mut) {
            Some(cpu) => _ = cpu.refit(mesh),
            None => self.share(None),
        }
    }

    /// Returns the engine, and builds it if need be. This may be called during a turn on the device.
    pub fn engine(&self, mesh: &Mesh) -> &CpuEngine {
        self.cpu.get_or_init(|| {
            let build =
                |fresh: &_| CpuEngine::built_by(fresh, mesh, Tree::Auto, self.runner.clone());
            Arc::new(self.runner.workers.apart(build))
        })
    }

    pub fn answer(
        &self,
        mesh: &Mesh,
        query: &'static DynQuery,
        source: Source<'_>,
    ) -> Result<CpuResults, Error> {
        let cpu = self.engine(mesh);
        if query.reports == Reports::Nothing {
            return Ok(CpuResults { answers: query.words(cpu, mesh, source)?, hits: Vec::new() });
        }
        let mut hits = Hits::default();
        query.ask(cpu, mesh, source, Output::Lists(&mut hits))?;
        let answer = |row_hits: &[Hit]| match query.reports {
            Reports::OneHit => row_hits.first().map_or(0, |hit| hit.triangle + 1),
            _ => row_hits.len() as u32,
        };
        Ok(CpuResults { answers: hits.iter().map(answer).collect(), hits: hits.flat })
    }

    /// Notes that the device could not answer `rows` more.
    pub fn count(&self, rows: usize) {
        self.finished.fetch_add(rows as u64, Relaxed);
    }

    pub fn finished(&self) -> u64 {
        self.finished.load(Relaxed)
    }

    /// The main memory that the engine takes, or 0 if it is shared with another owner.
    pub fn bytes(&self) -> usize {
        self.cpu.get().filter(|cpu| Arc::strong_count(cpu) == 1).map_or(0, |cpu| cpu.bytes())
    }
}
