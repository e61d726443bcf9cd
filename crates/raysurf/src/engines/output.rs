//! Where the results of a segment query go.

use crate::workers::Workers;
use crate::{Error, Hit, HitColumns, Hits};
use std::ops::Range;

/// A slice has a place for each row. Lists of hits are appended to.
pub(crate) enum Output<'a> {
    /// The request's rows have the places from `first_row` on.
    Answers {
        places: &'a mut dyn Answers,
        first_row: usize,
    },
    /// The query reports one hit at most.
    OneHit(&'a mut [Option<Hit>]),
    Lists(&'a mut Hits),
    Columns(&'a mut HitColumns),
}

/// Finds the words of some rows, and passes them in order to its second argument.
pub(crate) type FindWords<'a> =
    dyn Fn(Range<usize>, &mut dyn FnMut(&[u32])) -> Result<(), Error> + Sync + 'a;

/// The caller's answers, whose type an engine does not need to know.
pub(crate) trait Answers {
    /// Has the threads fill `rows`, `size` at a time. `find` counts rows from the first of them.
    fn fill(
        &mut self,
        rows: Range<usize>,
        workers: &Workers,
        size: usize,
        find: &FindWords,
    ) -> Result<(), Error>;
}

/// The caller's answers, with the function that decodes them from a query's 32-bit words.
pub(crate) struct Decoder<'a, T, F> {
    places: &'a mut [T],
    decode: F,
}

impl<'a, T: Send, F: Fn(usize, &[u32], &mut [T]) + Sync> Decoder<'a, T, F> {
    /// `decode` gets the first of some consecutive rows, their words and their places. It runs on the
    /// host for every engine, so it can finish what a GPU would round differently.
    pub fn new(places: &'a mut [T], decode: F) -> Self {
        Self { places, decode }
    }

    pub fn output(&mut self) -> Output<'_> {
        Output::Answers { places: self, first_row: 0 }
    }
}

impl<T: Send, F: Fn(usize, &[u32], &mut [T]) + Sync> Answers for Decoder<'_, T, F> {
    fn fill(
        &mut self,
        rows: Range<usize>,
        workers: &Workers,
        size: usize,
        find: &FindWords,
    ) -> Result<(), Error> {
        workers.share_chunks(&mut self.places[rows.clone()], size, |first, places| {
            let mut done = 0;
            find(first..first + places.len(), &mut |words| {
                (self.decode)(rows.start + first + done, words, &mut places[done..][..words.len()]);
                done += words.len();
            })
        })
    }
}

#[cfg(feature = "cuda")]
impl Output<'_> {
    /// The output for some of the rows. The slices of a list have to be filled in order.
    pub fn slice(&mut self, rows: Range<usize>) -> Output<'_> {
        match self {
            Self::Answers { places, first_row } => {
                Output::Answers { places: *places, first_row: *first_row + rows.start }
            }
            Self::OneHit(places) => Output::OneHit(&mut places[rows]),
            Self::Lists(hits) => Output::Lists(hits),
            Self::Columns(columns) => Output::Columns(columns),
        }
    }

    /// Runs `fill`, and drops the hits that it has appended if it fails.
    pub fn all_or_nothing(
        &mut self,
        fill: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        use crate::hit::Listing;
        let listed = match self {
            Self::Lists(hits) => hits.len(),
            Self::Columns(columns) => columns.segment_count(),
            Self::Answers { .. } | Self::OneHit(_) => 0,
        };
        fill(self).inspect_err(|_| match self {
            Self::Lists(hits) => hits.truncate(listed),
            Self::Columns(columns) => columns.truncate(listed),
            Self::Answers { .. } | Self::OneHit(_) => {}
        })
    }
}
