use crate::engines::{Rule, Source};
use crate::input::widen;
use crate::{Error, Point, Segments, Surface};
use glam::DVec3;
use raysurf_geom::internal::query;

static COUNT: Rule = Rule::of::<query::Count>();

impl Surface {
    /// How many hits each segment has.
    pub fn count<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<u32>, Error> {
        self.answers(&COUNT, Source::Segments(segments.into()))
    }

    /// [`count`](Self::count), into one place for each segment.
    pub fn count_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [u32],
    ) -> Result<(), Error> {
        self.answers_into(&COUNT, Source::Segments(segments.into()), answers)
    }

    /// How many hits one segment has.
    pub fn count_one<P: Point>(&self, start: P, end: P) -> Result<u32, Error> {
        match self.quick_count([widen(start), widen(end)]) {
            Some(count) => Ok(count),
            None => self.one_answer(&COUNT, Source::Segments((&[[start, end]]).into())),
        }
    }

    #[inline(never)]
    fn quick_count(&self, segment: [DVec3; 2]) -> Option<u32> {
        self.quick_word::<query::Count>(segment)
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
