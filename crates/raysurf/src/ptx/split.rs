//! Cuts the compiler's PTX into one module for each kernel, so that a driver compiles only the
//! kernels that run. `cargo xtask ptx --check` includes this file, and assembles the same modules.
//!
//! Each module gets its own copy of a variable, so kernels cannot share a mutable `static`.

use std::collections::BTreeSet;

/// PTX as a list of its top-level statements, without comments, indentation or debugging data.
pub struct Statements(Vec<Statement>);

struct Statement {
    /// The function or variable that this declares or defines. A directive has no name.
    name: Option<String>,
    is_kernel: bool,
    text: String,
}

impl Statements {
    pub fn new(ptx: &str) -> Self {
        let code = bare_lines(&without_comments(ptx));
        let mut statements = Vec::new();
        let mut rest = code.as_str();
        while !rest.is_empty() {
            let (text, after) = rest.split_at(statement_len(rest));
            // Sections hold debugging data, which refers to the labels of all functions.
            if !text.starts_with(".section") {
                statements.push(Statement::new(text));
            }
            rest = after.trim_start();
        }
        Self(statements)
    }

    /// The names of the kernels.
    pub fn kernels(&self) -> impl Iterator<Item = &str> {
        let kernels = self.0.iter().filter(|statement| statement.is_kernel);
        kernels.filter_map(|kernel| kernel.name.as_deref())
    }

    /// Returns a module with the directives, `kernel`, and all that the kernel refers to. It is
    /// `None` if there is no such kernel.
    pub fn module(&self, kernel: &str) -> Option<String> {
        let kernel = self.kernels().find(|name| *name == kernel)?;
        let mut unused: BTreeSet<&str> =
            self.0.iter().filter_map(|statement| statement.name.as_deref()).collect();
        unused.remove(kernel);
        let mut pending = vec![kernel];
        while let Some(name) = pending.pop() {
            for statement in self.0.iter().filter(|each| each.name.as_deref() == Some(name)) {
                pending.extend(words(&statement.text).filter(|word| unused.remove(word)));
            }
        }
        // The statements keep their order, because PTX declares each name before its use.
        let is_used = |statement: &&Statement| {
            statement.name.as_deref().is_none_or(|name| !unused.contains(name))
        };
        Some(self.0.iter().filter(is_used).flat_map(|used| [used.text.trim_end(), "\n"]).collect())
    }
}

impl Statement {
    fn new(text: &str) -> Self {
        if is_header(text) || text.starts_with(".pragma") {
            // The assembler refuses the option `debug` without the sections.
            return Self { name: None, is_kernel: false, text: text.replace(", debug", "") };
        }
        // A function's results come before its name, in parentheses.
        let mut outside_parentheses = text.split(['(', ')']).step_by(2).flat_map(words);
        let is_name = |word: &&str| !word.starts_with(|c: char| c == '.' || c.is_ascii_digit());
        Self {
            name: outside_parentheses.find(is_name).map(str::to_owned),
            is_kernel: words(text).take(2).any(|word| word == ".entry"),
            text: text.to_owned(),
        }
    }
}

/// Tells whether `code` starts with a directive that ends with its line.
fn is_header(code: &str) -> bool {
    matches!(words(code).next(), Some(".version" | ".target" | ".address_size"))
}

/// The length of the first statement of `code`.
fn statement_len(code: &str) -> usize {
    if is_header(code) {
        return code.find('\n').unwrap_or(code.len());
    }
    let mut depth = 0;
    // The braces around a variable's initial values are followed by a semicolon.
    let mut has_values = false;
    for (at, byte) in code.bytes().enumerate() {
        match byte {
            b'=' if depth == 0 => has_values = true,
            b';' if depth == 0 => return at + 1,
            b'}' if depth == 1 && !has_values => return at + 1,
            b'{' => depth += 1,
            b'}' => depth -= 1,
            _ => {}
        }
    }
    code.len()
}

/// The names, numbers, directives and opcodes of `code`.
fn words(code: &str) -> impl Iterator<Item = &str> {
    let is_in_word = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '%' | '.');
    code.split(move |c| !is_in_word(c)).filter(|word| !word.is_empty())
}

fn without_comments(ptx: &str) -> String {
    let mut code = String::with_capacity(ptx.len());
    let mut rest = ptx;
    while let Some(start) = rest.bytes().position(|byte| matches!(byte, b'/' | b'"')) {
        code.push_str(&rest[..start]);
        rest = &rest[start..];
        let len = if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(comment) = rest.strip_prefix("/*") {
            code.push(' ');
            comment.find("*/").map_or(rest.len(), |end| end + 4)
        } else {
            // A string is copied whole, since a path in it may look like a comment.
            let string = rest.strip_prefix('"').and_then(|string| string.find('"'));
            let len = string.map_or(1, |end| end + 2);
            code.push_str(&rest[..len]);
            len
        };
        rest = &rest[len..];
    }
    code + rest
}

/// Drops indentation, empty lines, and the lines that give places in the source.
fn bare_lines(code: &str) -> String {
    let is_code =
        |line: &&str| !line.is_empty() && !matches!(words(line).next(), Some(".file" | ".loc"));
    code.lines().map(str::trim).filter(is_code).flat_map(|line| [line, "\n"]).collect()
}
