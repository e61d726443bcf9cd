//! `raysurf`.

mod items;
mod programs;
