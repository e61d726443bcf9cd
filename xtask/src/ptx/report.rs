//! What ptxas says that each kernel takes, and how much it may take.

use super::Backend;
use crate::shell::Result;

/// The kernel that matters most, and the most registers that rustc's back end may give it.
const BUDGET: (&str, u32) = ("any_bvh", 48);

pub struct Kernel<'a> {
    pub name: &'a str,
    pub registers: u32,
}

/// Reads the log of `ptxas --verbose`.
pub fn kernels(log: &str) -> Result<Vec<Kernel<'_>>> {
    let kernels: Option<Vec<_>> =
        log.split("Compiling entry function '").skip(1).map(kernel).collect();
    Ok(kernels
        .filter(|kernels| !kernels.is_empty())
        .ok_or(format!("cannot read ptxas's report:\n{log}"))?)
}

fn kernel(report: &str) -> Option<Kernel<'_>> {
    Some(Kernel { name: report.split_once('\'')?.0, registers: figure(report, " registers")? })
}

/// The number before the first `unit`.
fn figure(report: &str, unit: &str) -> Option<u32> {
    report.split_once(unit)?.0.split_whitespace().next_back()?.parse().ok()
}

pub fn check_limits(kernels: &[Kernel<'_>], backend: Backend) -> Result {
    let (name, most) = BUDGET;
    let kernel = kernels.iter().find(|kernel| kernel.name == name);
    let registers = kernel.ok_or(format!("there is no kernel {name}"))?.registers;
    if backend == Backend::Rustc && registers > most {
        return Err(format!("{name} takes {registers} registers, more than {most}").into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn report(name: &str, registers: u32) -> String {
        format!(
            "ptxas info    : Compiling entry function '{name}' for 'sm_75'
ptxas info    : Function properties for {name}
    0 bytes stack frame, 0 bytes spill stores, 0 bytes spill loads
ptxas info    : Used {registers} registers, used 0 barriers, 544 bytes cmem[0]
"
        )
    }

    fn refusal(log: &str, backend: Backend) -> Option<String> {
        let verdict = kernels(log).and_then(|kernels| check_limits(&kernels, backend));
        verdict.err().map(|error| error.to_string())
    }

    #[test]
    fn the_register_budget_binds_only_rustcs_back_end() {
        let log = |registers| report("any_careful", 122) + &report("any_bvh", registers);
        assert_eq!(refusal(&log(48), Backend::Rustc), None);
        assert!(refusal(&log(49), Backend::Rustc).unwrap().contains("any_bvh takes 49"));
        assert_eq!(refusal(&log(53), Backend::Nvvm), None);
    }

    #[test]
    fn a_report_that_lacks_the_figures_does_not_pass() {
        let reworded = report("any_bvh", 40).replace("registers", "regs");
        assert!(refusal(&reworded, Backend::Rustc).unwrap().contains("cannot read"));
        assert!(refusal("", Backend::Rustc).unwrap().contains("cannot read"));
        assert!(refusal(&report("any_kd", 40), Backend::Rustc).unwrap().contains("no kernel"));
    }
}
