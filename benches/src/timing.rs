//! Interleaved rounds, so that a slow spell of the machine falls on everyone alike.

use anyhow::Result;
use std::time::Instant;

/// What a measurement counts.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Clock {
    /// Elapsed time
    Wall,
    /// Processor time of all threads, which is steadier on a busy machine
    Cpu,
}

impl Clock {
    /// The seconds that `work` takes, not counting the drop of what it returns.
    pub fn time<T>(self, work: impl FnOnce() -> Result<T>) -> Result<f64> {
        let (wall, cpu) = (Instant::now(), cpu_time::ProcessTime::now());
        let _product = std::hint::black_box(work()?);
        Ok(match self {
            Self::Wall => wall.elapsed().as_secs_f64(),
            Self::Cpu => cpu.elapsed().as_secs_f64(),
        })
    }
}

/// Work that can be timed again and again.
pub type Job<'a> = Box<dyn FnMut() -> Result<()> + 'a>;

/// The seconds that one job took in each round.
#[derive(Clone, Debug, Default)]
pub struct Times(pub Vec<f64>);

impl Times {
    pub fn median(&self) -> f64 {
        median(self.0.clone())
    }

    /// The median in milliseconds, as text with that many decimals.
    pub fn milliseconds(&self, decimals: usize) -> String {
        format!("{:.decimals$}", self.median() * 1e3)
    }

    /// How many times as fast as `other` this job is: the median of the ratios within each round.
    pub fn speed_over(&self, other: &Self) -> f64 {
        median(self.0.iter().zip(&other.0).map(|(these, others)| others / these).collect())
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// Measures every job once a round. Each round starts one job later than the last.
pub fn interleave<J>(
    jobs: &mut [J],
    rounds: usize,
    mut measure: impl FnMut(&mut J) -> Result<f64>,
) -> Result<Vec<Times>> {
    let mut times = vec![Times::default(); jobs.len()];
    for round in 0..rounds {
        for turn in 0..jobs.len() {
            let job = (round + turn) % jobs.len();
            times[job].0.push(measure(&mut jobs[job])?);
        }
    }
    Ok(times)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_rotate_and_each_job_keeps_its_own_times() {
        let mut order = Vec::new();
        let times = interleave(&mut [1.0, 2.0, 4.0], 2, |&mut seconds| {
            order.push(seconds);
            Ok(seconds)
        });
        assert_eq!(order, [1.0, 2.0, 4.0, 2.0, 4.0, 1.0]);
        assert_eq!(times.unwrap().iter().map(Times::median).collect::<Vec<_>>(), [1.0, 2.0, 4.0]);
    }

    #[test]
    fn a_ratio_pairs_the_times_of_one_round() {
        let times = Times(vec![1.0, 10.0, 3.0]);
        let other = Times(vec![2.0, 20.0, 30.0]);
        assert_eq!(times.speed_over(&other), 2.0);
        assert_eq!(Times(vec![4.0, 1.0, 100.0, 2.0]).median(), 3.0);
    }
}
