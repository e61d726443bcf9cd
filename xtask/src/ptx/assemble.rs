//! Has NVIDIA's assembler turn the PTX into machine code, as a driver will.

use crate::shell::{Result, command, quietly, target};
use std::{collections::BTreeMap, path::Path};

const ARCHITECTURES: [&str; 4] = ["sm_70", "sm_86", "sm_90", "sm_120"];
/// The kernel that matters most, and the most registers that it may take.
const BUDGET: (&str, u32) = ("any_bvh", 48);

/// Prints each kernel's registers, and fails if one spills or is over its budget.
pub fn for_every_architecture(ptx: &Path) -> Result {
    let (ptxas, mut table) = (find_ptxas()?, BTreeMap::<String, String>::new());
    for architecture in ARCHITECTURES {
        let mut assemble = command(
            &ptxas,
            &format!("--verbose --warn-on-spills --warning-as-error -arch {architecture} -o"),
        );
        let output = assemble.arg(target().join("ptx/kernels.cubin")).arg(ptx).output()?;
        let log = String::from_utf8_lossy(&output.stderr);
        if !output.status.success() {
            return Err(format!("ptxas failed for {architecture}:\n{log}").into());
        }
        for (kernel, count) in registers(&log) {
            if kernel == BUDGET.0 && count > BUDGET.1 {
                return Err(format!(
                    "{kernel} takes {count} registers on {architecture}, not {}",
                    BUDGET.1
                )
                .into());
            }
            *table.entry(kernel.to_owned()).or_default() += &format!("{count:>8}");
        }
    }
    println!(
        "{:<24}{}",
        "Registers; no spills",
        ARCHITECTURES.map(|name| format!("{name:>8}")).concat()
    );
    table.iter().for_each(|(kernel, counts)| println!("{kernel:<24}{counts}"));
    Ok(())
}

fn find_ptxas() -> Result<String> {
    let in_python = "import nvidia.cuda_nvcc as package; print(package.__path__[0] + '/bin/ptxas')";
    let packaged = quietly(command("python3", "-c").arg(in_python));
    let on_path = || quietly(&mut command("ptxas", "--version")).map(|_| "ptxas".to_owned());
    Ok(packaged
        .or_else(on_path)
        .ok_or("ptxas is missing; run `pip install -r .ci/requirements.txt`")?)
}

fn registers(log: &str) -> impl Iterator<Item = (&str, u32)> {
    log.split("Compiling entry function '").skip(1).filter_map(|report| {
        let count = report.split_once("Used ")?.1.split_once(' ')?.0.parse().ok()?;
        Some((report.split_once('\'')?.0, count))
    })
}
