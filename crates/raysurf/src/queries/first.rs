use super::forms::{check_length, one};
use crate::engines::cpu::CornerCache;
use crate::engines::{DynQuery, Output, Source};
use crate::input::widen;
use crate::{Error, Fields, Hit, HitColumns, Point, Segments, Surface};
use glam::DVec3;
use raysurf_geom::internal::query;

static FIRST: DynQuery = DynQuery::of::<query::First>();

impl Surface {
    /// Each segment's hit nearest to its start.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// let hits = solid.first(&[[[1., 1., 3.], [1., 1., -1.]]])?;
    /// let hit = hits[0].unwrap();
    /// assert_eq!((hit.triangle, hit.t, hit.point), (3, 0.25, [1., 1., 2.]));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn first<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<Option<Hit>>, Error> {
        let segments = segments.into();
        self.collect(segments.len(), |answers| self.first_into(segments, answers))
    }

    /// [`first`](Self::first), into one place for each segment.
    pub fn first_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [Option<Hit>],
    ) -> Result<(), Error> {
        let segments = segments.into();
        check_length(segments.len(), answers.len())?;
        self.ask(&FIRST, Source::Segments(segments), Output::OneHit(answers))
    }

    /// The hit nearest to `start` of one segment.
    #[inline]
    pub fn first_one<P: Point>(&self, start: P, end: P) -> Result<Option<Hit>, Error> {
        let (segment, cache) = ([widen(start), widen(end)], CornerCache::new(&self.mesh));
        let triangle = match self.quick_first(segment, &cache) {
            Some(word) => word.checked_sub(1),
            None => one(|hit| self.first_into(&[[start, end]], hit))?.map(|hit| hit.triangle),
        };
        // The hit is measured in the caller's code, where the compiler drops the fields that are not used.
        let Some(triangle) = triangle else { return Ok(None) };
        Ok(Some(Hit::measure_one(triangle, segment, cache.corners(triangle))))
    }

    #[inline(never)]
    fn quick_first<'a>(&'a self, segment: [DVec3; 2], cache: &CornerCache<'a>) -> Option<u32> {
        self.quick_word::<query::First>(segment, cache)
    }

    /// [`first`](Self::first) as columns, with only the `fields` that you need. That is faster, and
    /// on a GPU there is less to copy.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// use raysurf::Field;
    /// let hits = solid.first_columns(&[[[1., 1., 3.], [1., 1., -1.]]], [Field::Z])?;
    /// assert_eq!(hits.numbers(Field::Z), Some(&[2.][..]));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn first_columns<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        fields: impl Into<Fields>,
    ) -> Result<HitColumns, Error> {
        self.columns(&FIRST, Source::Segments(segments.into()), fields.into())
    }

    /// [`first_columns`](Self::first_columns), after the rows that `columns` has. The segments are
    /// numbered on from those before. An error leaves the columns as they were.
    pub fn append_first<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        columns: &mut HitColumns,
    ) -> Result<(), Error> {
        self.append(&FIRST, segments.into(), columns)
    }
}

#[cfg(feature = "cuda")]
impl crate::gpu::OnDevice<'_> {
    /// These `fields` of each segment's hit nearest to its start.
    pub fn first_columns<'a>(
        &self,
        segments: impl Into<crate::gpu::DeviceSegments<'a>>,
        fields: impl Into<Fields>,
    ) -> Result<crate::gpu::DeviceHits, Error> {
        self.columns(&FIRST, segments.into().into(), fields.into())
    }
}
