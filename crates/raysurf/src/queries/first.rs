use crate::engines::{Output, Rule, Source};
use crate::input::widen;
use crate::surface::check_length;
use crate::{Error, Fields, Hit, HitColumns, Point, Segments, Surface};
use glam::DVec3;
use raysurf_geom::internal::query;

static FIRST: Rule = Rule::of::<query::First>();

impl Surface {
    /// Each segment's hit nearest to its start.
    pub fn first<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<Option<Hit>>, Error> {
        let segments = segments.into();
        let mut answers = self.places(segments.len())?;
        self.first_into(segments, &mut answers)?;
        Ok(answers)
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
    pub fn first_one<P: Point>(&self, start: P, end: P) -> Result<Option<Hit>, Error> {
        if let Some(hit) = self.quick_first([widen(start), widen(end)]) {
            return Ok(hit);
        }
        let mut answer = [None];
        self.first_into(&[[start, end]], &mut answer)?;
        Ok(answer[0])
    }

    #[inline(never)]
    fn quick_first(&self, segment: [DVec3; 2]) -> Option<Option<Hit>> {
        let word = self.quick_word::<query::First>(segment)?;
        let Some(triangle) = word.checked_sub(1) else { return Some(None) };
        Some(Some(Hit::measure_one(triangle, segment, self.mesh.corners(triangle))))
    }

    /// [`first`](Self::first) as columns, with only the `fields` that you need. That is faster, and
    /// on a GPU there is less to copy.
    pub fn first_columns<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        fields: impl Into<Fields>,
    ) -> Result<HitColumns, Error> {
        self.columns(&FIRST, segments.into(), fields.into())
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
