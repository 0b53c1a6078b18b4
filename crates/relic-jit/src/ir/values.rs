//! Pure values, as a graph in which equal expressions share one node (hash consing).
//!
//! A value has no fixed place in the program: it is computed where it is needed. That is what makes
//! popped words cheap, since a word that only a side exit writes is computed only there.
//!
//! Each value also has a mask of the bits that may be set in it. For example, `(x & 15) << 3` has
//! the mask 120, so it is at most 120. Pointer checks are left out on the strength of such bounds,
//! so a mask must never be too small.

use rustc_hash::FxHashMap;

use super::float::FloatOp;

/// An index into [`Values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);

impl Value {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An operation on two words. Comparisons return all ones or 0. Division by 0, and shifts by 64 or
/// more, return 0 as they do on the iVM.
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
    /// Unsigned less-than.
    Below,
    /// Signed less-than.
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

/// How a value is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Const(u64),
    /// The stack pointer at the root of the region or the head of the trace.
    Sp,
    /// A value that comes from outside the graph: the result of a statement, or a parameter of a
    /// block.
    Opaque,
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
            Self::Const(_) | Self::Sp | Self::Opaque => [None, None],
            Self::Extend(_, x) | Self::BySign(x, ..) => [Some(x), None],
            Self::Binary(_, x, y) | Self::Float(_, x, y) => [Some(x), Some(y)],
        }
        .into_iter()
        .flatten()
    }
}

/// The graph of values for one trace or region.
#[derive(Default)]
pub struct Values {
    /// Each node with the bits that may be set in it.
    nodes: Vec<(Node, u64)>,
    /// Finds the existing value for a node.
    interned: FxHashMap<Node, Value>,
}

/// A word with its low `bits` bits set.
pub fn low_bits(bits: u32) -> u64 {
    u64::MAX.checked_shr(64 - bits).unwrap_or(0)
}

/// The low `bits` bits of `word`, with the highest of them copied into the rest.
pub fn sign_extended(bits: u32, word: u64) -> u64 {
    Binary::Sar.apply(word << (64 - bits), (64 - bits).into())
}

/// The bits that may be set in a number up to `max`. `None` stands for an overflow, and allows
/// all.
fn bits_up_to(max: Option<u64>) -> u64 {
    max.map_or(u64::MAX, |max| low_bits(64 - max.leading_zeros()))
}

impl Values {
    /// Forgets every value, and keeps the memory for the next ones.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.interned.clear();
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, value: Value) -> Node {
        self.nodes[value.index()].0
    }

    /// The bits that may be set in `value`. The mask is also an upper bound on it.
    pub fn possible_bits(&self, value: Value) -> u64 {
        self.nodes[value.index()].1
    }

    /// Adds an opaque value, in which only `possible_bits` may be set.
    pub fn opaque(&mut self, possible_bits: u64) -> Value {
        self.nodes.push((Node::Opaque, possible_bits));
        Value(self.nodes.len() as u32 - 1)
    }

    pub fn constant(&mut self, number: u64) -> Value {
        self.intern(Node::Const(number))
    }

    /// The address at `offset` bytes from [`Node::Sp`].
    pub fn stack(&mut self, offset: i32) -> Value {
        let sp = self.intern(Node::Sp);
        self.binary_const(Binary::Add, sp, offset as u64)
    }

    pub fn as_constant(&self, value: Value) -> Option<u64> {
        if let Node::Const(number) = self.node(value) { Some(number) } else { None }
    }

    /// The offset, if `value` is [`Node::Sp`] plus a constant.
    pub fn as_stack(&self, value: Value) -> Option<i64> {
        let (base, offset) = self.as_sum(value);
        (self.node(base) == Node::Sp).then_some(offset as i64)
    }

    /// Whether `value` is a constant or a stack address. Those are cheap to recompute, and need no
    /// register.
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
    pub fn as_binary_const(&self, op: Binary, value: Value) -> Option<(Value, u64)> {
        let (x, y) = self.as_binary(op, value)?;
        Some((x, self.as_constant(y)?))
    }

    /// Splits `value` into a base and a constant addend, which may be 0.
    pub fn as_sum(&self, value: Value) -> (Value, u64) {
        self.as_binary_const(Binary::Add, value).unwrap_or((value, 0))
    }

    /// Finds or adds the value for `node`, without simplifying it.
    pub(super) fn intern(&mut self, node: Node) -> Value {
        if let Some(&value) = self.interned.get(&node) {
            return value;
        }
        let value = Value(self.nodes.len() as u32);
        self.nodes.push((node, self.possible_bits_of(node)));
        self.interned.insert(node, value);
        value
    }

    pub(super) fn possible_bits_of(&self, node: Node) -> u64 {
        let (op, x, y) = match node {
            Node::Const(number) => return number,
            Node::BySign(_, plus, minus) => return plus | minus,
            Node::Float(FloatOp::ToBits(format), ..) => return low_bits(format.bits()),
            Node::Sp | Node::Opaque | Node::Extend(..) | Node::Float(..) => return u64::MAX,
            Node::Binary(op, x, y) => (op, x, y),
        };
        let (a, b) = (self.possible_bits(x), self.possible_bits(y));
        match (op, self.as_constant(y)) {
            (Binary::Add, _) => bits_up_to(a.checked_add(b)) & !low_bits((a | b).trailing_zeros()),
            (Binary::Mul, _) => bits_up_to(a.checked_mul(b)),
            (Binary::MulHigh, _) => bits_up_to(Some(op.apply(a, b))),
            (Binary::And, _) => a & b,
            (Binary::Or | Binary::Xor, _) => a | b,
            (Binary::Shl | Binary::Shr | Binary::Sar, Some(by)) => op.apply(a, by),
            (Binary::Shr | Binary::Div, _) => bits_up_to(Some(a)),
            (Binary::Rem, _) => bits_up_to(Some(a.min(b))),
            _ => u64::MAX,
        }
    }
}
