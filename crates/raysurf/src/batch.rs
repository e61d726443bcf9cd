use crate::Segments;
use crate::input::Resident;
use std::fmt;

/// Segments that [`Surface::prepare`](crate::Surface::prepare) has made ready for many queries.
///
/// Every query that takes [`Segments`] also takes a reference to a batch. That works with any
/// surface, and gives the same answers.
pub struct Batch<'a> {
    pub(crate) segments: Segments<'a>,
    pub(crate) resident: Option<Box<Resident>>,
}

impl<'a> From<&'a Batch<'_>> for Segments<'a> {
    fn from(batch: &'a Batch<'_>) -> Self {
        Self { resident: batch.resident.as_deref(), ..batch.segments }
    }
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Batch").field("len", &self.segments.len()).finish_non_exhaustive()
    }
}
