//! The statements of a kernel: declarations, labels, branches and calls.

use super::module::{Function, Globals};
use super::operands::{Names, Scope};
use super::tokens::{Parsed, Symbol, Tokens};
use super::{
    Action, Instruction, Kernel, NOWHERE, Operand, Space, decode, flow, straight_line, temporaries,
};
use std::collections::HashMap;

/// Deeper calls are taken for recursion, which cannot be inlined.
const CALL_DEPTH: usize = 16;
/// The label after a function's last instruction.
const END: &str = "";

pub fn compile<'a>(
    tokens: &mut Tokens<'a>,
    globals: &Globals<'a>,
    entry: &Function<'a>,
) -> Parsed<Kernel> {
    let mut names = Names::default();
    let mut used = 0;
    let mut arguments = Vec::new();
    names.kernel.name = entry.name.to_owned();
    names.kernel.shared_size = globals.shared_size;
    names.scopes.push(Scope::with(globals.symbols.clone()));
    for parameter in &entry.parameters {
        arguments.push(parameter.place(Space::Parameter, &mut used));
        names.kernel.parameters.push(used - parameter.size..used);
    }
    let mut parser = Parser { tokens, globals, names, depth: 0, jumps: Jumps::default() };
    parser.inline(entry, arguments)?;
    let mut kernel = parser.names.kernel;
    kernel.code.push(Instruction::bare(Action::Exit, tokens.line()));
    flow::find_joins(&mut kernel.code);
    let blocks = flow::basic_blocks(&kernel.code);
    temporaries::share(&mut kernel, &blocks);
    kernel.simple = straight_line::find(&kernel.code, &blocks);
    Ok(kernel)
}

impl Instruction {
    pub(super) fn bare(action: Action, line: u32) -> Self {
        Self { action, guard: None, outputs: Vec::new(), inputs: Vec::new(), line, is_f64: false }
    }
}

/// Reads the statements of one kernel, and of each function that it calls.
struct Parser<'a, 'b> {
    tokens: &'b mut Tokens<'a>,
    globals: &'b Globals<'a>,
    names: Names<'a>,
    /// How many calls deep the current function is.
    depth: usize,
    jumps: Jumps<'a>,
}

/// The labels and branches of one copy of a function's body.
#[derive(Default)]
struct Jumps<'a> {
    labels: HashMap<&'a str, usize>,
    tables: HashMap<&'a str, Vec<&'a str>>,
    /// For each branch: its index, its labels, and its position in the text.
    branches: Vec<(usize, Vec<&'a str>, usize)>,
}

