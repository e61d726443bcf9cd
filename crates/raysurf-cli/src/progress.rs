//! A progress bar on standard error, shown only on a terminal and only for long work.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);
const STEPS: u64 = 10_000;

/// Dropping it clears the bar.
pub(crate) struct Progress {
    label: &'static str,
    rows: &'static str,
    started: Instant,
    enabled: bool,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// `label` names the work, and `rows` names what is counted.
    pub(crate) fn new(label: &'static str, rows: &'static str, enabled: bool) -> Self {
        Self { label, rows, started: Instant::now(), enabled, bar: None }
    }

    /// Shows that `done` rows are done, which is `fraction` of the work if that is known.
    pub(crate) fn update(&mut self, done: u64, fraction: Option<f64>) {
        if !self.enabled || self.started.elapsed() < DELAY {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let template = match fraction {
                Some(_) => "{prefix} {wide_bar} {percent:>3}%  {msg}  {elapsed}",
                None => "{prefix} {spinner} {msg}  {elapsed}",
            };
            ProgressBar::new(STEPS)
                .with_style(ProgressStyle::with_template(template).expect("a valid template"))
                .with_prefix(self.label)
                .with_elapsed(self.started.elapsed())
                .with_finish(ProgressFinish::AndClear)
        });
        bar.set_message(format!("{} {}", indicatif::HumanCount(done), self.rows));
        bar.set_position((fraction.unwrap_or(0.0) * STEPS as f64) as u64);
    }

    /// Shows that `done` rows of `total` are done.
    pub(crate) fn update_of(&mut self, done: u64, total: u64) {
        self.update(done, Some(done as f64 / total as f64));
    }
}
