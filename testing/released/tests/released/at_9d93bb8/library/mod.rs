//! `raysurf`, with every feature.

mod gpu;
mod items;
mod programs;
