//! Times several contenders on one workload, and checks their answers.

use crate::answers::{Answer, Mode, count_wrong};
use crate::brute_force::Hits;
use crate::contenders::{Accelerator, Contender};
use crate::options::name;
use crate::timing::{Clock, Times, interleave};
use crate::workloads::Workload;
use anyhow::{Result, ensure};

/// Brute force is slow, so it checks only about this many segments of a workload.
const MOST_CHECKED: usize = 100;
/// The checked segments are at least this many rows apart, so a small batch has fewer of them.
const LEAST_STEP: usize = 200;

/// One workload, built by every contender. The first of them is raysurf.
pub struct Comparison<'a> {
    contenders: &'a [&'a Contender],
    workload: &'a Workload,
    pub built: Vec<Box<dyn Accelerator + 'a>>,
    /// A sample of the segments' rows, each with its hits by brute force.
    sample: Vec<(usize, Hits)>,
}

impl<'a> Comparison<'a> {
    pub fn new(contenders: &'a [&'a Contender], workload: &'a Workload) -> Result<Self> {
        let built = contenders.iter().map(|contender| contender.build(workload));
        let count = workload.in_f32.segments.len();
        // An odd step does not keep to a few columns of an image.
        let rows = (0..count).step_by((count / MOST_CHECKED).max(LEAST_STEP) | 1);
        let sample = rows.map(|row| (row, Hits::of(workload, row))).collect();
        Ok(Self { contenders, workload, built: built.collect::<Result<_>>()?, sample })
    }

    /// Gives each contender's times and number of wrong answers, and fails if raysurf has any. An
    /// untimed run comes first: it gives the answers, and touches the buffers.
    pub fn query(
        &self,
        mode: Mode,
        rounds: usize,
        clock: Clock,
    ) -> Result<(Vec<Times>, Vec<usize>)> {
        let mut queries: Vec<_> = self.built.iter().map(|built| built.query(mode)).collect();
        queries.iter_mut().try_for_each(|query| query.run())?;
        let exact = queries[0].answers();
        self.check(mode, &exact)?;
        let wrong: Vec<_> = queries.iter().map(|q| count_wrong(&q.answers(), &exact)).collect();
        for (contender, &wrong) in self.contenders.iter().zip(&wrong) {
            let (who, mode) = (contender.name(), name(mode));
            ensure!(wrong == 0 || !contender.is_raysurf(), "{who} differs on {wrong} of {mode}");
        }
        Ok((interleave(&mut queries, rounds, |query| clock.time(|| query.run()))?, wrong))
    }

    /// Formats a time as million segments a second.
    pub fn rate(&self, seconds: f64) -> String {
        format!("{:.2}", self.workload.in_f32.segments.len() as f64 / seconds / 1e6)
    }

    /// Checks raysurf's answers against the workload's construction, and against brute force.
    fn check(&self, mode: Mode, answers: &[Answer]) -> Result<()> {
        let known_hits = self.workload.known_hits.iter().flatten();
        for (row, (answer, &hits)) in answers.iter().zip(known_hits).enumerate() {
            let misses =
                matches!(answer, Answer::Any(false) | Answer::First(None) | Answer::Count(0));
            ensure!(hits != misses, "raysurf gives {answer:?} for segment {row}, wrongly");
        }
        for (row, hits) in &self.sample {
            let (answer, expected) = (answers[*row], hits.answer(mode));
            ensure!(
                answer.agrees_with(expected),
                "raysurf gives {answer:?} for segment {row}, but brute force gives {expected:?}"
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Options;
    use clap::Parser;

    #[test]
    fn a_wrong_answer_fails_the_check() {
        let raysurf = Contender::raysurf(&Options::parse_from(["bench"]), 1);
        let (contenders, workload) = ([&raysurf], Workload::raster(0.3, 9));
        let comparison = Comparison::new(&contenders, &workload).unwrap();
        let check = |count| comparison.check(Mode::Count, &[Answer::Count(count); 9]);
        check(1).unwrap();
        assert!(check(0).unwrap_err().to_string().contains("wrongly"));
        assert!(check(2).unwrap_err().to_string().contains("brute force gives Count(1)"));
    }
}
