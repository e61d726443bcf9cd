//! The statements of a kernel: declarations, labels, branches and calls.

use super::operands::{Names, Scope};
use super::outline::{Function, Outline};
use super::tokens::{Parsed, Symbol, Tokens};
use super::{
    Action, Instruction, Kernel, NOWHERE, Operand, Space, decode, flow, stretches, temporaries,
};
use std::collections::HashMap;

/// Deeper calls are taken for recursion, which cannot be inlined.
const CALL_DEPTH: usize = 16;
/// The label after a function's last instruction.
const END: &str = "";

pub fn compile<'a>(
    tokens: &mut Tokens<'a>,
    outline: &Outline<'a>,
    entry: &Function<'a>,
) -> Parsed<Kernel> {
    let mut names = Names::default();
    let mut used = 0;
    let mut arguments = Vec::new();
    names.kernel.name = entry.name.to_owned();
    names.kernel.shared_size = outline.shared_size;
    names.scopes.push(Scope::with(outline.symbols.clone()));
    for parameter in &entry.parameters {
        arguments.push(parameter.place(Space::Parameter, &mut used));
        names.kernel.parameters.push(used - parameter.size..used);
    }
    Body::new(tokens, outline, &mut names, 0).inline(entry, arguments)?;
    let mut kernel = names.kernel;
    kernel.code.push(Instruction::bare(Action::Exit, tokens.line()));
    flow::find_joins(&mut kernel.code);
    let blocks = flow::basic_blocks(&kernel.code);
    temporaries::share(&mut kernel, &blocks);
    kernel.plain = stretches::find(&kernel.code, &blocks);
    Ok(kernel)
}

impl Instruction {
    pub(super) fn bare(action: Action, line: u32) -> Self {
        Self { action, guard: None, outputs: Vec::new(), inputs: Vec::new(), line }
    }
}

/// One copy of a function's body.
struct Body<'a, 'b> {
    tokens: &'b mut Tokens<'a>,
    outline: &'b Outline<'a>,
    names: &'b mut Names<'a>,
    depth: usize,
    labels: HashMap<&'a str, usize>,
    tables: HashMap<&'a str, Vec<&'a str>>,
    /// For each branch: its index, its labels, and its position in the text.
    branches: Vec<(usize, Vec<&'a str>, usize)>,
}

impl<'a, 'b> Body<'a, 'b> {
    fn new(
        tokens: &'b mut Tokens<'a>,
        outline: &'b Outline<'a>,
        names: &'b mut Names<'a>,
        depth: usize,
    ) -> Self {
        let labels = HashMap::new();
        let tables = HashMap::new();
        let branches = Vec::new();
        Self { tokens, outline, names, depth, labels, tables, branches }
    }

    fn inline(mut self, function: &Function<'a>, arguments: Vec<Symbol>) -> Parsed<()> {
        let outer = self.names.scopes.len();
        let parameters = function.parameters.iter().map(|parameter| parameter.name);
        self.names.scopes.push(Scope::with(parameters.zip(arguments).collect()));
        self.tokens.position = function.body + 1;
        while self.names.scopes.len() > outer {
            self.statement()?;
        }
        let code = &mut self.names.kernel.code;
        self.labels.insert(END, code.len());
        for (index, labels, position) in self.branches {
            let Some(targets) = labels.iter().map(|name| self.labels.get(name).copied()).collect()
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
                    self.tables.insert(label, self.tokens.list(";", Tokens::take)?);
                } else if self.labels.insert(label, self.names.kernel.code.len()).is_some() {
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
                self.tables.get(self.tokens.take()?).ok_or("unknown branch table")?.clone()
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
        self.branches.push((code.len(), labels, self.tokens.position));
        // The trap is a placeholder, which becomes a branch once its labels are known.
        code.push(Instruction { guard, inputs, ..Instruction::bare(Action::Trap, line) });
        self.tokens.expect(";")
    }

    fn call(&mut self) -> Parsed<()> {
        let mut arguments = self.tokens.bracketed(Tokens::take)?;
        self.tokens.eat(",");
        let function = self.outline.functions.get(self.tokens.take()?).ok_or("unknown function")?;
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
        let callee = Body::new(self.tokens, self.outline, self.names, self.depth + 1);
        callee.inline(function, symbols.ok_or("unsupported arguments")?)?;
        self.tokens.position = position;
        Ok(())
    }
}
