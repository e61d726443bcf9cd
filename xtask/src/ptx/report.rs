//! What ptxas says that each kernel takes, and how much it may take.

use super::Backend;
use crate::shell::Result;

/// The kernels that matter most, and the most registers that rustc's back end may give each.
const BUDGETS: [(&str, u32); 3] = [("any_bvh", 48), ("any_boxes", 56), ("any_slabs", 72)];
/// The driver's default stack size. For a larger frame it grows the stack of every resident thread.
const STACK_BYTES: u32 = 1024;

pub struct Kernel<'a> {
    pub name: &'a str,
    pub registers: u32,
    stack_bytes: u32,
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
    let frame = number_before(report, " bytes stack frame")?;
    // This includes the functions that the kernel calls, and is not always given.
    let with_calls = number_before(report, " bytes cumulative stack size").unwrap_or(0);
    Some(Kernel {
        name: report.split_once('\'')?.0,
        registers: number_before(report, " registers")?,
        stack_bytes: frame.max(with_calls),
    })
}

/// The number before the first `unit`.
fn number_before(report: &str, unit: &str) -> Option<u32> {
    report.split_once(unit)?.0.split_whitespace().next_back()?.parse().ok()
}

pub fn check_limits(kernels: &[Kernel<'_>], backend: Backend) -> Result {
    for (name, most) in BUDGETS {
        let kernel = kernels.iter().find(|kernel| kernel.name == name);
        let registers = kernel.ok_or(format!("there is no kernel {name}"))?.registers;
        if backend == Backend::Rustc && registers > most {
            return Err(format!("{name} takes {registers} registers, more than {most}").into());
        }
    }
    let too_deep: Vec<_> = (kernels.iter().filter(|kernel| kernel.stack_bytes > STACK_BYTES))
        .map(|kernel| format!("{} ({})", kernel.name, kernel.stack_bytes))
        .collect();
    if !too_deep.is_empty() {
        let names = too_deep.join(", ");
        return Err(format!("the stack is over {STACK_BYTES} bytes in {names}").into());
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

    fn wide() -> String {
        report("any_boxes", 56) + &report("any_slabs", 72)
    }

    fn refusal(log: &str, backend: Backend) -> Option<String> {
        let verdict = kernels(log).and_then(|kernels| check_limits(&kernels, backend));
        verdict.err().map(|error| error.to_string())
    }

    #[test]
    fn the_register_budget_binds_only_rustcs_back_end() {
        let log = |registers| report("any_f64", 122) + &report("any_bvh", registers) + &wide();
        assert_eq!(refusal(&log(48), Backend::Rustc), None);
        assert!(refusal(&log(49), Backend::Rustc).unwrap().contains("any_bvh takes 49"));
        let broader = log(48).replace("72", "73");
        assert!(refusal(&broader, Backend::Rustc).unwrap().contains("any_slabs takes 73"));
        assert_eq!(refusal(&log(53), Backend::Nvvm), None);
    }

    #[test]
    fn a_stack_above_the_drivers_default_is_refused() {
        let with =
            |old, new| wide() + &report("any_bvh", 48) + &report("list_kd", 56).replace(old, new);
        for backend in [Backend::Rustc, Backend::Nvvm] {
            assert_eq!(refusal(&with("0 bytes stack", "1024 bytes stack"), backend), None);
            for log in [
                with("0 bytes stack", "1025 bytes stack"),
                with("barriers,", "barriers, 1025 bytes cumulative stack size,"),
            ] {
                assert!(refusal(&log, backend).unwrap().ends_with("in list_kd (1025)"));
            }
        }
    }

    #[test]
    fn a_report_that_lacks_the_figures_does_not_pass() {
        let reworded = report("any_bvh", 40).replace("registers", "regs");
        assert!(refusal(&reworded, Backend::Rustc).unwrap().contains("cannot read"));
        assert!(refusal("", Backend::Rustc).unwrap().contains("cannot read"));
        assert!(refusal(&report("any_kd", 40), Backend::Rustc).unwrap().contains("no kernel"));
    }
}
