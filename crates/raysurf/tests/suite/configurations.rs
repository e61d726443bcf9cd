//! The ways to run the library. They must all give the same bits.

use raysurf::{Engine, Error, InstructionSet, Points, Surface, Tree};

#[derive(Clone, Copy, Debug, Default)]
pub struct Configuration {
    pub engine: Engine,
    pub tree: Tree,
    pub instruction_set: InstructionSet,
    pub threads: usize,
}

/// Every test runs on each of these: a new engine or tree is added here, and nowhere else.
pub fn configurations() -> Vec<Configuration> {
    let mut all = vec![Configuration::default()];
    for tree in [Tree::Sah, Tree::Lbvh] {
        for (instruction_set, threads) in instruction_sets_and_threads() {
            all.push(Configuration { engine: Engine::Cpu, tree, instruction_set, threads });
        }
    }
    all
}

fn instruction_sets_and_threads() -> impl Iterator<Item = (InstructionSet, usize)> {
    [InstructionSet::Auto, InstructionSet::Avx2, InstructionSet::Portable]
        .into_iter()
        .flat_map(|set| [(set, 1), (set, 3)])
}

impl Configuration {
    pub fn build<'a>(
        &self,
        vertices: impl Into<Points<'a>>,
        triangles: &[[u32; 3]],
    ) -> Result<Surface, Error> {
        Surface::builder()
            .engine(self.engine)
            .tree(self.tree)
            .instruction_set(self.instruction_set)
            .threads(self.threads)
            .build(vertices, triangles)
    }
}
