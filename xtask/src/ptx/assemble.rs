//! Has NVIDIA's assembler turn the PTX into machine code, as a driver will.

use super::nvvm::toolkits;
use super::report::{self, Kernel};
use super::split::Statements;
use crate::shell::{Result, command, ensure, quietly, target};
use std::path::{Path, PathBuf};
use std::{collections::BTreeMap, fs};

/// The PTX is assembled for its own target, and for those of these that are newer.
const ARCHITECTURES: [u32; 3] = [86, 90, 120];

/// Assembles each kernel's module. Prints the registers, and fails if a kernel spills or `check`
/// refuses them.
pub fn for_every_architecture(file: &Path, check: impl Fn(&[Kernel<'_>]) -> Result) -> Result {
    let ptx = fs::read_to_string(file)?;
    let architectures = architectures(&ptx)?;
    let folder = target().join("ptx");
    fs::create_dir_all(&folder)?;
    let ptxas = find_ptxas(&ptx, &folder)?;
    let modules = write_modules(&ptx, &folder.join("modules"))?;
    let mut table = BTreeMap::<String, String>::new();
    for architecture in &architectures {
        let mut log = String::new();
        for module in &modules {
            log += &assemble(&ptxas, module, architecture)?;
        }
        let kernels = report::kernels(&log)?;
        check(&kernels).map_err(|error| format!("on {architecture}, {error}"))?;
        for kernel in kernels {
            *table.entry(kernel.name.to_owned()).or_default() +=
                &format!("{:>8}", kernel.registers);
        }
    }
    let heads: String = architectures.iter().map(|name| format!("{name:>8}")).collect();
    println!("{:<24}{heads}", "Registers; no spills");
    table.iter().for_each(|(kernel, counts)| println!("{kernel:<24}{counts}"));
    Ok(())
}

/// Writes each kernel's module to `folder`, as the library hands it to a driver.
fn write_modules(ptx: &str, folder: &Path) -> Result<Vec<PathBuf>> {
    fs::create_dir_all(folder)?;
    let statements = Statements::new(ptx);
    let mut files = Vec::new();
    for kernel in statements.kernels() {
        let file = folder.join(kernel).with_extension("ptx");
        fs::write(&file, statements.module(kernel).ok_or(format!("{kernel} has no module"))?)?;
        files.push(file);
    }
    Ok(files)
}

/// Returns the assembler's log.
fn assemble(ptxas: &Path, module: &Path, architecture: &str) -> Result<String> {
    let options = format!("--verbose --warn-on-spills --warning-as-error -arch {architecture} -o");
    let output =
        command(ptxas, &options).arg(module.with_extension("cubin")).arg(module).output()?;
    let log = String::from_utf8_lossy(&output.stderr).into_owned();
    ensure(output.status.success(), &format!("ptxas failed for {architecture}:\n{log}"))?;
    Ok(log)
}

/// The first value of a directive at the top of the PTX, such as `.target`.
fn directive<'a>(ptx: &'a str, name: &str) -> Result<&'a str> {
    let values = ptx.lines().find_map(|line| line.strip_prefix(name));
    let first = values.and_then(|values| values.split([' ', '\t', ',']).find(|v| !v.is_empty()));
    Ok(first.ok_or(format!("the PTX has no {name}"))?)
}

fn architectures(ptx: &str) -> Result<Vec<String>> {
    let name = directive(ptx, ".target")?;
    let oldest: u32 = (name.strip_prefix("sm_").and_then(|number| number.parse().ok()))
        .ok_or(format!("PTX for {name} does not run on newer devices"))?;
    let newer = ARCHITECTURES.into_iter().filter(|&number| number > oldest);
    Ok([oldest].into_iter().chain(newer).map(|number| format!("sm_{number}")).collect())
}

/// The first assembler that knows the PTX's version. A toolkit's libNVVM may write a newer one
/// than the pinned Python package reads.
fn find_ptxas(ptx: &str, folder: &Path) -> Result<PathBuf> {
    let (version, architecture) = (directive(ptx, ".version")?, directive(ptx, ".target")?);
    let empty = folder.join("empty.ptx");
    fs::write(&empty, format!(".version {version}\n.target {architecture}\n.address_size 64\n"))?;
    let knows_version = |ptxas: &PathBuf| {
        let mut assemble = command(ptxas, &format!("-arch {architecture} -o"));
        quietly(assemble.arg(folder.join("empty.cubin")).arg(&empty)).is_some()
    };
    let in_python = "import nvidia.cuda_nvcc as package; print(package.__path__[0] + '/bin/ptxas')";
    let packaged = quietly(command("python3", "-c").arg(in_python)).map(PathBuf::from);
    let in_toolkits = toolkits().map(|toolkit| toolkit.join("bin/ptxas"));
    let mut candidates = packaged.into_iter().chain(["ptxas".into()]).chain(in_toolkits);
    Ok(candidates.find(knows_version).ok_or(format!(
        "found no ptxas for PTX {version} and {architecture}; \
         run `pip install -r .ci/requirements.txt`, or set CUDA_PATH to a toolkit that has one"
    ))?)
}

#[cfg(test)]
mod tests {
    use super::architectures;

    #[test]
    fn architectures_start_at_the_ptxs_own_target() {
        let of = |target| architectures(&format!("// .target sm_52\n.version 8.8\n{target}\n"));
        assert_eq!(of(".target sm_70").unwrap(), ["sm_70", "sm_86", "sm_90", "sm_120"]);
        assert_eq!(of(".target sm_75, debug").unwrap(), ["sm_75", "sm_86", "sm_90", "sm_120"]);
        assert_eq!(of(".target sm_90").unwrap(), ["sm_90", "sm_120"]);
        assert!(of(".target sm_90a").is_err());
        assert!(of("").is_err());
    }
}
