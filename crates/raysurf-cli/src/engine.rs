//! The options that choose how the work is done. None of them changes a result.

use std::ops::Range;

use anyhow::{Context, Result};
use raysurf::{Points, Segments, Surface, SurfaceBuilder};
use raysurf_io::{Coordinates, SegmentChunk};

#[derive(clap::Args, Default)]
#[group(skip)]
#[command(next_help_heading = "Engine")]
pub(crate) struct Options {
    /// Where the queries run [default: the variable RAYSURF_ENGINE, or else auto]
    #[arg(long, value_enum)]
    engine: Option<Engine>,
    /// The search tree over the triangles
    #[arg(long, value_enum, default_value_t)]
    tree: Tree,
    /// Threads for the build and the queries [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<u16>,
    /// The GPU, by CUDA's number for it [default: 0]
    #[arg(long, value_name = "N")]
    device: Option<u32>,
    /// Sort the segments on the GPU before querying them
    #[arg(long)]
    sort_segments: bool,
    /// Memory on the GPU, and for the segments and results in flight, such as 512K or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub(crate) memory_limit: Option<u64>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Engine {
    /// The CPU, and a GPU once the work is long enough to repay starting it
    Auto,
    /// The CPU alone
    Cpu,
    /// An NVIDIA GPU, or else an error
    Cuda,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum Tree {
    #[default]
    /// The fastest for the engine
    Auto,
    /// A BVH over Morton codes, which is the quickest to build
    Lbvh,
    /// A BVH split by the surface area heuristic
    Sah,
    /// A kd-tree that needs no stack
    Kd,
    /// Every segment against every triangle's box
    None,
}

impl Options {
    /// As many threads as were asked for, to do a command's own work on.
    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        pool.build().context("could not start the threads")
    }

    /// The builder for each of `surfaces` surfaces. Call it once.
    pub(crate) fn builder(&self, surfaces: usize) -> Result<SurfaceBuilder> {
        let engine = match self.engine {
            None => raysurf::Engine::from_environment()?,
            Some(Engine::Auto) => raysurf::Engine::Auto,
            Some(Engine::Cpu) => raysurf::Engine::Cpu,
            Some(Engine::Cuda) => raysurf::Engine::Cuda,
        };
        let tree = match self.tree {
            Tree::Auto => raysurf::Tree::Auto,
            Tree::Lbvh => raysurf::Tree::Lbvh,
            Tree::Sah => raysurf::Tree::Sah,
            Tree::Kd => raysurf::Tree::Kd,
            Tree::None => raysurf::Tree::None,
        };
        let mut threads = self.threads.unwrap_or(0).into();
        // Each surface would start that many of its own.
        if threads > 1 && surfaces > 1 {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
            pool.with_context(|| format!("could not start {threads} threads"))?;
            threads = 0;
        }
        let mut builder = Surface::builder()
            .engine(engine)
            .tree(tree)
            .threads(threads)
            .sort_segments(self.sort_segments);
        if let Some(number) = self.device {
            builder = builder.device(number);
        }
        if let Some(bytes) = self.memory_limit {
            builder = builder.memory_limit(bytes);
        }
        Ok(builder)
    }
}

/// A view of part of `coordinates`.
pub(crate) fn points(coordinates: &Coordinates, range: Range<usize>) -> Points<'_> {
    match coordinates {
        Coordinates::F32(points) => points[range].into(),
        Coordinates::F64(points) => points[range].into(),
    }
}

/// A view of part of `chunk`.
pub(crate) fn segments(chunk: &SegmentChunk, range: Range<usize>) -> Segments<'_> {
    Segments::between(points(&chunk.starts, range.clone()), points(&chunk.ends, range))
        .expect("one range gives equal lengths")
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    const ADVICE: &str = "expected a size of at least 1K, such as 512K, 64M or 1.5G";
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return Err(ADVICE),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| ADVICE)? * (1u64 << shift) as f64;
    if bytes >= 1024.0 { Ok(bytes as u64) } else { Err(ADVICE) }
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_binary_units() {
        for (text, bytes) in
            [("4096", 4096), ("512K", 1 << 19), ("1.5g", 3 << 29), ("2MiB", 2 << 20)]
        {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "0", "-1G", "512", "K", "1X", "1e9", "nan"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
