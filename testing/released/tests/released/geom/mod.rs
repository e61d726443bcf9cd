//! `raysurf-geom`.

mod implementors;
mod predicates;
mod programs;
mod trees;
