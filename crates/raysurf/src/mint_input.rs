//! Lists of mint's points and vectors, which are viewed in place as arrays.

use crate::{Points, Segments};
use mint::{Point3, Vector3};

macro_rules! views {
    ($($view:ident: $item:ty as $plain:ty),*) => {$(
        impl<'a> From<&'a [$item]> for $view<'a> {
            fn from(items: &'a [$item]) -> Self {
                const { assert!(size_of::<$item>() == size_of::<$plain>()) };
                // SAFETY: mint's types are `repr(C)` with the fields x, y and z, so they have the layout
                // and alignment of an array of three. The view borrows from `items`.
                unsafe { std::slice::from_raw_parts(items.as_ptr().cast::<$plain>(), items.len()) }.into()
            }
        }
        crate::input::from_containers!($view of $item);
    )*};
    ($($point:ident<$float:ty>),*) => {$(
        views!(Points: $point<$float> as [$float; 3], Segments: [$point<$float>; 2] as [[$float; 3]; 2]);
    )*};
}
views!(Point3<f32>, Point3<f64>, Vector3<f32>, Vector3<f64>);
