use crate::engines::{DynQuery, Output, Source};
use crate::hit::Listing;
use crate::{Error, Fields, Hit, HitColumns, Hits, Point, Segments, Surface};
use raysurf_geom::internal::query;

static ALL: DynQuery = DynQuery::of::<query::All>();

impl Surface {
    /// Every hit of each segment.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// let hits = solid.all(&[[[1., 1., 3.], [1., 1., -1.]]])?;
    /// let heights: Vec<_> = hits[0].iter().map(|hit| hit.point[2]).collect();
    /// assert_eq!(heights, [2., 0.]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn all<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Hits, Error> {
        let mut hits = Hits::default();
        self.all_into(segments, &mut hits)?;
        Ok(hits)
    }

    /// [`all`](Self::all), replacing what `hits` held and reusing its memory. An error leaves it empty.
    pub fn all_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        hits: &mut Hits,
    ) -> Result<(), Error> {
        hits.truncate(0);
        let outcome = self.ask(&ALL, Source::Segments(segments.into()), Output::Lists(hits));
        outcome.inspect_err(|_| hits.truncate(0))
    }

    /// Every hit of one segment, nearest first.
    pub fn all_one<P: Point>(&self, start: P, end: P) -> Result<Vec<Hit>, Error> {
        Ok(self.all(&[[start, end]])?.flat)
    }

    /// [`all`](Self::all) as columns, with only the `fields` that you need.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// use raysurf::Field;
    /// let hits = solid.all_columns(&[[[1., 1., 3.], [1., 1., -1.]]], [Field::T])?;
    /// assert_eq!(hits.numbers(Field::T), Some(&[0.25, 0.75][..]));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn all_columns<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        fields: impl Into<Fields>,
    ) -> Result<HitColumns, Error> {
        self.columns(&ALL, Source::Segments(segments.into()), fields.into())
    }

    /// [`all_columns`](Self::all_columns), appended as in [`append_first`](Self::append_first).
    pub fn append_all<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        columns: &mut HitColumns,
    ) -> Result<(), Error> {
        self.append(&ALL, segments.into(), columns)
    }
}

#[cfg(feature = "cuda")]
impl crate::gpu::OnDevice<'_> {
    /// These `fields` of every hit of each segment.
    pub fn all_columns<'a>(
        &self,
        segments: impl Into<crate::gpu::DeviceSegments<'a>>,
        fields: impl Into<Fields>,
    ) -> Result<crate::gpu::DeviceHits, Error> {
        self.columns(&ALL, segments.into().into(), fields.into())
    }
}
