//! The options that leave some hits out of a query: triangles to skip, ends, and a side.

use crate::names::named;
use crate::{Error, Segments, Side};
use std::ops::Range;

/// One end of a segment, or both. The ends of a ray are those of its range of t.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub enum Ends {
    /// The start.
    Start,
    /// The end.
    End,
    /// The start and the end.
    Both,
}

named! {
    Ends, "end to exclude":
    Start, "start", "Leave out a hit exactly at the start";
    End, "end", "Leave out a hit exactly at the end";
    Both, "both", "Leave out the hits exactly at both ends, as for a line of sight";
}

impl Ends {
    /// Whether the start is among these, and whether the end is.
    pub(crate) fn flags(self) -> [bool; 2] {
        [self != Self::End, self != Self::Start]
    }
}

/// The triangles that each row ignores.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Skips<'a> {
    pub triangles: &'a [u32],
    /// The number of triangles in each row, which is one or two for a batch.
    pub width: usize,
}

impl<'a> Skips<'a> {
    pub fn pairs(pairs: &'a [[u32; 2]]) -> Self {
        Self { triangles: pairs.as_flattened(), width: 2 }
    }

    /// Returns a row's two triangles. If the row has only one, that one is repeated.
    #[inline(always)]
    pub fn at(self, row: usize) -> [u32; 2] {
        [self.triangles[row * self.width], self.triangles[(row + 1) * self.width - 1]]
    }

    pub fn slice(self, rows: &Range<usize>) -> Self {
        let triangles = &self.triangles[rows.start * self.width..rows.end * self.width];
        Self { triangles, ..self }
    }

    /// Finds the first index that a surface of this many `triangles` does not have.
    pub fn check(self, triangles: usize) -> Result<(), Error> {
        let is_missing = |&index: &u32| index != Segments::SKIP_NONE && index as usize >= triangles;
        self.triangles.iter().position(is_missing).map_or(Ok(()), |place| {
            Err(Error::Skip { row: place / self.width, index: self.triangles[place], triangles })
        })
    }
}

impl<'a> Segments<'a> {
    /// The value that tells [`skipping`](Self::skipping) to skip no triangle for a segment.
    pub const SKIP_NONE: u32 = u32::MAX;

    /// Makes each segment ignore the triangle in its row of `triangles`, such as the one that it
    /// starts on. Another triangle at the same point still counts.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::RowCount`] unless there is a triangle for each segment. Later, a
    /// query fails with [`Error::Skip`] if a triangle does not exist.
    pub fn skipping(self, triangles: &'a [u32]) -> Result<Self, Error> {
        self.with_skips(Skips { triangles, width: 1 })
    }

    /// Works like [`skipping`](Self::skipping), with two triangles for each segment, such as those
    /// that its ends are on.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::RowCount`] unless there is a pair for each segment.
    pub fn skipping_two(self, triangles: &'a [[u32; 2]]) -> Result<Self, Error> {
        self.with_skips(Skips::pairs(triangles))
    }

    /// Leaves out the hits that are exactly at these `ends`, on whichever triangles they are. A point
    /// that was computed on a slanted triangle is rarely exactly on it, so skip that triangle.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// use raysurf::{Ends, Segments};
    /// let floor_to_peak = Segments::from(&[[[1., 1., 0.], [0., 0., 4.]]]);
    /// assert_eq!(solid.count(floor_to_peak)?, [2]);
    /// assert_eq!(solid.count(floor_to_peak.excluding(Ends::Both))?, [0]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    #[must_use]
    pub fn excluding(self, ends: Ends) -> Self {
        Self { filter: self.filter.excluding(ends.flags()), ..self }
    }

    /// Keeps only the hits that a segment comes to from this `side` of their triangles. A point
    /// that several triangles share is a hit if one of those triangles is kept, and it has the
    /// lowest index of those that are kept.
    #[must_use]
    pub fn facing(self, side: Side) -> Self {
        Self { filter: self.filter.facing(side), ..self }
    }

    fn with_skips(self, skips: Skips<'a>) -> Result<Self, Error> {
        self.expect_rows("triangles to skip", skips.triangles.len() / skips.width)?;
        Ok(Self { skips: Some(skips), resident: None, ..self })
    }

    /// Fails unless these are segments without any option, which is all that `query` can take.
    pub(crate) fn expect_plain(&self, query: &'static str) -> Result<(), Error> {
        let input = match self {
            Self { ranges: Some(_), .. } => "rays",
            Self { skips: Some(_), .. } => "triangles to skip",
            _ => return self.expect_no_filter(query),
        };
        Err(Error::Unsupported { query, input })
    }

    /// Fails if an end is excluded or a side is chosen, which `query` cannot take.
    pub(crate) fn expect_no_filter(&self, query: &'static str) -> Result<(), Error> {
        let input = match (self.filter.tests_ends(), self.filter.tests_side()) {
            (true, _) => "ends to exclude",
            (_, true) => "a side to face",
            _ => return Ok(()),
        };
        Err(Error::Unsupported { query, input })
    }
}
