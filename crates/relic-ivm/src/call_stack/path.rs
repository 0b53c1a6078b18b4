//! Runs straight-line code on a stack whose words are only partly known.

use crate::isa::{Decoded, Op};
use crate::memory;

/// What is known of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    Unknown,
    /// A constant, or an address on the stack.
    Number(u64),
    /// An address that was computed from the program counter, as every label is.
    Label(u64),
    /// The word that lay at this address of the stack when the path began.
    Initial(u64),
    /// An address in the table that starts here.
    InTable(u64),
    /// `base` plus one of the words of `table`.
    TableEntry {
        table: u64,
        base: u64,
    },
}

/// One way through the code, up to an instruction.
#[derive(Clone)]
pub(super) struct Path {
    pub pc: u64,
    pub sp: u64,
    /// Whether memory still holds what the path would read. That is so from the machine's next
    /// instruction up to the first jump, and lets a path begin in the middle of a statement.
    pub is_current: bool,
    /// Whether the stack pointer has been set to an unknown address. `sp` is then a placeholder.
    pub has_lost_sp: bool,
    /// The instruction before `pc`.
    pub previous: Op,
    /// The words that the path has written, highest address first.
    written: Vec<(u64, Word)>,
    /// Words from this address up have never been popped.
    highest_sp: u64,
}

/// Stands for the stack pointer where only distances from it matter. No memory is this large.
pub(super) const SYMBOLIC_SP: u64 = 1 << 62;
/// Stands for a stack pointer that is not known. It is far from every other address in use.
const LOST_SP: u64 = 1 << 61;

impl Path {
    /// A path from `pc` that knows nothing of the stack.
    pub fn symbolic(pc: u64) -> Self {
        Self { is_current: false, ..Self::current(pc, SYMBOLIC_SP) }
    }

    /// A path from the machine's next instruction.
    pub fn current(pc: u64, sp: u64) -> Self {
        let (written, previous) = (Vec::new(), Op::Nop);
        Self { pc, sp, is_current: true, has_lost_sp: false, previous, written, highest_sp: sp }
    }

    pub fn top(&self) -> Word {
        self.word_at(self.sp)
    }

    pub fn pop(&mut self) -> Word {
        let word = self.top();
        self.set_sp(self.sp.wrapping_add(8));
        word
    }

    pub fn set_sp(&mut self, sp: u64) {
        self.sp = sp;
        self.highest_sp = self.highest_sp.max(sp);
        self.written.truncate(self.written.partition_point(|&(address, _)| address >= sp));
    }

    /// Replaces an initial word by its value, while that can be read from `memory`.
    pub fn resolve(&self, word: Word, memory: &[u8]) -> Word {
        match word {
            Word::Initial(address) if self.is_current => read(memory, address),
            _ => word,
        }
    }

    /// Carries out an instruction that is neither a jump nor a halt.
    pub fn execute(&mut self, instruction: Decoded, memory: &[u8]) {
        let row = instruction.op.row();
        let operand = |path: &mut Self| {
            let word = path.pop();
            path.resolve(word, memory)
        };
        match instruction.op {
            Op::GetPc => self.push(Word::Label(instruction.next)),
            Op::GetSp => self.push(Word::Number(self.sp)),
            Op::Push0 | Op::Push1 | Op::Push2 | Op::Push4 | Op::Push8 => {
                self.push(Word::Number(instruction.immediate));
            }
            Op::SetSp => match operand(self) {
                Word::Number(sp) => self.set_sp(sp),
                _ => {
                    self.written.clear();
                    (self.sp, self.highest_sp, self.has_lost_sp) = (LOST_SP, LOST_SP, true);
                }
            },
            Op::Load8 => {
                let address = operand(self);
                self.push(self.load(address, memory));
            }
            Op::Store1 | Op::Store2 | Op::Store4 | Op::Store8 => {
                let (address, word) = (operand(self), self.pop());
                if let Word::Number(address) = address {
                    let is_whole = instruction.op == Op::Store8;
                    self.store(address, if is_whole { word } else { Word::Unknown });
                }
            }
            Op::Not | Op::Pow2 | Op::Extend1 | Op::Extend2 | Op::Extend4 => {
                let x = operand(self);
                self.push(unary(instruction.op, x));
            }
            Op::Add | Op::Mult | Op::Xor => {
                let (y, x) = (operand(self), operand(self));
                self.push(binary(instruction.op, x, y));
            }
            _ => {
                self.set_sp(self.sp.wrapping_add(8 * u64::from(row.pops)));
                (0..row.pushes).for_each(|_| self.push(Word::Unknown));
            }
        }
        (self.pc, self.previous) = (instruction.next, instruction.op);
    }

    fn push(&mut self, word: Word) {
        self.sp = self.sp.wrapping_sub(8);
        self.store(self.sp, word);
    }

    fn load(&self, address: Word, memory: &[u8]) -> Word {
        match address {
            Word::Number(address) if address >= self.sp => self.word_at(address),
            Word::Number(address) | Word::Label(address) if self.is_current => {
                read(memory, address)
            }
            Word::Label(table) | Word::InTable(table) => Word::TableEntry { table, base: 0 },
            _ => Word::Unknown,
        }
    }

    fn word_at(&self, address: u64) -> Word {
        match self.position_of(address) {
            Ok(index) => self.written[index].1,
            Err(_) if address >= self.highest_sp => Word::Initial(address),
            Err(_) => Word::Unknown,
        }
    }

    fn store(&mut self, address: u64, word: Word) {
        let needs_entry = word != Word::Unknown || address >= self.highest_sp;
        match self.position_of(address) {
            Ok(index) => self.written[index].1 = word,
            Err(index) if address >= self.sp && needs_entry => {
                self.written.insert(index, (address, word));
            }
            Err(_) => {}
        }
    }

    fn position_of(&self, address: u64) -> Result<usize, usize> {
        self.written.binary_search_by(|(other, _)| address.cmp(other))
    }
}

fn read(memory: &[u8], address: u64) -> Word {
    memory::get(memory, address, 8).map_or(Word::Unknown, Word::Number)
}

fn unary(op: Op, x: Word) -> Word {
    let Word::Number(x) = x else { return Word::Unknown };
    Word::Number(match op {
        Op::Not => !x,
        Op::Pow2 if x < 64 => 1 << x,
        Op::Pow2 => 0,
        _ => crate::processor::extend(1 << (op as u32 - Op::Extend1 as u32), x),
    })
}

fn binary(op: Op, x: Word, y: Word) -> Word {
    use Word::{InTable, Label, Number, TableEntry, Unknown};
    match (op, x, y) {
        (Op::Add, Number(x), Number(y)) => Number(x.wrapping_add(y)),
        (Op::Mult, Number(x), Number(y)) => Number(x.wrapping_mul(y)),
        (Op::Xor, Number(x), Number(y)) => Number(x ^ y),
        (Op::Add, Label(x), Number(y)) | (Op::Add, Number(y), Label(x)) => Label(x.wrapping_add(y)),
        (Op::Add, TableEntry { table, base: 0 }, Label(base)) if table == base => {
            TableEntry { table, base }
        }
        (Op::Add, Label(table), _) | (Op::Add, _, Label(table)) => InTable(table),
        _ => Unknown,
    }
}
