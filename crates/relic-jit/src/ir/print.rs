//! Prints the intermediate form, for the test cases and for debugging.

use std::cell::RefCell;
use std::fmt::{self, Display, Formatter};

use super::{Binary, Condition, End, Node, Region, Statement, StaticWord, Test, Transfer, Value};

/// Subexpressions deeper than this are shown by name. Shared nodes are printed in full each time,
/// so the text could otherwise grow exponentially.
const MAX_DEPTH: u32 = 8;

struct Printer<'a> {
    region: &'a Region,
    /// Results and parameters, numbered as they first appear.
    named: RefCell<Vec<Value>>,
}

fn number(number: u64) -> String {
    match number as i64 {
        small @ -0xffff..=0xffff => small.to_string(),
        _ => format!("{number:#x}"),
    }
}

fn symbol(op: Binary) -> &'static str {
    match op {
        Binary::Add => "+",
        Binary::Sub => "-",
        Binary::Mul => "*",
        Binary::MulHigh => "*high",
        Binary::Div => "/",
        Binary::Rem => "%",
        Binary::And => "&",
        Binary::Or => "|",
        Binary::Xor => "^",
        Binary::Shl => "<<",
        Binary::Shr => ">>u",
        Binary::Sar => ">>s",
        Binary::Eq => "==",
        Binary::Below => "<u",
        Binary::Less => "<s",
    }
}

impl Printer<'_> {
    fn value(&self, value: Value) -> String {
        self.nested(value, MAX_DEPTH)
    }

    fn nested(&self, value: Value, depth: u32) -> String {
        let inner = |value| self.nested(value, depth - 1);
        match (self.region.values.as_stack(value), self.region.values.node(value)) {
            (Some(offset), _) => format!("sp{offset:+}"),
            (_, Node::Const(constant)) => number(constant),
            (_, Node::Binary(op, x, y)) if depth > 0 => {
                format!("({} {} {})", inner(x), symbol(op), inner(y))
            }
            (_, Node::Extend(bits, x)) if depth > 0 => format!("signed{bits}({})", inner(x)),
            (_, Node::Float(op, x, y)) if depth > 0 => {
                format!("{op:?}({}, {})", inner(x), inner(y))
            }
            (_, Node::BySign(x, plus, minus)) if depth > 0 => {
                format!("by_sign({}, {}, {})", inner(x), number(plus), number(minus))
            }
            _ => {
                let mut named = self.named.borrow_mut();
                let known = named.iter().position(|&it| it == value);
                named.extend(known.is_none().then_some(value));
                format!("v{}", known.unwrap_or(named.len() - 1))
            }
        }
    }

    fn list(&self, values: &[Value]) -> String {
        values.iter().map(|&value| self.value(value)).collect::<Vec<_>>().join(", ")
    }

    fn condition(&self, Condition { relation, x, y, expected }: Condition) -> String {
        format!(
            "{}{} {} {}",
            if expected { "" } else { "not " },
            self.value(x),
            symbol(relation),
            self.value(y)
        )
    }

    fn transfer(&self, to: Transfer) -> String {
        format!(
            "{} with {}, steps {}",
            self.value(to.pc),
            self.value(to.sp),
            self.value(to.steps_left)
        )
    }

    fn exit(&self, exit: usize) -> String {
        let exit = &self.region.exits[exit];
        let known = exit.record.words.iter().map(|&(offset, word)| match word {
            StaticWord::Const(constant) => (offset, number(constant)),
            StaticWord::Stack(at) => (offset, format!("sp{at:+}")),
        });
        let mut words: Vec<_> =
            known.chain(exit.stores.iter().map(|&(at, it)| (at, self.value(it)))).collect();
        words.sort();
        let words: Vec<_> =
            words.iter().map(|(offset, word)| format!("{offset:+}: {word}")).collect();
        format!("exit to {} {{{}}}", exit.record.pc, words.join(", "))
    }

    fn statement(&self, statement: &Statement) -> Option<String> {
        Some(match *statement {
            Statement::Compute(_) => return None,
            Statement::Load { result, address, size } => {
                format!("{} = load{size} {}", self.value(result), self.value(address))
            }
            Statement::Store { address, size, value } => {
                format!("store{size} {} = {}", self.value(address), self.value(value))
            }
            Statement::Guard { test, exit } => {
                let test = match test {
                    Test::Holds(condition) => self.condition(condition),
                    Test::Writable { address, .. } => format!("no code at {}", self.value(address)),
                    Test::PastCode(address) => format!("{} past code", self.value(address)),
                    Test::Fuel(fuel) => format!("fuel {}", self.value(fuel)),
                };
                format!("need {test}, else {}", self.exit(exit))
            }
            Statement::Device { op, ref operands, result, exit } => {
                format!(
                    "{} = {}({}), else {}",
                    self.value(result),
                    op.row().name,
                    self.list(operands),
                    self.exit(exit)
                )
            }
            Statement::CountFloatCall { routine, exit } => {
                format!("count routine {routine}, else {}", self.exit(exit))
            }
            Statement::Call { to, result, .. } => {
                format!("{} = call {}", self.value(result), self.transfer(to))
            }
        })
    }

    fn end(&self, end: &End) -> String {
        match *end {
            End::Goto(target, ref arguments) => format!("goto b{target}({})", self.list(arguments)),
            End::Branch(condition, then, otherwise) => {
                format!("if {} then b{then} else b{otherwise}", self.condition(condition))
            }
            End::Exit(exit) => self.exit(exit),
            End::Chain(to) => format!("chain to {}", self.transfer(to)),
            End::Return(to) => format!("return to {}", self.transfer(to)),
        }
    }
}

impl Display for Region {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let printer = Printer { region: self, named: RefCell::default() };
        for (index, block) in self.blocks.iter().enumerate() {
            writeln!(f, "b{index}({}):", printer.list(&block.parameters))?;
            for line in block.body.iter().filter_map(|statement| printer.statement(statement)) {
                writeln!(f, "  {line}")?;
            }
            writeln!(f, "  {}", printer.end(&block.end))?;
        }
        Ok(())
    }
}
