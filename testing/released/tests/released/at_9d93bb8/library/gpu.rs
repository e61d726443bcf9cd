//! Every item of the module `gpu`.

use std::fmt::Debug;
use std::ops::Deref;

use raysurf::gpu::cust::memory::{DeviceBuffer, DeviceCopy, DeviceSlice};
use raysurf::gpu::cust::{stream::Stream, sys::CUstream};
use raysurf::gpu::{
    self, DeviceArray, DeviceHits, DeviceInfo, DevicePoints, DeviceSegments, OnDevice,
};
use raysurf::{Error, Field, Fields, InsideRule, Surface};

implements!(DevicePoints<'static>, DeviceSegments<'static>, OnDevice<'static> => Copy + Debug);
implements!(DeviceArray<u8>, DeviceHits => Debug);
implements!(DeviceInfo => Clone + Debug + Eq);

fn _devices(info: DeviceInfo) {
    types! {
        gpu::devices => fn() -> Result<Vec<DeviceInfo>, Error>;
        gpu::is_inherited => fn() -> bool;
        gpu::release => fn(u32);
        gpu::least_capability => fn() -> [u32; 2];
        (info.number, info.name, info.total_bytes) => (u32, String, u64);
        [info.capability, info.cuda_version] => [[u32; 2]; 2];
    }
}

fn _arrays<T: DeviceCopy, D: DeviceCopy + Default>() {
    types! {
        DeviceArray::from_slice => fn(u32, &[T]) -> Result<DeviceArray<T>, Error>;
        DeviceArray::device => fn(&DeviceArray<T>) -> u32;
        DeviceArray::to_vec => fn(&DeviceArray<D>) -> Result<Vec<D>, Error>;
        Deref::deref => fn(&DeviceArray<T>) -> &DeviceSlice<T>;
        DeviceHits::fields => fn(&DeviceHits) -> Fields;
        DeviceHits::len => fn(&DeviceHits) -> usize;
        DeviceHits::is_empty => fn(&DeviceHits) -> bool;
        DeviceHits::segments => fn(&DeviceHits) -> &DeviceArray<u64>;
        DeviceHits::triangles => fn(&DeviceHits) -> Option<&DeviceArray<u32>>;
        DeviceHits::numbers => fn(&DeviceHits, Field) -> Option<&DeviceArray<f64>>;
    }
}

fn _inputs<'a, A: Into<DevicePoints<'a>>, B: Into<DevicePoints<'a>>>() {
    types! {
        DevicePoints::from_raw_parts => unsafe fn(u64, usize, [i64; 2], bool) -> DevicePoints<'a>;
        DevicePoints::repeat_first => fn(DevicePoints<'a>, usize) -> DevicePoints<'a>;
        DevicePoints::len => fn(&DevicePoints<'a>) -> usize;
        [DevicePoints::is_empty, DevicePoints::is_double] => [fn(&DevicePoints<'a>) -> bool; 2];
        DevicePoints::device => fn(&DevicePoints<'a>) -> Result<Option<u32>, Error>;
        DevicePoints::wait_for => unsafe fn(&DevicePoints<'a>, CUstream) -> Result<(), Error>;
        DeviceSegments::between => fn(A, B) -> Result<DeviceSegments<'a>, Error>;
        DeviceSegments::len => fn(&DeviceSegments<'a>) -> usize;
        DeviceSegments::is_empty => fn(&DeviceSegments<'a>) -> bool;
    }
    macro_rules! lists_of {
        ($($point:ty),+) => {$(types! {
            From::from => fn(&'a DeviceSlice<$point>) -> DevicePoints<'a>;
            From::from => fn(&'a DeviceBuffer<$point>) -> DevicePoints<'a>;
            From::from => fn(&'a DeviceSlice<[$point; 2]>) -> DeviceSegments<'a>;
            From::from => fn(&'a DeviceBuffer<[$point; 2]>) -> DeviceSegments<'a>;
        })+};
    }
    lists_of!([f32; 3], [f64; 3]);
}

fn _queries<'a, 'd, On, S: Into<DeviceSegments<'a>>, V: Into<DevicePoints<'a>>, F: Into<Fields>>()
where
    On: Into<Option<&'d Stream>>,
{
    types! {
        Surface::on_device => fn(&'d Surface, On) -> OnDevice<'d>;
        OnDevice::with_rule => fn(OnDevice<'d>, InsideRule) -> OnDevice<'d>;
        OnDevice::any => fn(&OnDevice<'d>, S) -> Result<DeviceArray<bool>, Error>;
        OnDevice::count => fn(&OnDevice<'d>, S) -> Result<DeviceArray<u32>, Error>;
        OnDevice::contains => fn(&OnDevice<'d>, V) -> Result<DeviceArray<u8>, Error>;
        OnDevice::any_into => fn(&OnDevice<'d>, S, &mut DeviceSlice<bool>) -> Result<(), Error>;
        OnDevice::count_into => fn(&OnDevice<'d>, S, &mut DeviceSlice<u32>) -> Result<(), Error>;
        OnDevice::contains_into => fn(&OnDevice<'d>, V, &mut DeviceSlice<u8>) -> Result<(), Error>;
        [OnDevice::first_columns, OnDevice::all_columns] =>
            [fn(&OnDevice<'d>, S, F) -> Result<DeviceHits, Error>; 2];
    }
}