impl<'a> Parser<'a, '_> {
    fn inline(&mut self, function: &Function<'a>, arguments: Vec<Symbol>) -> Parsed<()> {
        let callers_jumps = std::mem::take(&mut self.jumps);
        let outer = self.names.scopes.len();
        let parameters = function.parameters.iter().map(|parameter| parameter.name);
        self.names.scopes.push(Scope::with(parameters.zip(arguments).collect()));
        self.tokens.position = function.body + 1;
        while self.names.scopes.len() > outer {
            self.statement()?;
        }
        let code = &mut self.names.kernel.code;
        let mut jumps = std::mem::replace(&mut self.jumps, callers_jumps);
        jumps.labels.insert(END, code.len());
        for (index, labels, position) in jumps.branches {
            let Some(targets) = labels.iter().map(|name| jumps.labels.get(name).copied()).collect()
            else {
                self.tokens.position = position;
                return Err("unknown label".into());
            };
            code[index].action = Action::Branch { targets, join: NOWHERE };
        }
        Ok(())
    }

    fn statement(&mut self) -> Parsed<()> {
        match self.tokens.take()? {
            "{" => self.names.scopes.push(Scope::default()),
            "}" => drop(self.names.scopes.pop()),
            ".pragma" => drop(self.tokens.list(";", Tokens::take)?),
            ".reg" => self.registers()?,
            // The arguments of a call live in local memory.
            ".local" | ".param" => self.variable(Space::Local)?,
            ".shared" => self.variable(Space::Shared)?,
            "@" => {
                let wanted = !self.tokens.eat("!");
                let predicate = self.names.operand(self.tokens)?;
                let opcode = self.tokens.take()?;
                self.instruction(opcode, Some((predicate, wanted)))?;
            }
            label if self.tokens.eat(":") => {
                if self.tokens.eat(".branchtargets") {
                    self.jumps.tables.insert(label, self.tokens.list(";", Tokens::take)?);
                } else if self.jumps.labels.insert(label, self.names.kernel.code.len()).is_some() {
                    return Err(format!("a second label `{label}`"));
                }
            }
            opcode => self.instruction(opcode, None)?,
        }
        Ok(())
    }

    fn registers(&mut self) -> Parsed<()> {
        self.tokens.ty()?;
        let declared = self.tokens.list(";", |tokens| {
            let name = tokens.take()?;
            let count = tokens.eat("<").then(|| tokens.number()).transpose()?;
            count.map(|_| tokens.expect(">")).transpose()?;
            Ok((name, count))
        })?;
        self.names.innermost().declared.extend(declared);
        Ok(())
    }

    fn variable(&mut self, space: Space) -> Parsed<()> {
        let Kernel { local_size, shared_size, .. } = &mut self.names.kernel;
        let variable = self.tokens.declaration()?;
        let symbol =
            variable.place(space, if space == Space::Local { local_size } else { shared_size });
        self.names.innermost().symbols.insert(variable.name, symbol);
        self.tokens.expect(";")
    }

    fn instruction(&mut self, opcode: &str, guard: Option<(Operand, bool)>) -> Parsed<()> {
        let line = self.tokens.line();
        let mut inputs = Vec::new();
        let labels = match opcode {
            "call" | "call.uni" if guard.is_none() => return self.call(),
            "ret" | "ret.uni" if self.depth > 0 => vec![END],
            "bra" | "bra.uni" => vec![self.tokens.take()?],
            "brx.idx" | "brx.idx.uni" => {
                inputs.push(self.names.operand(self.tokens)?);
                self.tokens.expect(",")?;
                self.jumps.tables.get(self.tokens.take()?).ok_or("unknown branch table")?.clone()
            }
            _ => {
                let arguments = self.tokens.list(";", |tokens| self.names.argument(tokens));
                let refusal = format!("unsupported instruction `{opcode}`");
                let arguments = arguments.map_err(|problem| format!("{refusal} ({problem})"))?;
                let instruction = decode::instruction(opcode, &arguments, line).ok_or(refusal)?;
                self.names.kernel.code.push(Instruction { guard, ..instruction });
                return Ok(());
            }
        };
        let code = &mut self.names.kernel.code;
        self.jumps.branches.push((code.len(), labels, self.tokens.position));
        // The trap is a placeholder, which becomes a branch once its labels are known.
        code.push(Instruction { guard, inputs, ..Instruction::bare(Action::Trap, line) });
        self.tokens.expect(";")
    }

    fn call(&mut self) -> Parsed<()> {
        let mut arguments = self.tokens.bracketed(Tokens::take)?;
        self.tokens.eat(",");
        let function = self.globals.functions.get(self.tokens.take()?).ok_or("unknown function")?;
        self.tokens.eat(",");
        arguments.extend(self.tokens.bracketed(Tokens::take)?);
        self.tokens.expect(";")?;
        let symbols: Option<Vec<_>> =
            arguments.iter().map(|name| self.names.symbol(name)).collect();
        let symbols = symbols.filter(|symbols| symbols.len() == function.parameters.len());
        if self.depth == CALL_DEPTH {
            return Err("unsupported recursion".into());
        }
        // The call itself counts as an instruction.
        let code = &mut self.names.kernel.code;
        let onward = Action::Branch { targets: vec![code.len() + 1], join: NOWHERE };
        code.push(Instruction::bare(onward, self.tokens.line()));
        let position = self.tokens.position;
        self.depth += 1;
        self.inline(function, symbols.ok_or("unsupported arguments")?)?;
        self.depth -= 1;
        self.tokens.position = position;
        Ok(())
    }
}
