//! Measures raysurf beside other ray tracers, and checks their answers. `docs/benchmarks.md`
//! describes the method.

pub mod answers;
mod chart;
pub mod contenders;
pub mod options;
pub mod sections;
pub mod table;
mod timing;
pub mod workloads;

/// A peer or mesh that this machine lacks. The benchmark goes on without it.
#[derive(Debug)]
pub struct Missing {
    /// What could not be found, and why.
    pub what: String,
    /// The command that provides it.
    pub remedy: &'static str,
}

impl std::fmt::Display for Missing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}; to get it, run `{}`", self.what, self.remedy)
    }
}

impl std::error::Error for Missing {}

/// Reports a [`Missing`] thing and gives `None`. Every other error stays an error.
pub fn skip_missing<T>(result: anyhow::Result<T>) -> anyhow::Result<Option<T>> {
    match result {
        Err(error) if error.is::<Missing>() => {
            println!("\nSkipped: {error}");
            Ok(None)
        }
        other => other.map(Some),
    }
}
