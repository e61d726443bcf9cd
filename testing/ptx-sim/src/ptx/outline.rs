//! The top-level declarations of a module, which are read before any function's body.

use super::tokens::{Declaration, Symbol};
use std::collections::HashMap;

/// What every kernel of a module can name.
#[derive(Default)]
pub struct Outline<'a> {
    pub symbols: HashMap<&'a str, Symbol>,
    pub functions: HashMap<&'a str, Function<'a>>,
    pub shared_size: usize,
}

pub struct Function<'a> {
    pub name: &'a str,
    /// Its results, and then its arguments.
    pub parameters: Vec<Declaration<'a>>,
    /// The position of its opening brace.
    pub body: usize,
}
