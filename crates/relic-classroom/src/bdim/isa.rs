//! BDIM's instruction table.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    Halt,
    Input,
    Copy,
    Not,
    Or,
    And,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Equal,
    Greater,
    Branch,
    Jump,
    Print,
    Constant,
}

/// What an instruction does with one of its three operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Unused,
    /// The assignment that defines BDIM names this operand, but gives it no effect.
    Ignored,
    Reads,
    Writes,
    Number,
    Address,
}

pub(super) struct Row {
    pub op: Op,
    pub roles: [Role; 3],
    /// The instruction as text, with `{0}`, `{1}` and `{2}` for the operands.
    words: &'static str,
}

/// The instructions, indexed by opcode.
pub(super) static INSTRUCTIONS: [Row; 17] = {
    use Role::*;
    const fn row(op: Op, roles: [Role; 3], words: &'static str) -> Row {
        Row { op, roles, words }
    }
    [
        row(Op::Halt, [Unused, Unused, Unused], "halt"),
        row(Op::Input, [Ignored, Unused, Writes], "[{2}] <- input"),
        row(Op::Copy, [Reads, Unused, Writes], "[{2}] <- [{0}]"),
        row(Op::Not, [Reads, Unused, Writes], "[{2}] <- not [{0}]"),
        row(Op::Or, [Reads, Reads, Writes], "[{2}] <- [{0}] or [{1}]"),
        row(Op::And, [Reads, Reads, Writes], "[{2}] <- [{0}] and [{1}]"),
        row(Op::Add, [Reads, Reads, Writes], "[{2}] <- [{0}] + [{1}]"),
        row(Op::Subtract, [Reads, Reads, Writes], "[{2}] <- [{0}] - [{1}]"),
        row(Op::Multiply, [Reads, Reads, Writes], "[{2}] <- [{0}] * [{1}]"),
        row(Op::Divide, [Reads, Reads, Writes], "[{2}] <- [{0}] div [{1}]"),
        row(Op::Modulo, [Reads, Reads, Writes], "[{2}] <- [{0}] mod [{1}]"),
        row(Op::Equal, [Reads, Reads, Writes], "[{2}] <- [{0}] = [{1}]"),
        row(Op::Greater, [Reads, Reads, Writes], "[{2}] <- [{0}] > [{1}]"),
        row(Op::Branch, [Reads, Unused, Address], "if [{0}] goto {2}"),
        row(Op::Jump, [Unused, Unused, Address], "goto {2}"),
        row(Op::Print, [Reads, Unused, Unused], "print [{0}]"),
        row(Op::Constant, [Number, Unused, Writes], "[{2}] <- {0}"),
    ]
};

/// An instruction as it was written.
#[derive(Clone, Copy)]
pub(super) struct Quadruple {
    pub row: &'static Row,
    pub operands: [i64; 3],
}

impl Quadruple {
    /// The operands that have `role`.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = i64> {
        let operands = self.operands.into_iter().zip(self.row.roles);
        operands.filter_map(move |(operand, its_role)| (its_role == role).then_some(operand))
    }

    /// The cells that it reads or writes.
    pub fn cells(&self) -> impl Iterator<Item = i64> {
        self.with_role(Role::Reads).chain(self.with_role(Role::Writes))
    }

    /// Whether it reads its cells as truth values.
    pub fn is_logic(&self) -> bool {
        matches!(self.row.op, Op::Not | Op::Or | Op::And | Op::Branch)
    }

    /// The part of its text to the right of the arrow, such as `[0] + [1]`.
    pub fn formula(&self) -> String {
        self.words().rsplit(" <- ").next().unwrap_or_default().to_owned()
    }

    pub fn words(&self) -> String {
        let [first, second, third] = self.operands.map(|operand| operand.to_string());
        self.row.words.replace("{0}", &first).replace("{1}", &second).replace("{2}", &third)
    }
}
