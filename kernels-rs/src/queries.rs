//! Each query's kernels: in f32 for each kind of tree, and one with f64 too. The host finds
//! them by the query's `NAME`.

use crate::trace::{in_f32, in_f64};
use crate::trees::{Bvh, Kd, List};
use crate::wide::{broad, narrow};
use raysurf_abi::Trace;
use raysurf_geom::internal::query;

macro_rules! kernels {
    ($($query:ident: $narrow:ident, $broad:ident, $bvh:ident, $kd:ident, $none:ident, $f64:ident;)*) => {$(
        kernel! { fn $narrow(job: Trace) { narrow::<query::$query>(&job) } }
        kernel! { fn $broad(job: Trace) { broad::<query::$query>(&job) } }
        kernel! { fn $bvh(job: Trace) { in_f32::<query::$query, Bvh>(&job) } }
        kernel! { fn $kd(job: Trace) { in_f32::<query::$query, Kd>(&job) } }
        kernel! { fn $none(job: Trace) { in_f32::<query::$query, List>(&job) } }
        kernel! { fn $f64(job: Trace) { in_f64::<query::$query>(&job) } }
    )*};
}

kernels! {
    Any: any_narrow, any_broad, any_bvh, any_kd, any_none, any_f64;
    First: first_narrow, first_broad, first_bvh, first_kd, first_none, first_f64;
    Count: count_narrow, count_broad, count_bvh, count_kd, count_none, count_f64;
    All: all_narrow, all_broad, all_bvh, all_kd, all_none, all_f64;
    Contains: contains_narrow, contains_broad, contains_bvh, contains_kd, contains_none, contains_f64;
    Winding: winding_narrow, winding_broad, winding_bvh, winding_kd, winding_none, winding_f64;
}
