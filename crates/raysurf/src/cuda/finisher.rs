//! The CPU engine, for the few segments that the device leaves.

use super::mode::Mode;
use crate::backend::Backend;
use crate::cpu::{CpuEngine, Runner};
use crate::mesh::Mesh;
use crate::query::Query;
use crate::{Error, Hit, Hits, Tree};
use glam::DVec3;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

pub(super) struct Finisher {
    pub runner: Runner,
    /// Built when the first segment is left, unless the surface has one anyway.
    cpu: OnceLock<Arc<CpuEngine>>,
    finished: AtomicU64,
}

/// The CPU's results for some segments.
#[derive(Default)]
pub(super) struct Finished {
    /// In the kernels' form.
    pub answers: Vec<u32>,
    /// The first or all hits of each segment in turn, in the modes that have hits.
    pub hits: Vec<Hit>,
}

impl Finisher {
    pub fn new(runner: Runner, cpu: Option<Arc<CpuEngine>>) -> Self {
        let cpu = cpu.map_or_else(OnceLock::new, OnceLock::from);
        Self { runner, cpu, finished: AtomicU64::new(0) }
    }

    /// This may be called during a turn on the device.
    pub fn answer(&self, mesh: &Mesh, mode: Mode, ends: &[[DVec3; 2]]) -> Result<Finished, Error> {
        let cpu = self.cpu.get_or_init(|| {
            let build =
                |fresh: &_| CpuEngine::built_by(fresh, mesh, Tree::Auto, self.runner.clone());
            Arc::new(self.runner.workers.apart(build))
        });
        let (segments, len) = (ends.into(), ends.len());
        let mut finished = Finished::default();
        finished.answers = match mode {
            Mode::Any => {
                let mut answers = vec![false; len];
                cpu.answer(mesh, Query::Any(segments, &mut answers))?;
                answers.into_iter().map(u32::from).collect()
            }
            Mode::Count => {
                let mut answers = vec![0; len];
                cpu.answer(mesh, Query::Count(segments, &mut answers))?;
                answers
            }
            Mode::Locate => {
                let mut answers = vec![Default::default(); len];
                cpu.answer(mesh, Query::Contains(segments.starts, &mut answers))?;
                answers.into_iter().map(|location| location as u32).collect()
            }
            Mode::First => {
                let mut answers = vec![None; len];
                cpu.answer(mesh, Query::First(segments, &mut answers))?;
                finished.hits = answers.iter().flatten().copied().collect();
                answers.iter().map(|hit| hit.map_or(0, |hit| hit.triangle + 1)).collect()
            }
            Mode::All => {
                let mut hits = Hits::default();
                cpu.answer(mesh, Query::All(segments, &mut hits))?;
                let counts = hits.iter().map(|hits| hits.len() as u32).collect();
                finished.hits = hits.flat;
                counts
            }
        };
        Ok(finished)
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
