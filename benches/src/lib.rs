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
#[derive(Debug, thiserror::Error)]
#[error("{what}; to get it, run `{remedy}`")]
pub struct Missing {
    /// What could not be found, and why.
    pub what: String,
    /// The command that provides it.
    pub remedy: &'static str,
}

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
