//! Names in nested scopes, and the operands that use them.

use super::tokens::{Parsed, Symbol, Tokens};
use super::{Kernel, Operand, Space, Special};
use crate::lanes::WARP;
use std::collections::HashMap;

#[derive(Default)]
pub struct Scope<'a> {
    pub symbols: HashMap<&'a str, Symbol>,
    /// Declared names, with their number if they were declared as `name<number>`.
    pub declared: HashMap<&'a str, Option<u64>>,
    /// A register gets its place when it is first used.
    registers: HashMap<&'a str, usize>,
}

/// What stands between two commas of an instruction.
#[derive(Default)]
pub struct Argument {
    /// One operand, or several for `{a, b}` and `p|q`.
    pub operands: Vec<Operand>,
    pub is_negated: bool,
    /// The offset, if the argument is an address in square brackets.
    pub offset: Option<u64>,
    /// The variable's space, if the argument names a variable.
    pub space: Option<Space>,
}

/// The kernel that is being compiled, and the names that are in scope.
#[derive(Default)]
pub struct Names<'a> {
    pub kernel: Kernel,
    pub scopes: Vec<Scope<'a>>,
    constants: HashMap<u64, usize>,
}

impl<'a> Names<'a> {
    pub fn innermost(&mut self) -> &mut Scope<'a> {
        self.scopes.last_mut().expect("the module's scope stays open")
    }

    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        self.scopes.iter().rev().find_map(|scope| scope.symbols.get(name).copied())
    }

    pub fn argument(&mut self, tokens: &mut Tokens<'a>) -> Parsed<Argument> {
        let mut argument = Argument { is_negated: tokens.eat("!"), ..Argument::default() };
        if tokens.eat("{") {
            argument.operands = tokens.list("}", |tokens| self.operand(tokens))?;
            return Ok(argument);
        }
        let is_address = tokens.eat("[");
        argument.space = tokens.peek().and_then(|name| Some(self.symbol(name)?.space));
        argument.operands.push(self.operand(tokens)?);
        if is_address {
            argument.offset = Some(if tokens.eat("+") { tokens.number()? } else { 0 });
            tokens.expect("]")?;
        } else if tokens.eat("|") {
            argument.operands.push(self.operand(tokens)?);
        }
        Ok(argument)
    }

    pub fn operand(&mut self, tokens: &mut Tokens<'a>) -> Parsed<Operand> {
        if tokens.is_at_number() {
            return Ok(self.constant(tokens.number()?));
        }
        let name = tokens.take()?;
        let fresh = self.kernel.registers;
        let register = if let Some(symbol) = self.symbol(name) {
            return Ok(self.constant(symbol.address));
        } else if let Some(scope) = self.scopes.iter_mut().rev().find(|scope| scope.has(name)) {
            *scope.registers.entry(name).or_insert(fresh)
        } else if let Some(special) = special(name) {
            self.kernel.specials.push((fresh, special));
            fresh
        } else if name == "_" {
            fresh
        } else {
            return Err(format!("unknown name `{name}`"));
        };
        self.kernel.registers += usize::from(register == fresh);
        Ok(Operand::Register(register))
    }

    fn constant(&mut self, value: u64) -> Operand {
        Operand::Constant(*self.constants.entry(value).or_insert_with(|| {
            self.kernel.constants.push([value; WARP]);
            self.kernel.constants.len() - 1
        }))
    }
}

impl<'a> Scope<'a> {
    pub fn with(symbols: HashMap<&'a str, Symbol>) -> Self {
        Self { symbols, ..Self::default() }
    }

    fn has(&self, register: &str) -> bool {
        let family = register.trim_end_matches(|c: char| c.is_ascii_digit());
        match (self.declared.get(family), register[family.len()..].parse::<u64>()) {
            (Some(&Some(count)), Ok(number)) if number < count => true,
            _ => self.declared.get(register) == Some(&None),
        }
    }
}

fn special(name: &str) -> Option<Special> {
    let (name, axis) = name.split_once('.').unwrap_or((name, ""));
    let axis = ["x", "y", "z"].iter().position(|&known| known == axis);
    Some(match name {
        "%tid" => Special::Thread(axis?),
        "%ntid" => Special::BlockSize(axis?),
        "%ctaid" => Special::Block(axis?),
        "%nctaid" => Special::GridSize(axis?),
        "%laneid" => Special::OfLane(|lane| lane),
        "%lanemask_lt" => Special::OfLane(|lane| (1 << lane) - 1),
        "WARP_SZ" => Special::OfLane(|_| WARP as u64),
        _ => return None,
    })
}
