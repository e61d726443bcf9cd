//! One call to a surface: what is asked, about which rows, and where the answers go.

use crate::hit::Listing;
use crate::{Error, Grid, Hit, HitColumns, Hits, Location, Points, Segments};
use std::ops::Range;

/// Which of a segment's hits are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Which {
    First,
    All,
}

/// A slice has a place for each row. Lists of hits are appended to.
pub(crate) enum Query<'a> {
    Any(Segments<'a>, &'a mut [bool]),
    Count(Segments<'a>, &'a mut [u32]),
    First(Segments<'a>, &'a mut [Option<Hit>]),
    All(Segments<'a>, &'a mut Hits),
    Columns(Which, Segments<'a>, &'a mut HitColumns),
    Contains(Points<'a>, &'a mut [Location]),
    /// The cells from this number on.
    Cells(&'a Grid, usize, &'a mut [Location]),
}

#[cfg_attr(not(feature = "cuda"), allow(dead_code))]
impl Query<'_> {
    pub fn len(&self) -> usize {
        match self {
            Self::Any(segments, _)
            | Self::Count(segments, _)
            | Self::First(segments, _)
            | Self::All(segments, _)
            | Self::Columns(_, segments, _) => segments.len(),
            Self::Contains(_, answers) | Self::Cells(_, _, answers) => answers.len(),
        }
    }

    /// Has `answer` do the query for some of the rows. Lists need the parts in order.
    pub fn answer_part<T>(
        &mut self,
        rows: Range<usize>,
        answer: impl FnOnce(Query<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let first_row = rows.start;
        answer(self.part(rows)).map_err(|error| error.after_rows(first_row))
    }

    pub fn part(&mut self, rows: Range<usize>) -> Query<'_> {
        match self {
            Self::Any(all, answers) => Query::Any(all.part(&rows), &mut answers[rows]),
            Self::Count(all, answers) => Query::Count(all.part(&rows), &mut answers[rows]),
            Self::First(all, answers) => Query::First(all.part(&rows), &mut answers[rows]),
            Self::All(all, hits) => Query::All(all.part(&rows), hits),
            Self::Columns(which, all, columns) => Query::Columns(*which, all.part(&rows), columns),
            Self::Contains(all, answers) => Query::Contains(all.part(&rows), &mut answers[rows]),
            Self::Cells(grid, first, answers) => {
                Query::Cells(grid, *first + rows.start, &mut answers[rows])
            }
        }
    }

    /// How many segments its list of hits covers so far, or 0 if it has none.
    pub fn listed(&self) -> usize {
        match self {
            Self::All(_, hits) => hits.len(),
            Self::Columns(_, _, columns) => columns.segment_count(),
            _ => 0,
        }
    }

    /// Drops the hits that were appended after [`listed`](Self::listed) gave `listed`.
    pub fn rewind(&mut self, listed: usize) {
        match self {
            Self::All(_, hits) => hits.truncate(listed),
            Self::Columns(_, _, columns) => columns.truncate(listed),
            _ => {}
        }
    }

    /// Every bit of the answers, for comparing two engines. Of a list, those since `listed`.
    pub fn bits(&self, listed: usize) -> Vec<u64> {
        let of_hit =
            |hit: &Hit| [hit.triangle.into()].into_iter().chain(hit.numbers().map(f64::to_bits));
        let of_hits = |hits: &[Hit]| {
            [hits.len() as u64].into_iter().chain(hits.iter().flat_map(of_hit)).collect::<Vec<_>>()
        };
        match self {
            Self::Any(_, answers) => answers.iter().map(|&hit| hit.into()).collect(),
            Self::Count(_, answers) => answers.iter().map(|&count| count.into()).collect(),
            Self::Contains(_, answers) | Self::Cells(_, _, answers) => {
                answers.iter().map(|&location| location as u64).collect()
            }
            Self::First(_, answers) => {
                answers.iter().flat_map(|hit| of_hits(hit.as_slice())).collect()
            }
            Self::All(_, hits) => {
                (listed..hits.len()).flat_map(|row| of_hits(&hits[row])).collect()
            }
            Self::Columns(_, _, columns) => {
                let old = columns.segments.partition_point(|&segment| segment < listed);
                let segments = columns.segments.iter().skip(old).map(|&segment| segment as u64);
                let triangles = columns.triangles.iter().skip(old).map(|&index| index.into());
                let numbers = columns.numbers.iter().flat_map(|column| column.iter().skip(old));
                segments.chain(triangles).chain(numbers.map(|number| number.to_bits())).collect()
            }
        }
    }
}
