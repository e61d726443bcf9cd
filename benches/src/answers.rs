//! What a contender answered, and when that is wrong.

/// A kind of query.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Mode {
    /// Whether a segment hits
    Any,
    /// Its nearest hit
    First,
    /// How many hits it has
    Count,
}

/// The part of a first hit that every contender reports.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FirstHit {
    /// The triangle's index in the workload.
    pub triangle: u32,
    /// The share of the segment that lies before the hit.
    pub t: f32,
}

/// One segment's answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    /// The answer in [`Mode::Any`].
    Any(bool),
    /// The answer in [`Mode::First`].
    First(Option<FirstHit>),
    /// The answer in [`Mode::Count`].
    Count(u32),
}

/// Hits on different triangles are the same place if their `t` are this near. It is far more than
/// f32 rounding, so that a peer is never blamed for its choice among the triangles of an edge.
const SAME_PLACE: f32 = 1e-4;

impl Answer {
    pub(crate) fn agrees_with(self, exact: Self) -> bool {
        match (self, exact) {
            (Self::First(Some(hit)), Self::First(Some(exact))) => {
                hit.triangle == exact.triangle || (hit.t - exact.t).abs() <= SAME_PLACE
            }
            _ => self == exact,
        }
    }
}

/// How many of `answers` differ from the `exact` ones.
pub fn count_wrong(answers: &[Answer], exact: &[Answer]) -> usize {
    assert_eq!(answers.len(), exact.len());
    answers.iter().zip(exact).filter(|(answer, exact)| !answer.agrees_with(**exact)).count()
}

#[cfg(test)]
mod tests {
    use super::{Answer::*, *};

    #[test]
    fn a_first_hit_is_wrong_only_in_another_place_on_another_triangle() {
        let hit = |triangle, t| First(Some(FirstHit { triangle, t }));
        let wrong = |answer, exact| count_wrong(&[answer], &[exact]) == 1;
        assert!(!wrong(hit(8, 0.500_01), hit(7, 0.5)), "a tie on a shared edge");
        assert!(!wrong(hit(7, 0.51), hit(7, 0.5)), "a rough t on the right triangle");
        assert!(!wrong(First(None), First(None)));
        assert!(wrong(hit(8, 0.51), hit(7, 0.5)));
        assert!(wrong(hit(8, f32::NAN), hit(7, 0.5)));
        assert!(wrong(First(None), hit(7, 0.5)));
        assert!(wrong(hit(7, 0.5), First(None)));
    }

    #[test]
    fn other_answers_must_be_equal() {
        let exact = [Any(true), Any(false), Count(1), Count(1)];
        assert_eq!(count_wrong(&[Any(true), Any(true), Count(2), Count(1)], &exact), 2);
    }
}
