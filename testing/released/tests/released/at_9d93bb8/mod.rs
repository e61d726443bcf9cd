//! Programs written against what 9d93bb8 added, with a module for each crate.

mod geom;
