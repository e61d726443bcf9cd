//! The trees side by side, in mode `first`.

use super::simulated::{SEGMENTS, measure, simulator};
use crate::options::WorkloadKind;
use crate::options::{Options, name};
use crate::table::Table;
use crate::timing::interleave;
use crate::workloads::Workload;
use anyhow::Result;
use raysurf::{Engine, Surface, Tree};

const TREES: [Tree; 5] = [Tree::None, Tree::Lbvh, Tree::Auto, Tree::Sah, Tree::Kd];
/// The batch for `Tree::None`, with which more segments would take minutes.
const FEW_SEGMENTS: usize = 64;
const HEADINGS: [&str; 8] = [
    "",
    "tree",
    "CPU build, ms",
    "CPU bytes a triangle",
    "CPU time, of auto's",
    "GPU bytes a triangle",
    "warp instructions",
    "global sectors",
];

pub fn run(options: &Options) -> Result<()> {
    let simulator = simulator()?;
    let rounds = options.rounds.get();
    let mut table = Table::with_headings(HEADINGS);
    println!(
        "\n## Trees\n\nMode first, for each segment. The last two columns are the simulator's counts."
    );
    for &kind in options.workloads_or(&WorkloadKind::UNORDERED) {
        let many = Workload::sized(kind, options, options.segments_or(SEGMENTS))?;
        let few = Workload::sized(kind, options, FEW_SEGMENTS)?;
        let segments = |tree| if tree == Tree::None { few.segments() } else { many.segments() };
        let build =
            |engine, tree| many.surface(&Surface::builder().engine(engine).tree(tree).threads(1));

        let builds = interleave(&mut TREES.clone(), rounds, |&mut tree| {
            options.clock.time(|| build(Engine::Cpu, tree))
        })?;
        let built = TREES.iter().map(|&tree| Ok((tree, build(Engine::Cpu, tree)?)));
        let mut built = built.collect::<Result<Vec<_>>>()?;
        let queries = interleave(&mut built, rounds, |(tree, cpu)| {
            // An untimed run brings the tree into the cache, as a longer batch would.
            let mut answers = cpu.first(segments(*tree))?;
            let query = || Ok(cpu.first_into(segments(*tree), &mut answers)?);
            Ok(options.clock.time(query)? / answers.len() as f64)
        })?;
        let of_auto = TREES.iter().zip(&queries).find(|(tree, _)| **tree == Tree::Auto);
        let of_auto = of_auto.map_or(f64::NAN, |(_, times)| times.median());
        for (((tree, cpu), building), query) in built.iter().zip(builds).zip(queries) {
            let before = simulator.usage().device_bytes;
            let device = build(Engine::Cuda, *tree)?;
            let each = |bytes: u64| format!("{:.0}", bytes as f64 / many.triangles.len() as f64);
            let on_device = each(simulator.usage().device_bytes - before);
            let [instructions, _, _, transactions, _] =
                measure(simulator, &device, cpu, "first", segments(*tree))?;
            let cells = [
                format!("{tree:?}").to_lowercase(),
                building.milliseconds(1),
                each(cpu.memory_bytes() as u64),
                format!("{:.1}×", query.median() / of_auto),
                on_device,
                instructions,
                transactions,
            ];
            table.row(name(kind), cells);
        }
    }
    println!("{table}");
    Ok(())
}
