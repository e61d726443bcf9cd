//! The ways to run the library. They must all give the same bits.

use ptx_sim_control::Simulator;
use raysurf::{Engine, Error, InstructionSet, Points, Surface, Tree};

#[derive(Clone, Copy, Debug, Default)]
pub struct Configuration {
    pub engine: Engine,
    pub tree: Tree,
    pub instruction_set: InstructionSet,
    pub threads: usize,
    pub sort_segments: bool,
    /// The simulator's order of warps and blocks.
    pub interleaving: u64,
}

/// Every test runs on each of these: a new engine or tree is added here, and nowhere else.
/// `cargo xtask test` builds the suite with and without the feature `cuda`.
pub fn configurations() -> Vec<Configuration> {
    let mut all = vec![Configuration::default()];
    if cfg!(feature = "cuda") {
        for (interleaving, sort_segments) in [(1, false), (2, true)] {
            all.push(Configuration { engine: Engine::Cuda, sort_segments, interleaving, ..all[0] });
        }
        return all;
    }
    for tree in [Tree::Sah, Tree::Lbvh] {
        for instruction_set in
            [InstructionSet::Auto, InstructionSet::Avx2, InstructionSet::Portable]
        {
            for threads in [1, 3] {
                all.push(Configuration {
                    engine: Engine::Cpu,
                    tree,
                    instruction_set,
                    threads,
                    ..all[0]
                });
            }
        }
    }
    all
}

impl Configuration {
    /// What every other configuration is compared with.
    pub fn reference() -> Self {
        Self { engine: Engine::Cpu, ..Self::default() }
    }

    pub fn build<'a>(
        &self,
        vertices: impl Into<Points<'a>>,
        triangles: &[[u32; 3]],
    ) -> Result<Surface, Error> {
        if let Some(simulator) = Simulator::find().filter(|_| self.engine != Engine::Cpu) {
            simulator.isolate().set_seed(self.interleaving);
        }
        Surface::builder()
            .engine(self.engine)
            .tree(self.tree)
            .instruction_set(self.instruction_set)
            .threads(self.threads)
            .sort_segments(self.sort_segments)
            .build(vertices, triangles)
    }
}
