//! Reads the register machine's statements. [`Program`](super::program::Program) checks how they
//! fit together.

use super::lex::{Token, tokens};
use crate::findings::Findings;
use crate::text::quoted;

const REGISTER: &str = "a register, such as R0";
/// The spellings of the empty string: the textbooks' box, in the forms that pasting from a PDF
/// gives, and the usual substitutes.
const EMPTY_STRINGS: [&str; 8] = ["□", "◻", "☐", "▢", "ε", "ϵ", "''", "\"\""];

/// A value and the text that gave it.
pub(super) type Written<'a, T> = (T, &'a str);

pub(super) enum Action<'a> {
    Add(u64, Written<'a, char>),
    Remove(u64, Written<'a, char>),
    /// The target for an empty register comes first.
    Jump(u64, Vec<Written<'a, usize>>),
    Print,
    Halt,
    /// A statement with an error that has been reported. It keeps its place, so that later
    /// instructions keep their numbers.
    Mistyped,
}

#[derive(Default)]
pub(super) struct Statements<'a> {
    /// The letters of an `ALPHABET` line.
    pub alphabet: Option<Vec<Written<'a, char>>>,
    pub actions: Vec<Written<'a, Action<'a>>>,
}

/// The offending text, and the error message.
type Mistake<'a> = (&'a str, String);

/// The tokens that are left of one statement.
struct Cursor<'a, 'b> {
    rest: &'b [Token<'a>],
    /// The empty text at the statement's end.
    end: &'a str,
}

pub(super) fn statements<'a>(findings: &mut Findings<'a>) -> Statements<'a> {
    let mut statements = Statements::default();
    for line in findings.text().lines() {
        let mut tokens = tokens(line).peekable();
        while tokens.peek().is_some() && !findings.is_full() {
            let statement: Vec<_> = tokens.by_ref().take_while(|token| !token.is(";")).collect();
            if let (Some(first), Some(last)) = (statement.first(), statement.last()) {
                let offset = |part: &str| part.as_ptr().addr() - line.as_ptr().addr();
                let text = &line[offset(first.text)..offset(last.text) + last.text.len()];
                let cursor = Cursor { rest: &statement, end: &text[text.len()..] };
                statements.read(cursor, text, findings);
            }
        }
    }
    statements
}

impl<'a> Statements<'a> {
    fn read(&mut self, mut cursor: Cursor<'a, '_>, text: &'a str, findings: &mut Findings) {
        if cursor.accept("alphabet") {
            match cursor.alphabet() {
                _ if self.alphabet.is_some() || !self.actions.is_empty() => {
                    findings.error(text, "expected an instruction: ALPHABET must come first, once");
                }
                Ok(letters) => self.alphabet = Some(letters),
                Err((part, message)) => findings.error(part, message),
            }
            return;
        }
        let address = self.actions.len();
        if let Ok((number, part)) = cursor.number("a line number") {
            if number != address {
                let message = format!("expected the line number {address}, found {number}");
                let help = "instructions count from 0; the numbers may also be left out";
                findings.error_with_help(part, message, help);
            }
            _ = cursor.accept(":") || cursor.accept(".") || cursor.accept(")");
        }
        let action = cursor.instruction().unwrap_or_else(|(part, message)| {
            findings.error(part, message);
            Action::Mistyped
        });
        findings.place(text);
        self.actions.push((action, text));
    }
}

