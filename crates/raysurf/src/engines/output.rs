//! Where a query's results go.

use crate::workers::Workers;
use crate::{Error, Hit, HitColumns, Hits, Location, Nearest};

/// A slice has a place for each row. Lists of hits are appended to.
pub(crate) enum Output<'a> {
    Answers(Answers<'a>),
    /// For a query that reports one hit.
    OneHit(&'a mut [Option<Hit>]),
    Lists(&'a mut Hits),
    Columns(&'a mut HitColumns),
    Nearest(&'a mut [Option<Nearest>]),
    /// Those of the nearest points, or infinity.
    Distances(&'a mut [f64]),
}

/// The types that the word of a query's rule can be read as.
pub(crate) enum Answers<'a> {
    Flags(&'a mut [bool]),
    Numbers(&'a mut [u32]),
    Locations(&'a mut [Location]),
}

/// Evaluates `$body` with `$places` as the slice in some [`Answers`], whatever its type.
macro_rules! with_places {
    ($answers:expr, $places:ident => $body:expr) => {
        match $answers {
            Answers::Flags($places) => $body,
            Answers::Numbers($places) => $body,
            Answers::Locations($places) => $body,
        }
    };
}

pub(crate) trait Answer: Copy + Send + Sized {
    fn from_word(word: u32) -> Self;
    fn among(places: &mut [Self]) -> Answers<'_>;
}

macro_rules! answers {
    ($($type:ty, $variant:ident, $from_word:expr;)*) => {$(
        impl Answer for $type {
            #[inline(always)]
            fn from_word(word: u32) -> Self {
                $from_word(word)
            }

            fn among(places: &mut [Self]) -> Answers<'_> {
                Answers::$variant(places)
            }
        }
    )*};
}

answers! {
    bool, Flags, |word| word != 0;
    u32, Numbers, std::convert::identity;
    // A winding number keeps its crossings above the lowest byte.
    Location, Locations, |word| Location::from_number(word & 0xff);
}

impl Answers<'_> {
    pub fn len(&self) -> usize {
        with_places!(self, places => places.len())
    }

    /// Fills the places from `first` on.
    pub fn write(&mut self, first: usize, words: &[u32]) {
        with_places!(self, places => {
            for (place, &word) in places[first..][..words.len()].iter_mut().zip(words) {
                *place = Answer::from_word(word);
            }
        })
    }

    /// [`Workers::share_chunks`] for these places.
    pub fn share_chunks(
        self,
        workers: &Workers,
        size: usize,
        work: impl Fn(usize, Answers<'_>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let work: &(dyn Fn(usize, Answers<'_>) -> Result<(), Error> + Sync) = &work;
        with_places!(self, places => {
            workers.share_chunks(places, size, |first, chunk| work(first, Answer::among(chunk)))
        })
    }
}

/// For the engines that answer a batch piece by piece, or twice.
#[cfg(feature = "cuda")]
mod pieces {
    use super::*;
    use crate::hit::Listing;
    use std::ops::Range;

    impl Output<'_> {
        /// Lists need their parts in order.
        pub fn part(&mut self, rows: Range<usize>) -> Output<'_> {
            match self {
                Self::Answers(answers) => Output::Answers(
                    with_places!(answers, places => Answer::among(&mut places[rows])),
                ),
                Self::OneHit(places) => Output::OneHit(&mut places[rows]),
                Self::Nearest(places) => Output::Nearest(&mut places[rows]),
                Self::Distances(places) => Output::Distances(&mut places[rows]),
                Self::Lists(hits) => Output::Lists(hits),
                Self::Columns(columns) => Output::Columns(columns),
            }
        }

        /// How many segments its list of hits covers so far, or 0 if it is no list.
        pub fn listed(&self) -> usize {
            match self {
                Self::Lists(hits) => hits.len(),
                Self::Columns(columns) => columns.segment_count(),
                _ => 0,
            }
        }

        /// Drops the hits that were appended after [`listed`](Self::listed) gave `listed`.
        pub fn rewind(&mut self, listed: usize) {
            match self {
                Self::Lists(hits) => hits.truncate(listed),
                Self::Columns(columns) => columns.truncate(listed),
                _ => {}
            }
        }

        /// Every bit of the results, for comparing two engines. Of a list, those since `listed`.
        pub fn bits(&self, listed: usize) -> Vec<u64> {
            match self {
                Self::Answers(answers) => {
                    with_places!(answers, places => places.iter().map(|&answer| answer as u64).collect())
                }
                Self::OneHit(places) => {
                    places.iter().flat_map(|hit| bits_of(hit.as_slice())).collect()
                }
                // The host measures these from their triangles, whichever engine has found them.
                Self::Nearest(places) => places
                    .iter()
                    .map(|found| found.map_or(u64::MAX, |own| own.triangle.into()))
                    .collect(),
                Self::Distances(places) => {
                    places.iter().map(|distance| distance.to_bits()).collect()
                }
                Self::Lists(hits) => hits.iter().skip(listed).flat_map(bits_of).collect(),
                Self::Columns(columns) => {
                    let old = columns.segments.partition_point(|&segment| segment < listed);
                    let segments = columns.segments.iter().skip(old).map(|&segment| segment as u64);
                    let triangles = columns.triangles.iter().skip(old).map(|&index| index.into());
                    let numbers = columns.numbers.iter().flat_map(|column| column.iter().skip(old));
                    segments
                        .chain(triangles)
                        .chain(numbers.map(|number| number.to_bits()))
                        .collect()
                }
            }
        }
    }

    fn bits_of(hits: &[Hit]) -> impl Iterator<Item = u64> {
        let of_hit =
            |hit: &Hit| [hit.triangle.into()].into_iter().chain(hit.numbers().map(f64::to_bits));
        [hits.len() as u64].into_iter().chain(hits.iter().flat_map(of_hit))
    }
}
