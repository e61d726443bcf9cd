//! The ways to run the library. They must all give the same bits.

use ptx_sim_control::TestDriver;
use raysurf::{Engine, Error, InstructionSet, Points, Surface, Tree};

use crate::scene::Scene;

#[derive(Clone, Copy, Debug, Default)]
pub struct Configuration {
    pub engine: Engine,
    pub tree: Tree,
    pub instruction_set: InstructionSet,
    pub threads: usize,
    pub sort_segments: bool,
    /// Limits the device's memory to a quarter of what the surface needs. The number of triangles
    /// then chooses the tree, so a test needs scenes of several sizes to cover every tree.
    pub in_parts: bool,
    /// The simulator's order of warps and blocks.
    pub interleaving: u64,
}

/// Every test runs on each of these: a new engine or tree is added here, and nowhere else.
/// `cargo xtask test` runs the suite twice: for the CPU engine, and on the simulator.
pub fn configurations() -> Vec<Configuration> {
    if !TestDriver::get().is_for_device() {
        return on_cpu();
    }
    let mut all = Vec::new();
    let on_device = [
        (Tree::Auto, false, false),
        (Tree::Lbvh, true, false),
        (Tree::Sah, false, false),
        (Tree::Kd, false, false),
        (Tree::None, false, false),
        (Tree::Auto, false, true),
    ];
    for (interleaving, (tree, sort_segments, in_parts)) in (0..).zip(on_device) {
        all.push(Configuration {
            engine: Engine::Cuda,
            tree,
            sort_segments,
            in_parts,
            interleaving,
            ..Configuration::default()
        });
    }
    all
}

pub fn on_cpu() -> Vec<Configuration> {
    let mut all = vec![Configuration::default()];
    for instruction_set in [InstructionSet::Auto, InstructionSet::Avx2, InstructionSet::Portable] {
        for threads in [1, 3] {
            all.push(Configuration {
                engine: Engine::Cpu,
                tree: Tree::Sah,
                instruction_set,
                threads,
                ..all[0]
            });
        }
    }
    // These trees are traversed without vector instructions.
    for tree in [Tree::Lbvh, Tree::Kd, Tree::None] {
        for (instruction_set, threads) in [(InstructionSet::Portable, 1), (InstructionSet::Auto, 3)]
        {
            all.push(Configuration {
                engine: Engine::Cpu,
                tree,
                instruction_set,
                threads,
                ..all[0]
            });
        }
    }
    all
}

/// The scene's surface in each configuration.
pub fn each_build(scene: &Scene) -> impl Iterator<Item = (Configuration, Surface)> {
    let build = |choice: Configuration| (choice, choice.surface(scene));
    configurations().into_iter().map(build)
}

impl Configuration {
    /// What every other configuration is compared with.
    pub fn reference() -> Self {
        Self { engine: Engine::Cpu, ..Self::default() }
    }

    pub fn surface(&self, scene: &Scene) -> Surface {
        self.build(&scene.vertices, &scene.triangles).unwrap()
    }

    pub fn build<'a>(
        &self,
        vertices: impl Into<Points<'a>>,
        triangles: &[[u32; 3]],
    ) -> Result<Surface, Error> {
        if let (TestDriver::Simulator(simulator), Engine::Cuda) = (TestDriver::get(), self.engine) {
            simulator.isolate().set_seed(self.interleaving);
        }
        let builder = Surface::builder()
            .engine(self.engine)
            .tree(self.tree)
            .instruction_set(self.instruction_set)
            .threads(self.threads)
            .sort_segments(self.sort_segments);
        let Some(limit) = self.memory_limit(triangles.len()) else {
            return builder.build(vertices, triangles);
        };
        // The scenes' sizes vary, so every tree gets its share of them.
        let tree = [Tree::Lbvh, Tree::Sah, Tree::Kd, Tree::None][triangles.len() % 251 / 3 % 4];
        let surface = builder.tree(tree).memory_limit(limit).build(vertices, triangles)?;
        let parts = surface.outline(0)?.parts;
        assert!(parts >= 4 || triangles.len() < 16, "{parts} parts of {}", triangles.len());
        Ok(surface)
    }

    /// A triangle takes 108 bytes or more, and a part at most three quarters of the limit.
    pub fn memory_limit(&self, triangles: usize) -> Option<u64> {
        self.in_parts.then(|| 36 * triangles.max(16) as u64)
    }
}
