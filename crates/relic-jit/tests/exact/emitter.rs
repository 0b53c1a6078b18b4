//! A tiny assembler for the generated programs: instructions in postfix order, and labels.

use relic_ivm::Isa;
use relic_ivm::internal::{INSTRUCTIONS, Op};

#[derive(Clone, Copy)]
pub struct Label(usize);

pub struct Emitter {
    pub isa: Isa,
    pub bytes: Vec<u8>,
    /// Words on the stack since the current function's frame was made.
    pub depth: i64,
    labels: Vec<usize>,
    /// Each is a position, a label and a base. The four bytes at the position get the label's
    /// address minus the base.
    fixups: Vec<(usize, Label, usize)>,
}

impl Emitter {
    pub fn new(isa: Isa) -> Self {
        Self { isa, bytes: Vec::new(), depth: 0, labels: Vec::new(), fixups: Vec::new() }
    }

    pub fn op(&mut self, op: Op) {
        self.bytes.push(op.opcode(self.isa).unwrap());
        self.depth += i64::from(op.row().pushes) - i64::from(op.row().pops);
    }

    /// Emits each word of `words`: an instruction by its name, or a number to push.
    pub fn code(&mut self, words: &str) {
        for word in words.split_whitespace() {
            let named = INSTRUCTIONS
                .iter()
                .find(|row| row.name == word && row.op.opcode(self.isa).is_some());
            match named {
                Some(row) => self.op(row.op),
                None => self.push(word.parse::<i128>().unwrap() as u64),
            }
        }
    }

    pub fn push(&mut self, number: u64) {
        let (op, size) = match number {
            0 => (Op::Push0, 0),
            1..=0xff => (Op::Push1, 1),
            0x100..=0xffff => (Op::Push2, 2),
            0x1_0000..=0xffff_ffff => (Op::Push4, 4),
            _ if !number <= 0xffff_ffff => {
                self.push(!number);
                return self.op(Op::Not);
            }
            _ => (Op::Push8, 8),
        };
        self.op(op);
        self.bytes.extend(&number.to_le_bytes()[..size]);
    }

    /// Pushes the address of the byte at `offset` in the current frame.
    pub fn local(&mut self, offset: i64) {
        self.code(&format!("get_sp {} add", 8 * self.depth + offset));
    }

    pub fn drop(&mut self, words: i64) {
        self.code(&format!("get_sp {} add set_sp", 8 * words));
        self.depth -= words;
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.0] = self.bytes.len();
    }

    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    /// Four bytes that hold the address of `label`.
    pub fn pointer(&mut self, label: Label) {
        self.fixups.push((self.bytes.len(), label, 0));
        self.bytes.extend([0; 4]);
    }

    pub fn address(&mut self, label: Label) {
        self.op(Op::Push4);
        self.pointer(label);
    }

    /// Jumps as assemblers do, by an `add` to the program counter.
    pub fn goto(&mut self, label: Label) {
        const BIAS: usize = 1 << 20;
        self.code(&format!("get_pc -{BIAS} add"));
        let pc = self.bytes.len() - 7;
        self.op(Op::Push4);
        self.fixups.push((self.bytes.len(), label, pc.wrapping_sub(BIAS)));
        self.bytes.extend([0; 4]);
        self.code("add jump");
    }

    /// Pops a word, and if it is 0 skips the code that `inside` emits. That code must be under 128
    /// bytes.
    pub fn skip_if_zero(&mut self, inside: impl FnOnce(&mut Self)) {
        self.op(if self.isa == Isa::V2 { Op::JumpForward } else { Op::JumpZero });
        self.bytes.push(0);
        let start = self.bytes.len();
        inside(self);
        self.bytes[start - 1] = i8::try_from(self.bytes.len() - start).unwrap() as u8;
    }

    pub fn goto_unless_zero(&mut self, label: Label) {
        let distance = self.bytes.len() + 5 - self.labels[label.0];
        if self.labels[label.0] == 0 || distance > 128 {
            return self.skip_if_zero(|this| this.goto(label));
        }
        self.code("1 lt");
        self.op(if self.isa == Isa::V2 { Op::JumpBack } else { Op::JumpZero });
        self.bytes.push(if self.isa == Isa::V2 { distance - 1 } else { 256 - distance } as u8);
    }

    pub fn finish(mut self) -> Vec<u8> {
        for (at, label, base) in self.fixups {
            let distance = self.labels[label.0].wrapping_sub(base) as u32;
            self.bytes[at..at + 4].copy_from_slice(&distance.to_le_bytes());
        }
        self.bytes
    }
}
