use crate::engines::{Rule, Source};
use crate::{Error, Point, Segments, Surface};
use raysurf_geom::query;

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
        self.one_answer(&ANY, Source::Segments((&[[start, end]]).into()))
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
