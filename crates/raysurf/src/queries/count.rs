use super::forms::one;
use crate::engines::cpu::CornerCache;
use crate::engines::{DynQuery, Source};
use crate::input::widen;
use crate::{Error, Point, Segments, Surface};
use glam::DVec3;
use raysurf_geom::internal::query;

static COUNT: DynQuery = DynQuery::of::<query::Count>();

impl Surface {
    /// How many hits each segment has.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// let (through, grazing) = ([[1., 1., 5.], [1., 1., -1.]], [[-1., 1., 4.], [1., -1., 4.]]);
    /// assert_eq!(solid.count(&[through, grazing])?, [2, 1]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn count<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<u32>, Error> {
        let segments = segments.into();
        self.collect(segments.len(), |answers| self.find_count(segments, answers))
    }

    /// [`count`](Self::count), into one place for each segment.
    pub fn count_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [u32],
    ) -> Result<(), Error> {
        self.find_count(segments.into(), answers)
    }

    /// How many hits one segment has.
    pub fn count_one<P: Point>(&self, start: P, end: P) -> Result<u32, Error> {
        match self.quick_count([widen(start), widen(end)]) {
            Some(count) => Ok(count),
            None => one(|answer| self.find_count((&[[start, end]]).into(), answer)),
        }
    }

    // These two are not generic, so that the caller's crate need not compile the search.
    fn find_count(&self, segments: Segments<'_>, answers: &mut [u32]) -> Result<(), Error> {
        self.answer_segments(&COUNT, Source::Segments(segments), answers, |word| word)
    }

    #[inline(never)]
    fn quick_count(&self, segment: [DVec3; 2]) -> Option<u32> {
        self.quick_word::<query::Count>(segment, &CornerCache::new(&self.mesh))
    }
}

#[cfg(feature = "cuda")]
mod on_device {
    use super::{COUNT, Error};
    use crate::gpu::{DeviceArray, DeviceSegments, OnDevice};
    use cust::memory::DeviceSlice;

    impl OnDevice<'_> {
        /// How many hits each segment has.
        pub fn count<'a>(
            &self,
            segments: impl Into<DeviceSegments<'a>>,
        ) -> Result<DeviceArray<u32>, Error> {
            self.answers(&COUNT, segments.into().into())
        }

        /// [`count`](Self::count), into one place for each segment.
        pub fn count_into<'a>(
            &self,
            segments: impl Into<DeviceSegments<'a>>,
            answers: &mut DeviceSlice<u32>,
        ) -> Result<(), Error> {
            self.answers_into(&COUNT, segments.into().into(), answers)
        }
    }
}
