//! The top level of a module: its variables and the headers of its functions.

use super::tokens::{Declaration, Parsed, Symbol, Tokens};
use super::{Module, Space, body};
use crate::memory::VARIABLES_WINDOW;
use std::collections::HashMap;

/// The top-level declarations of a module, which are read before any function's body.
#[derive(Default)]
pub struct Globals<'a> {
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

impl Module {
    /// Parses PTX text. An error names the line at fault.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut tokens = Tokens::new(text);
        Self::read(&mut tokens).map_err(|problem| {
            let source = text.lines().nth(tokens.line() as usize - 1).unwrap_or_default();
            format!("PTX line {}: {problem}: {}", tokens.line(), source.trim())
        })
    }

    fn read(tokens: &mut Tokens) -> Parsed<Self> {
        let mut module = Self { target: 0, variables: Vec::new(), kernels: Vec::new() };
        let mut globals = Globals::default();
        let mut entries = Vec::new();
        tokens.expect(".version")?;
        tokens.take()?;
        tokens.expect(".target")?;
        let target = tokens.take()?.strip_prefix("sm_").and_then(|number| number.parse().ok());
        module.target = target.ok_or("unsupported target")?;
        tokens.expect(".address_size")?;
        tokens.expect("64")?;
        while tokens.peek().is_some() {
            match tokens.take()? {
                ".visible" | ".weak" => {}
                ".entry" => entries.extend(function(tokens)?),
                ".func" => globals.functions.extend(function(tokens)?.map(|f| (f.name, f))),
                ".global" | ".const" => module.variable(tokens, &mut globals)?,
                ".shared" => {
                    let variable = tokens.declaration()?;
                    let symbol = variable.place(Space::Shared, &mut globals.shared_size);
                    globals.symbols.insert(variable.name, symbol);
                    tokens.expect(";")?;
                }
                other => return Err(format!("unsupported directive `{other}`")),
            }
        }
        for entry in &entries {
            module.kernels.push(body::compile(tokens, &globals, entry)?);
        }
        Ok(module)
    }

    fn variable<'a>(&mut self, tokens: &mut Tokens<'a>, globals: &mut Globals<'a>) -> Parsed<()> {
        let variable = tokens.declaration()?;
        let mut used = self.variables.len();
        let start = variable.place(Space::Global, &mut used).address;
        let symbol = Symbol { space: Space::Global, address: VARIABLES_WINDOW + start };
        globals.symbols.insert(variable.name, symbol);
        let value = |tokens: &mut Tokens| initial_value(tokens, globals);
        let values = match tokens.eat("=") {
            true if tokens.eat("{") => tokens.list("}", value)?,
            true => vec![value(tokens)?],
            false => Vec::new(),
        };
        self.variables.resize(start as usize, 0);
        for value in values {
            self.variables.extend(&value.to_le_bytes()[..variable.ty.size()]);
        }
        if self.variables.len() > used {
            return Err("too many initial values".into());
        }
        self.variables.resize(used, 0);
        tokens.expect(";")
    }
}

/// A number, or the address of an earlier variable.
fn initial_value(tokens: &mut Tokens, globals: &Globals) -> Parsed<u64> {
    if tokens.is_at_number() {
        return tokens.number();
    }
    let name = match tokens.take()? {
        "generic" => tokens.bracketed(Tokens::take)?.concat(),
        name => name.to_owned(),
    };
    let symbol = globals.symbols.get(&*name).ok_or(format!("unknown name `{name}`"))?;
    Ok(symbol.address.wrapping_add(if tokens.eat("+") { tokens.number()? } else { 0 }))
}

/// Reads a header and skips the body. A prototype gives `None`.
fn function<'a>(tokens: &mut Tokens<'a>) -> Parsed<Option<Function<'a>>> {
    let parameter = |tokens: &mut Tokens<'a>| {
        tokens.expect(".param")?;
        tokens.declaration()
    };
    let mut parameters = tokens.bracketed(parameter)?;
    let name = tokens.take()?;
    parameters.extend(tokens.bracketed(parameter)?);
    // These only guide the assembler.
    while [".noreturn", ".maxnreg", ".minnctapersm"].iter().any(|hint| tokens.eat(hint)) {
        if tokens.is_at_number() {
            tokens.number()?;
        }
    }
    if tokens.eat(";") {
        return Ok(None);
    }
    let body = tokens.position;
    let mut depth = 1;
    tokens.expect("{")?;
    while depth > 0 {
        match tokens.take()? {
            "{" => depth += 1,
            "}" => depth -= 1,
            _ => {}
        }
    }
    Ok(Some(Function { name, parameters, body }))
}
