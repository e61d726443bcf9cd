use crate::engines::{Rule, Source};
use crate::input::widen;
use crate::{Error, Point, Segments, Surface};
use glam::DVec3;
use raysurf_geom::internal::query;

static ANY: Rule = Rule::of::<query::Any>();

impl Surface {
    /// Whether each segment has a hit.
    pub fn any<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<bool>, Error> {
        self.answers(&ANY, Source::Segments(segments.into()))
    }

    /// [`any`](Self::any), into one place for each segment.
    pub fn any_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [bool],
    ) -> Result<(), Error> {
        self.answers_into(&ANY, Source::Segments(segments.into()), answers)
    }

    /// Whether one segment has a hit.
    pub fn any_one<P: Point>(&self, start: P, end: P) -> Result<bool, Error> {
        match self.quick_any([widen(start), widen(end)]) {
            Some(word) => Ok(word != 0),
            None => self.one_answer(&ANY, Source::Segments((&[[start, end]]).into())),
        }
    }

    /// It is not generic, so that the caller's crate need not compile the search.
    #[inline(never)]
    fn quick_any(&self, segment: [DVec3; 2]) -> Option<u32> {
        self.quick_word::<query::Any>(segment)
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
