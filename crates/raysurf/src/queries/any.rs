use super::forms::one;
use crate::engines::cpu::CornerCache;
use crate::engines::{DynQuery, Source};
use crate::input::widen;
use crate::{Error, Point, Segments, Surface};
use glam::DVec3;
use raysurf_geom::internal::query;

static ANY: DynQuery = DynQuery::of::<query::Any>();

impl Surface {
    /// Whether each segment has a hit.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// let (through, beside) = ([[1., 1., 5.], [1., 1., -1.]], [[5., 5., 5.], [5., 5., -1.]]);
    /// assert_eq!(solid.any(&[through, beside])?, [true, false]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn any<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<bool>, Error> {
        let segments = segments.into();
        self.collect(segments.len(), |answers| self.find_any(segments, answers))
    }

    /// [`any`](Self::any), into one place for each segment.
    pub fn any_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [bool],
    ) -> Result<(), Error> {
        self.find_any(segments.into(), answers)
    }

    /// Whether one segment has a hit.
    pub fn any_one<P: Point>(&self, start: P, end: P) -> Result<bool, Error> {
        match self.quick_any([widen(start), widen(end)]) {
            Some(word) => Ok(word != 0),
            None => one(|answer| self.find_any((&[[start, end]]).into(), answer)),
        }
    }

    // These two are not generic, so that the caller's crate need not compile the search.
    fn find_any(&self, segments: Segments<'_>, answers: &mut [bool]) -> Result<(), Error> {
        self.answer_segments(&ANY, Source::Segments(segments), answers, |word| word != 0)
    }

    #[inline(never)]
    fn quick_any(&self, segment: [DVec3; 2]) -> Option<u32> {
        self.quick_word::<query::Any>(segment, &CornerCache::new(&self.mesh))
    }
}

#[cfg(feature = "cuda")]
mod on_device {
    use super::{ANY, Error};
    use crate::gpu::{DeviceArray, DeviceSegments, OnDevice};
    use cust::memory::DeviceSlice;

    impl OnDevice<'_> {
        /// Whether each segment has a hit.
        pub fn any<'a>(
            &self,
            segments: impl Into<DeviceSegments<'a>>,
        ) -> Result<DeviceArray<bool>, Error> {
            self.answers(&ANY, segments.into().into())
        }

        /// [`any`](Self::any), into one place for each segment.
        pub fn any_into<'a>(
            &self,
            segments: impl Into<DeviceSegments<'a>>,
            answers: &mut DeviceSlice<bool>,
        ) -> Result<(), Error> {
            self.answers_into(&ANY, segments.into().into(), answers)
        }
    }
}
