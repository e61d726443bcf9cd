//! Exact intersection of line segments with triangle surfaces.
