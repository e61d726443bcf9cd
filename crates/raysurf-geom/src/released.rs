//! The paths at which earlier releases showed the engines' parts. Programs that use them must keep
//! compiling, so nothing is taken from this list, and nothing new is added to it.

mod around;

#[doc(hidden)]
pub use crate::internal::{
    Aabb, Child, Exact, Frame, Frame32, Lanes, Link, Middle, Probe, Projection, Ray, Roots, Shear,
    Signs, Slabs, Span, Support, Verdict, lbvh, measure, moller_trumbore, morton, parity, tree,
    validate,
};

#[doc(hidden)]
pub mod axial {
    pub use crate::internal::axial::EdgeSigns as Shadow;
}

#[doc(hidden)]
pub mod cluster {
    pub use crate::internal::cluster::{
        Cluster, ClusterProbe as Passage, ClusterSearch as Tour, ClusterSlabs as Course,
    };
}

#[doc(hidden)]
pub mod level {
    pub use crate::internal::axis_aligned::{
        Pruner, bounds, constant_axes as axes, share_a_plane as is_level_with,
    };
}

#[doc(hidden)]
pub mod nearest;

#[doc(hidden)]
pub mod query {
    pub use crate::internal::query::{
        All, Any, Contains, Count, Crossing, FilteredPredicates as LaterStages, First, Keeps,
        LastResort, Predicates as Referee, Query, Reports, STOP, Winding, decide, settle,
    };
}

#[doc(hidden)]
pub mod walk {
    pub use super::around::search_around;
    pub use crate::internal::walk::{
        BvhWalk, KdNode, KdWalk, ListWalk, NodeContents as Fork, Stack, StackFull, Walk, search,
    };
}

#[doc(hidden)]
pub mod winding {
    pub use crate::internal::winding::{
        EdgeSolidAngle as Curtains, Viewpoint, WindingCount as Tally,
    };
}
