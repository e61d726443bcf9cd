//! The CUDA kernels' PTX, which `cargo xtask ptx` writes.

mod split;
#[cfg(test)]
mod split_tests;

use std::sync::OnceLock;

const PTX: &str = include_str!("../engines/cuda/kernels.ptx");

/// Returns the PTX that the driver needs for this kernel alone, if there is such a kernel.
pub(crate) fn module(kernel: &str) -> Option<String> {
    static STATEMENTS: OnceLock<split::Statements> = OnceLock::new();
    STATEMENTS.get_or_init(|| split::Statements::new(PTX)).module(kernel)
}

/// The compute capability that the kernels are compiled for. Older GPUs cannot run them.
pub fn least_capability() -> [u32; 2] {
    target_of(PTX).expect("the PTX names its target")
}

fn target_of(ptx: &str) -> Option<[u32; 2]> {
    let target = ptx.lines().find_map(|line| line.trim().strip_prefix(".target sm_"))?;
    let digits = target.split(|letter: char| !letter.is_ascii_digit()).next()?;
    let number: u32 = digits.parse().ok()?;
    Some([number / 10, number % 10])
}

#[cfg(test)]
mod tests {
    use super::target_of;

    #[test]
    fn the_least_capability_is_the_target_of_the_ptx() {
        assert_eq!(target_of(".version 6.0\n.target sm_70\n"), Some([7, 0]));
        assert_eq!(target_of("// .target sm_52\n.target sm_75, debug\n"), Some([7, 5]));
        assert_eq!(target_of(".target sm_120a"), Some([12, 0]));
    }
}
