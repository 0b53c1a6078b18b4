//! Pure values, as a graph in which equal expressions are one node.
//!
//! A value has no place in the program: the backend computes it where it is needed. That is what
//! makes popped words cheap, since one that only a side exit writes is computed only there.

use rustc_hash::FxHashMap;

use super::float::FloatOp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);

impl Value {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Comparisons give all ones or 0. Division by 0 and shifts by 64 or more give 0, as the iVM's do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    /// The upper half of the 128-bit product.
    MulHigh,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    /// A shift right that copies the sign.
    Sar,
    Eq,
    Below,
    Less,
}

impl Binary {
    pub fn apply(self, x: u64, y: u64) -> u64 {
        let mask = |holds: bool| u64::from(holds).wrapping_neg();
        match self {
            Self::Add => x.wrapping_add(y),
            Self::Sub => x.wrapping_sub(y),
            Self::Mul => x.wrapping_mul(y),
            Self::MulHigh => ((u128::from(x) * u128::from(y)) >> 64) as u64,
            Self::Div => x.checked_div(y).unwrap_or(0),
            Self::Rem => x.checked_rem(y).unwrap_or(0),
            Self::And => x & y,
            Self::Or => x | y,
            Self::Xor => x ^ y,
            Self::Shl | Self::Shr | Self::Sar if y >= 64 => 0,
            Self::Shl => x << y,
            Self::Shr => x >> y,
            Self::Sar => (x as i64 >> y) as u64,
            Self::Eq => mask(x == y),
            Self::Below => mask(x < y),
            Self::Less => mask((x as i64) < y as i64),
        }
    }

    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Or | Self::Xor | Self::Eq)
    }

    pub fn compares(self) -> bool {
        matches!(self, Self::Eq | Self::Below | Self::Less)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Const(u64),
    /// The stack pointer at the region's root.
    Sp,
    /// The result of a statement, or a parameter of a block.
    Given,
    Binary(Binary, Value, Value),
    /// The low 8, 16 or 32 bits, sign-extended.
    Extend(u32, Value),
    /// The first constant if the value is not negative, else the second.
    BySign(Value, u64, u64),
    Float(FloatOp, Value, Value),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Value> {
        match self {
            Self::Const(_) | Self::Sp | Self::Given => [None, None],
            Self::Extend(_, x) | Self::BySign(x, ..) => [Some(x), None],
            Self::Binary(_, x, y) | Self::Float(_, x, y) => [Some(x), Some(y)],
        }
        .into_iter()
        .flatten()
    }
}

#[derive(Default)]
pub struct Values {
    /// Each node with the bits that may be set in it.
    nodes: Vec<(Node, u64)>,
    known: FxHashMap<Node, Value>,
}

/// A word with its low `bits` bits set.
pub fn low_bits(bits: u32) -> u64 {
    u64::MAX.checked_shr(64 - bits).unwrap_or(0)
}

/// The low `bits` bits of `word`, with the highest of them copied into the rest.
pub fn sign_extended(bits: u32, word: u64) -> u64 {
    Binary::Sar.apply(word << (64 - bits), (64 - bits).into())
}

/// Every bit that a number up to `most` may have.
fn up_to(most: Option<u64>) -> u64 {
    most.map_or(u64::MAX, |most| low_bits(64 - most.leading_zeros()))
}

impl Values {
    /// Forgets every value, and keeps the memory for the next ones.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.known.clear();
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, value: Value) -> Node {
        self.nodes[value.index()].0
    }

    /// The bits that may be set in `value`, which is also a bound on it.
    pub fn ones(&self, value: Value) -> u64 {
        self.nodes[value.index()].1
    }

    /// A new value that has no bits but `ones`.
    pub fn given(&mut self, ones: u64) -> Value {
        self.nodes.push((Node::Given, ones));
        Value(self.nodes.len() as u32 - 1)
    }

    pub fn constant(&mut self, number: u64) -> Value {
        self.intern(Node::Const(number))
    }

    /// The address `offset` bytes from the stack pointer on entry.
    pub fn stack(&mut self, offset: i32) -> Value {
        let sp = self.intern(Node::Sp);
        self.with(Binary::Add, sp, offset as u64)
    }

    pub fn as_constant(&self, value: Value) -> Option<u64> {
        if let Node::Const(number) = self.node(value) { Some(number) } else { None }
    }

    pub fn as_stack(&self, value: Value) -> Option<i64> {
        let (base, offset) = self.as_sum(value);
        (self.node(base) == Node::Sp).then_some(offset as i64)
    }

    /// Whether `value` is known without running anything but the region's entry.
    pub fn is_static(&self, value: Value) -> bool {
        self.as_constant(value).is_some() || self.as_stack(value).is_some()
    }

    /// The operands, if `value` is an `op`.
    pub fn as_binary(&self, op: Binary, value: Value) -> Option<(Value, Value)> {
        match self.node(value) {
            Node::Binary(found, x, y) if found == op => Some((x, y)),
            _ => None,
        }
    }

    /// The operands, if `value` is an `op` with a constant.
    pub fn as_with(&self, op: Binary, value: Value) -> Option<(Value, u64)> {
        let (x, y) = self.as_binary(op, value)?;
        Some((x, self.as_constant(y)?))
    }

    /// `value` as another plus a constant, which may be 0.
    pub fn as_sum(&self, value: Value) -> (Value, u64) {
        self.as_with(Binary::Add, value).unwrap_or((value, 0))
    }

    /// The node as it is, not simplified.
    pub(super) fn intern(&mut self, node: Node) -> Value {
        if let Some(&value) = self.known.get(&node) {
            return value;
        }
        let value = Value(self.nodes.len() as u32);
        self.nodes.push((node, self.ones_of(node)));
        self.known.insert(node, value);
        value
    }

    pub(super) fn ones_of(&self, node: Node) -> u64 {
        let (op, x, y) = match node {
            Node::Const(number) => return number,
            Node::BySign(_, plus, minus) => return plus | minus,
            Node::Float(FloatOp::ToBits(format), ..) => return low_bits(format.bits()),
            Node::Sp | Node::Given | Node::Extend(..) | Node::Float(..) => return u64::MAX,
            Node::Binary(op, x, y) => (op, x, y),
        };
        let (a, b) = (self.ones(x), self.ones(y));
        match (op, self.as_constant(y)) {
            (Binary::Add, _) => up_to(a.checked_add(b)) & !low_bits((a | b).trailing_zeros()),
            (Binary::Mul, _) => up_to(a.checked_mul(b)),
            (Binary::MulHigh, _) => up_to(Some(op.apply(a, b))),
            (Binary::And, _) => a & b,
            (Binary::Or | Binary::Xor, _) => a | b,
            (Binary::Shl | Binary::Shr | Binary::Sar, Some(by)) => op.apply(a, by),
            (Binary::Shr | Binary::Div, _) => up_to(Some(a)),
            (Binary::Rem, _) => up_to(Some(a.min(b))),
            _ => u64::MAX,
        }
    }
}
