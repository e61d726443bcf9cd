//! The options that choose how the work is done. None of them changes a result.

use anyhow::{Context, Result};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use raysurf::{Engine, InsideRule, Surface, SurfaceBuilder, Tree};

#[derive(clap::Args, Default)]
#[group(skip)]
#[command(next_help_heading = "Engine")]
pub(crate) struct Options {
    /// Where the queries run [default: the variable RAYSURF_ENGINE, or else auto]
    #[arg(long, value_parser = one_of(Engine::KNOWN, |engine| (engine.name(), engine.summary())))]
    engine: Option<Engine>,
    /// The search tree over the triangles
    #[arg(long, default_value = Tree::default().name())]
    #[arg(value_parser = one_of(Tree::KNOWN, |tree| (tree.name(), tree.summary())))]
    tree: Tree,
    /// Threads for the build and the queries [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<u16>,
    /// The GPU, by CUDA's number for it [default: 0]
    #[arg(long, value_name = "N")]
    device: Option<u32>,
    /// Always sort the segments on the GPU. By default they are sorted only where that is likely to pay
    #[arg(long)]
    sort_segments: bool,
    /// The most memory to use on a GPU, and for buffers of input and results, such as 512K or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub(crate) memory_limit: Option<u64>,
}

impl Options {
    /// The options for work that needs neither a GPU nor a tree.
    pub(crate) fn without_queries(threads: Option<u16>) -> Self {
        Self { engine: Some(Engine::Cpu), tree: Tree::None, threads, ..Self::default() }
    }

    /// Starts as many threads as were asked for, for work outside the library.
    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        pool.build().context("could not start the threads")
    }

    /// Returns the builder that all `surfaces` use. It may start rayon's global pool, so call it once.
    pub(crate) fn builder(&self, surfaces: usize) -> Result<SurfaceBuilder> {
        let mut threads = self.threads.unwrap_or(0).into();
        // Without a shared pool, each surface would start that many threads.
        if threads > 1 && surfaces > 1 {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
            pool.with_context(|| format!("could not start {threads} threads"))?;
            threads = 0;
        }
        let mut builder = Surface::builder()
            .engine(self.engine.map_or_else(Engine::from_environment, Ok)?)
            .tree(self.tree)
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

/// Parses `--rule`.
pub(crate) fn rule_parser() -> impl TypedValueParser<Value = InsideRule> {
    one_of(InsideRule::KNOWN, |rule| (rule.name(), rule.summary()))
}

/// Parses one of the library's choices. `describe` gives its name and its line of help.
pub(crate) fn one_of<T>(
    known: &[T],
    describe: fn(T) -> (&'static str, &'static str),
) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Copy + Send + Sync + 'static,
{
    let described = known.iter().copied().map(describe);
    let values = described.map(|(name, help)| PossibleValue::new(name).help(help));
    let known = known.to_vec();
    PossibleValuesParser::new(values.collect::<Vec<_>>()).map(move |name| {
        *known
            .iter()
            .find(|&&choice| describe(choice).0 == name)
            .expect("clap has checked the name")
    })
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
