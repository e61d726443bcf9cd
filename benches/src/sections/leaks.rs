//! Who lets a segment out of a closed mesh unnoticed.

use super::{Comparison, table_of};
use crate::workloads::aimed::{Aimed, Precision, Target};
use crate::workloads::{Workload, meshes};
use crate::{answers::Mode, contenders::Contender, options::Options};
use anyhow::Result;

pub fn run(options: &Options, contenders: &[&Contender]) -> Result<()> {
    println!("\n## Leaks");
    let bunny = meshes::bunny()?;
    println!("\nSegments from inside the bunny to outside, exactly through each vertex and edge.");

    let mut table = table_of(contenders);
    for (target, label) in [(Target::Vertices, "vertices"), (Target::Edges, "edges")] {
        let aimed = Aimed::new(bunny.clone(), target, Precision::Single, options.seed)?;
        let count = aimed.segments.len();
        let workload = Workload::rounded(aimed.mesh, aimed.segments, Some(vec![true; count]));
        let comparison = Comparison::new(contenders, &workload)?;
        let share = |wrong| format!("{wrong} ({:.2}%)", 100.0 * wrong as f64 / count as f64);
        let wrong =
            |mode| anyhow::Ok(comparison.query(mode, 0, options.clock)?.1.into_iter().map(share));
        table.column(&format!("leaks at {count} {label}"), wrong(Mode::Any)?);
        table.column("wrong counts", wrong(Mode::Count)?);
    }
    println!("{table}");
    Ok(())
}
