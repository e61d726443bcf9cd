//! What this machine lacks. The report lists it in one place.

use std::sync::Mutex;

/// A peer, mesh or data set that this machine lacks. The benchmark goes on without it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{what}. To get it, run `{remedy}`.")]
pub struct Missing {
    /// What could not be found.
    pub what: String,
    /// The command that provides it.
    pub remedy: &'static str,
}

static RECORDED: Mutex<Vec<Missing>> = Mutex::new(Vec::new());

impl Missing {
    /// Puts it on the report's list, unless it is there already.
    pub(crate) fn record(self) {
        let mut recorded = RECORDED.lock().expect("nothing panics with the lock");
        if !recorded.contains(&self) {
            recorded.push(self);
        }
    }

    pub(crate) fn take_recorded() -> Vec<Self> {
        std::mem::take(&mut RECORDED.lock().expect("nothing panics with the lock"))
    }
}

/// Records a [`Missing`] thing and gives `None`. Every other error stays an error.
pub fn skip_missing<T>(result: anyhow::Result<T>) -> anyhow::Result<Option<T>> {
    match result {
        Ok(found) => Ok(Some(found)),
        Err(error) => {
            error.downcast::<Missing>()?.record();
            Ok(None)
        }
    }
}