impl<'a> Cursor<'a, '_> {
    fn instruction(&mut self) -> Result<Action<'a>, Mistake<'a>> {
        let action = if self.accept("print") {
            Action::Print
        } else if self.accept("halt") {
            Action::Halt
        } else if self.accept("ifempty") {
            let register = self.register(REGISTER)?;
            self.jump(register)?
        } else if self.accept("if") {
            let register = self.register(REGISTER)?;
            self.take("`= □`", |token| token.is("=").then_some(()))?;
            self.take("□, ε or '' for the empty string", |token| {
                EMPTY_STRINGS.contains(&token.text).then_some(())
            })?;
            self.jump(register)?
        } else if self.accept("let") {
            self.assignment(REGISTER)?
        } else {
            self.assignment("LET, IF, IFEMPTY, PRINT, HALT or a register")?
        };
        match self.rest {
            [] => Ok(action),
            _ if matches!(action, Action::Jump(..)) => Err(self.expected("OR, `;` or a new line")),
            _ => Err(self.expected("`;` or a new line")),
        }
    }

    fn assignment(&mut self, what_starts_it: &str) -> Result<Action<'a>, Mistake<'a>> {
        let register = self.register(what_starts_it)?;
        let adds = match self.rest {
            [sign, equals, rest @ ..] if equals.is("=") && (sign.is("+") || sign.is("-")) => {
                self.rest = rest;
                sign.is("+")
            }
            [equals, rest @ ..] if equals.is("=") => {
                self.rest = rest;
                self.textbook_sign(register)?
            }
            _ => return Err(self.expected("`=`, `+=` or `-=`")),
        };
        let letter = self.take("one letter, such as 'a'", |token| {
            token.letter.or(token.text.parse().ok().filter(|c| !matches!(c, '\'' | '"')))
        })?;
        Ok(if adds { Action::Add(register, letter) } else { Action::Remove(register, letter) })
    }

    /// Reads the `R1 +` of `R1 = R1 + a`, and says whether the sign is a plus.
    fn textbook_sign(&mut self, register: u64) -> Result<bool, Mistake<'a>> {
        let what = format!("R{register} again, as in R{register} = R{register} + a");
        let mistake = self.expected(&what);
        if self.register(&what)? != register {
            return Err(mistake);
        }
        let sign = |token: &Token| (token.is("+") || token.is("-")).then(|| token.is("+"));
        Ok(self.take("`+` or `-`", sign)?.0)
    }

    /// Reads the targets of a jump on `register`, from its `THEN` on.
    fn jump(&mut self, register: u64) -> Result<Action<'a>, Mistake<'a>> {
        const TARGET: &str = "the number of an instruction";
        let mut targets = Vec::new();
        for keyword in ["THEN", "ELSE"] {
            self.take(keyword, |token| token.is(keyword).then_some(()))?;
            targets.push(self.number(TARGET)?);
        }
        while self.accept("or") {
            targets.push(self.number(TARGET)?);
        }
        Ok(Action::Jump(register, targets))
    }

    /// Reads `'a', 'b'`, `= {'a', 'b'}`, `a b` or `ab`.
    fn alphabet(&mut self) -> Result<Vec<Written<'a, char>>, Mistake<'a>> {
        let mut letters = Vec::new();
        while let [token, rest @ ..] = self.rest {
            match token.letter {
                Some(letter) => letters.push((letter, token.text)),
                None if ["=", ":", "{", "}", "[", "]", ","].contains(&token.text) => {}
                None if token.text.starts_with(['\'', '"']) => break,
                None => letters.extend(token.text.chars().map(|letter| (letter, token.text))),
            }
            self.rest = rest;
        }
        if letters.is_empty() || !self.rest.is_empty() {
            return Err(self.expected("one letter, such as 'a'"));
        }
        Ok(letters)
    }

    /// Reads `R1`, `R_1`, `R₁` or `R 1`.
    fn register(&mut self, what: &str) -> Result<u64, Mistake<'a>> {
        if self.accept("r") {
            return Ok(self.number("the number of a register")?.0 as u64);
        }
        Ok(self.take(what, |token| register_number(token.text))?.0)
    }

    fn number(&mut self, what: &str) -> Result<Written<'a, usize>, Mistake<'a>> {
        self.take(what, |token| token.text.parse().ok())
    }

    /// Consumes the next token if it is `word`, and says whether it did.
    fn accept(&mut self, word: &str) -> bool {
        let is_there = self.rest.first().is_some_and(|token| token.is(word));
        self.rest = &self.rest[usize::from(is_there)..];
        is_there
    }

    /// Consumes the next token if `read` accepts it. Otherwise fails, saying that `what` was
    /// expected.
    fn take<T>(
        &mut self,
        what: &str,
        read: impl Fn(&Token) -> Option<T>,
    ) -> Result<Written<'a, T>, Mistake<'a>> {
        let value = self.rest.first().and_then(|token| Some((read(token)?, token.text)));
        let value = value.ok_or_else(|| self.expected(what))?;
        self.rest = &self.rest[1..];
        Ok(value)
    }

    fn expected(&self, what: &str) -> Mistake<'a> {
        match self.rest.first() {
            Some(token) => (token.text, format!("expected {what}, found {}", quoted(token.text))),
            None => (self.end, format!("expected {what}, but the instruction ends here")),
        }
    }
}

/// The number in a register's name.
pub(super) fn register_number(name: &str) -> Option<u64> {
    let digits = name.strip_prefix(['R', 'r'])?;
    let plain = |digit: char| match digit {
        '₀'..='₉' => char::from(b'0' + (digit as u32 - '₀' as u32) as u8),
        _ => digit,
    };
    digits.strip_prefix('_').unwrap_or(digits).chars().map(plain).collect::<String>().parse().ok()
}
