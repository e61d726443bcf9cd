//! The CPU engine, for the few segments that the device leaves.

use crate::engines::cpu::{CpuEngine, Runner};
use crate::engines::output::{Answers, Output};
use crate::engines::request::{Request, Rule};
use crate::engines::source::Source;
use crate::mesh::Mesh;
use crate::{Error, Hit, Hits, Tree};
use raysurf_geom::internal::query::Reports;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

pub(super) struct CpuFallback {
    pub runner: Runner,
    /// Built when the first segment is left, unless the surface has one anyway.
    cpu: OnceLock<Arc<CpuEngine>>,
    finished: AtomicU64,
}

/// The CPU's results for some segments.
pub(super) struct CpuResults {
    /// In the kernels' form.
    pub answers: Vec<u32>,
    /// The hits that those report, for each segment in turn.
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

    /// This may be called during a turn on the device.
    pub fn answer(
        &self,
        mesh: &Mesh,
        rule: &'static Rule,
        source: Source<'_>,
    ) -> Result<CpuResults, Error> {
        let cpu = self.cpu.get_or_init(|| {
            let build =
                |fresh: &_| CpuEngine::built_by(fresh, mesh, Tree::Auto, self.runner.clone());
            Arc::new(self.runner.workers.apart(build))
        });
        let ask = |output: Output| (rule.on_cpu)(cpu, mesh, Request { rule, source, output });
        if rule.reports == Reports::Nothing {
            let mut answers = vec![0; source.len()];
            ask(Output::Answers(Answers::Numbers(&mut answers)))?;
            return Ok(CpuResults { answers, hits: Vec::new() });
        }
        let mut hits = Hits::default();
        ask(Output::Lists(&mut hits))?;
        let answer = |own: &[Hit]| match rule.reports {
            Reports::OneHit => own.first().map_or(0, |hit| hit.triangle + 1),
            _ => own.len() as u32,
        };
        Ok(CpuResults { answers: hits.iter().map(answer).collect(), hits: hits.flat })
    }

    /// Notes that the device could not answer `segments` more.
    pub fn count(&self, segments: usize) {
        self.finished.fetch_add(segments as u64, Relaxed);
    }

    pub fn finished(&self) -> u64 {
        self.finished.load(Relaxed)
    }

    /// Of main memory, unless the engine is shared with another owner.
    pub fn bytes(&self) -> usize {
        self.cpu.get().filter(|cpu| Arc::strong_count(cpu) == 1).map_or(0, |cpu| cpu.bytes())
    }
}
