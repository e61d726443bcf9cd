//! `raysurf devices`.

#[cfg(feature = "cuda")]
mod cases;
#[cfg(feature = "cuda")]
mod check;
#[cfg(feature = "cuda")]
mod outcome;

use anyhow::{Result, bail};
use raysurf::Error;

use crate::process::say;

#[derive(clap::Args)]
#[cfg_attr(not(feature = "cuda"), allow(dead_code))]
pub(crate) struct Arguments {
    /// Answer hard cases and the paper's workload on each GPU and on the CPU, and compare them
    #[arg(long)]
    check: bool,
    /// Only this GPU, by CUDA's number for it
    #[arg(long, value_name = "N")]
    device: Option<u32>,
    /// The segments of the paper's workload [default: 10000000, or 20000 on the simulator]
    #[arg(long, value_name = "N", requires = "check")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    segments: Option<u32>,
}

#[cfg(feature = "cuda")]
pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    if arguments.check {
        use std::env::consts::{ARCH, OS};
        let version = env!("CARGO_PKG_VERSION");
        let threads = rayon::current_num_threads();
        say(format_args!("raysurf {version} on {OS} {ARCH}, {threads} threads"));
    }
    let mut devices = match raysurf::gpu::devices() {
        Ok(devices) => devices,
        Err(error) => return without_gpu(arguments, error),
    };
    if let Some(number) = arguments.device {
        let count = devices.len();
        devices.retain(|device| device.number == number);
        if devices.is_empty() {
            bail!("there is no GPU {number}: the driver has {count}, numbered from 0");
        }
    }
    let mut failed = Vec::new();
    for device in &devices {
        say(describe(device));
        if arguments.check && !check::run(device, arguments.segments) {
            failed.push(device.number.to_string());
        }
    }
    if !failed.is_empty() {
        bail!(
            "GPU {} did not pass; use --engine cpu, and please report the text above",
            failed.join(", ")
        );
    }
    Ok(())
}

#[cfg(not(feature = "cuda"))]
pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    without_gpu(arguments, Error::CudaNotCompiled)
}

/// Reports that there is no GPU. A listing then succeeds, but a check fails, since it proved nothing.
fn without_gpu(arguments: &Arguments, why: Error) -> Result<()> {
    let why = if let Error::NoDevice { reason, .. } = why { reason } else { why.to_string() };
    say(format_args!("No GPU: {why}"));
    if arguments.check {
        bail!("there is no GPU to check: {why}");
    }
    Ok(())
}

#[cfg(feature = "cuda")]
fn describe(device: &raysurf::gpu::DeviceInfo) -> String {
    let version = |[major, minor]: [u32; 2]| format!("{major}.{minor}");
    let least = raysurf::gpu::least_capability();
    let mut capability = version(device.capability);
    if device.capability < least {
        capability += &format!(" (too old: {} is needed)", version(least));
    }
    format!(
        "GPU {}: {}, {:.1} GiB, compute capability {capability}, driver for CUDA {}",
        device.number,
        device.name,
        device.total_bytes as f64 / f64::from(1 << 30),
        version(device.cuda_version)
    )
}
