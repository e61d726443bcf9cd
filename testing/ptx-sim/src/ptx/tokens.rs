//! Words, punctuation, numbers and the declarations of variables.

use super::{Space, Type};

/// The error says what is wrong. The caller adds the line.
pub type Parsed<T> = Result<T, String>;

pub struct Tokens<'a> {
    /// Each token with the number of its line.
    tokens: Vec<(&'a str, u32)>,
    pub position: usize,
}

pub struct Declaration<'a> {
    pub name: &'a str,
    pub ty: Type,
    pub alignment: usize,
    pub size: usize,
}

/// Where a variable lies.
#[derive(Clone, Copy)]
pub struct Symbol {
    pub space: Space,
    pub address: u64,
}

impl Declaration<'_> {
    /// Places the variable after the `used` bytes of a space.
    pub fn place(&self, space: Space, used: &mut usize) -> Symbol {
        let start = used.next_multiple_of(self.alignment);
        *used = start + self.size;
        Symbol { space, address: start as u64 }
    }
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let in_word = |c: char| c.is_ascii_alphanumeric() || "_$%.".contains(c);
        let mut tokens = Vec::new();
        let mut rest = text;
        let mut line = 1;
        while let Some(first) = rest.chars().next() {
            let through =
                |end: &str| rest[1..].find(end).map_or(rest.len(), |at| 1 + at + end.len());
            let (length, is_token) = match first {
                '/' if rest.starts_with("//") => (through("\n"), false),
                '/' if rest.starts_with("/*") => (through("*/"), false),
                '"' => (through("\""), true),
                _ if in_word(first) => (rest.find(|c| !in_word(c)).unwrap_or(rest.len()), true),
                _ => (first.len_utf8(), !first.is_whitespace()),
            };
            let token;
            (token, rest) = rest.split_at(length);
            if is_token {
                tokens.push((token, line));
            }
            line += token.matches('\n').count() as u32;
        }
        Self { tokens, position: 0 }
    }

    /// The line of the token that was taken last.
    pub fn line(&self) -> u32 {
        self.tokens.get(self.position.saturating_sub(1)).map_or(1, |token| token.1)
    }

    pub fn peek(&self) -> Option<&'a str> {
        self.tokens.get(self.position).map(|token| token.0)
    }

    pub fn take(&mut self) -> Parsed<&'a str> {
        let token = self.peek().ok_or("the module ends early")?;
        self.position += 1;
        Ok(token)
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek() == Some(token);
        self.position += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, wanted: &str) -> Parsed<()> {
        match self.take()? {
            found if found == wanted => Ok(()),
            found => Err(format!("expected `{wanted}`, not `{found}`")),
        }
    }

    /// Reads items between commas, up to and including `end`.
    pub fn list<T>(
        &mut self,
        end: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads a [`list`](Self::list) in round brackets, if one comes next.
    pub fn bracketed<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.eat("(") { self.list(")", item) } else { Ok(Vec::new()) }
    }

    pub fn is_at_number(&self) -> bool {
        self.peek().is_some_and(|token| token.starts_with(|c: char| c.is_ascii_digit() || c == '-'))
    }

    /// Reads an integer, or the bits of a float in hexadecimal.
    pub fn number(&mut self) -> Parsed<u64> {
        let is_negative = self.eat("-");
        let token = self.take()?;
        let (digits, radix) = match token.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => (digits, 16),
            Some(("0f" | "0F" | "0d" | "0D", digits)) if !is_negative => (digits, 16),
            _ => (token, if token.starts_with('0') { 8 } else { 10 }),
        };
        let value = u64::from_str_radix(digits.trim_end_matches('U'), radix)
            .map_err(|_| format!("unsupported number `{token}`"))?;
        Ok(if is_negative { value.wrapping_neg() } else { value })
    }

    pub fn ty(&mut self) -> Parsed<Type> {
        let token = self.take()?;
        token.strip_prefix('.').and_then(Type::parse).ok_or(format!("unsupported type `{token}`"))
    }

    /// Reads what follows the name of a space, such as `.align 8 .b8 name[16]`.
    pub fn declaration(&mut self) -> Parsed<Declaration<'a>> {
        let alignment = if self.eat(".align") { self.number()? as usize } else { 1 };
        let ty = self.ty()?;
        if self.eat(".ptr") {
            self.eat(".global");
            self.expect(".align")?;
            self.number()?;
        }
        let name = self.take()?;
        let mut size = ty.size();
        while self.eat("[") {
            size *= self.number()? as usize;
            self.expect("]")?;
        }
        Ok(Declaration { name, ty, alignment: alignment.max(ty.size()), size })
    }
}
