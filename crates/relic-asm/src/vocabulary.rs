//! The words of the language: its instructions, operators and directives.

use std::sync::LazyLock;

use relic_ivm::Isa;
use relic_ivm::internal::{INSTRUCTIONS, Op};
use rustc_hash::FxHashMap;

use crate::operator::Operator::{self, *};
use crate::operator::Order::*;
use crate::operator::Sign::*;

/// What an instruction does once its operands are pushed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Push,
    Compute(Operator),
    /// The machine's instruction of the same name.
    Plain(Op),
    Exit,
    Jump,
    Return,
    JumpZero,
    JumpNotZero,
    Call,
    CheckVersion,
    ReadFrame,
    ReadPixel,
}

impl Action {
    /// The most operands that a statement may give it.
    pub fn max_operands(self) -> usize {
        match self {
            Self::Push => usize::MAX,
            Self::Compute(operator) => operator.arity(),
            Self::Plain(op) => op.row().pops.into(),
            Self::Return | Self::CheckVersion => 0,
            Self::Exit | Self::Jump | Self::Call | Self::ReadFrame => 1,
            Self::JumpZero | Self::JumpNotZero | Self::ReadPixel => 2,
        }
    }
}

/// What the first word of a statement can be.
#[derive(Clone, Copy, Debug)]
pub enum Keyword {
    Instruction(Action),
    /// `data1` to `data8`, with the size of each value in bytes.
    Data(u8),
    Space,
    Import,
    Export,
    Verbatim,
}

/// Each operator with its name as an instruction and, if it has one, its symbol in expressions.
const OPERATORS: &[(&str, Option<&str>, Operator)] = &[
    ("add", Some("+"), Add),
    ("sub", None, Sub),
    ("mult", Some("*"), Mult),
    ("and", Some("&"), And),
    ("or", Some("|"), Or),
    ("xor", Some("^"), Xor),
    ("neg", None, Neg),
    ("not", None, Not),
    ("pow2", None, Pow2),
    ("shift_l", Some("<<"), ShiftLeft),
    ("shift_ru", Some(">>u"), ShiftRight(Unsigned)),
    ("shift_rs", Some(">>s"), ShiftRight(Signed)),
    ("div_u", Some("/u"), Div(Unsigned)),
    ("div_s", Some("/s"), Div(Signed)),
    ("rem_u", Some("%u"), Rem(Unsigned)),
    ("rem_s", Some("%s"), Rem(Signed)),
    ("eq", Some("="), Equal),
    ("lt_u", Some("<u"), Compare(Less, Unsigned)),
    ("lt_s", Some("<s"), Compare(Less, Signed)),
    ("lte_u", Some("<=u"), Compare(AtMost, Unsigned)),
    ("lte_s", Some("<=s"), Compare(AtMost, Signed)),
    ("gte_u", Some(">=u"), Compare(AtLeast, Unsigned)),
    ("gte_s", Some(">=s"), Compare(AtLeast, Signed)),
    ("gt_u", Some(">u"), Compare(Greater, Unsigned)),
    ("gt_s", Some(">s"), Compare(Greater, Signed)),
    ("sigx1", Some("sigx1"), Extend(1)),
    ("sigx2", Some("sigx2"), Extend(2)),
    ("sigx4", Some("sigx4"), Extend(4)),
    ("sigx8", Some("sigx8"), Extend(8)),
    ("load1", Some("load1"), Load(1)),
    ("load2", Some("load2"), Load(2)),
    ("load4", Some("load4"), Load(4)),
    ("load8", Some("load8"), Load(8)),
    ("read_char", Some("read_char"), ReadChar),
];

const ACTIONS: &[(&str, Action)] = &[
    ("push", Action::Push),
    ("exit", Action::Exit),
    ("jump", Action::Jump),
    ("return", Action::Return),
    ("jump_zero", Action::JumpZero),
    ("jump_not_zero", Action::JumpNotZero),
    ("call", Action::Call),
    ("check_version", Action::CheckVersion),
    ("read_frame", Action::ReadFrame),
    ("read_pixel", Action::ReadPixel),
];

/// The machine's instructions that the language takes over unchanged.
const PLAIN: &[Op] = &[
    Op::SetSp,
    Op::Store1,
    Op::Store2,
    Op::Store4,
    Op::Store8,
    Op::PutByte,
    Op::PutChar,
    Op::AddSample,
    Op::SetPixel,
    Op::NewFrame,
];

const DIRECTIVES: &[(&str, Keyword)] = &[
    ("data1", Keyword::Data(1)),
    ("data2", Keyword::Data(2)),
    ("data4", Keyword::Data(4)),
    ("data8", Keyword::Data(8)),
    ("space", Keyword::Space),
    ("IMPORT", Keyword::Import),
    ("EXPORT", Keyword::Export),
    ("VERBATIM", Keyword::Verbatim),
];

fn keywords() -> impl Iterator<Item = (&'static str, Keyword)> {
    let computations = OPERATORS.iter().map(|&(name, _, op)| (name, Action::Compute(op)));
    let plain = PLAIN.iter().map(|&op| (op.row().name, Action::Plain(op)));
    let actions = ACTIONS.iter().copied().chain(computations).chain(plain);
    actions.map(|(name, action)| (name, Keyword::Instruction(action))).chain(DIRECTIVES.to_vec())
}

pub fn keyword(word: &str) -> Option<Keyword> {
    static KEYWORDS: LazyLock<FxHashMap<&str, Keyword>> = LazyLock::new(|| keywords().collect());
    KEYWORDS.get(word).copied()
}

/// The machine's own instruction of that name.
pub fn native(word: &str, isa: Isa) -> Option<Op> {
    let row = INSTRUCTIONS.iter().find(|row| row.name == word && row.op.opcode(isa).is_some());
    row.map(|row| row.op)
}

/// Every word that can begin a statement, the language's own first.
pub fn first_words() -> impl Iterator<Item = &'static str> {
    let natives = INSTRUCTIONS.iter().filter(|row| row.op != Op::Undefined);
    keywords().map(|(name, _)| name).chain(natives.map(|row| row.name))
}

/// The operators that can follow the opening bracket of an expression, with their symbols.
pub fn expression_operators() -> impl Iterator<Item = (&'static str, Operator)> {
    OPERATORS.iter().filter_map(|&(_, symbol, operator)| Some((symbol?, operator)))
}
