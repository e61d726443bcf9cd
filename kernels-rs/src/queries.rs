//! Each query's kernels. The host finds them by the query's `NAME`.

use crate::trees::{AnyTree, Bvh};
use crate::{points, trace, wide};
use raysurf_abi::kernels::{self, TraceKernel};
use raysurf_abi::{SearchPoints, Trace};
use raysurf_geom::internal::query::*;

macro_rules! segment_kernels {
    ($($query:ident: $boxes:ident, $axial:ident, $slabs:ident, $bvh:ident, $f32:ident, $f64:ident;)*) => {$(
        segment_kernels!($query, Boxes, $boxes, wide::with_boxes::<$query>);
        segment_kernels!($query, Axial, $axial, wide::along_axes::<$query>);
        segment_kernels!($query, Slabs, $slabs, wide::with_slabs::<$query>);
        segment_kernels!($query, Bvh, $bvh, trace::in_f32::<$query, Bvh>);
        segment_kernels!($query, F32, $f32, trace::in_f32::<$query, AnyTree>);
        segment_kernels!($query, F64, $f64, trace::in_f64::<$query>);
    )*};
    ($query:ident, $kind:ident, $name:ident, $run:path) => {
        kernel! { kernels::trace($query::NAME, TraceKernel::$kind) => fn $name(job: Trace) { $run(&job) } }
    };
}

macro_rules! point_kernels {
    ($($query:ident: $name:ident;)*) => {$(
        kernel! { kernels::search_points($query::NAME) => fn $name(job: SearchPoints) { points::search::<$query>(&job) } }
    )*};
}

segment_kernels! {
    Any: any_boxes, any_axial, any_slabs, any_bvh, any_f32, any_f64;
    First: first_boxes, first_axial, first_slabs, first_bvh, first_f32, first_f64;
    Count: count_boxes, count_axial, count_slabs, count_bvh, count_f32, count_f64;
    All: all_boxes, all_axial, all_slabs, all_bvh, all_f32, all_f64;
    Contains: contains_boxes, contains_axial, contains_slabs, contains_bvh, contains_f32, contains_f64;
    Winding: winding_boxes, winding_axial, winding_slabs, winding_bvh, winding_f32, winding_f64;
}

point_kernels! {
    NearestTriangle: nearest;
}
