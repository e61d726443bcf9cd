//! Each spelling of a table or an array gives the clean file's values, and each doubt a message.

mod arrays;
mod damage;
mod programs;
mod support;
mod text;
