//! Generates values and pointers. Each piece of code pushes one word.

use relic_ivm::Isa;

use super::programs::{Generator, HEAP, LOCALS};

/// The sequences that assemblers use for operations that the iVM lacks, on the operands `X` and
/// `Y`.
const IDIOMS: &[&str] = &[
    "X Y 0 not mult add",
    "X Y not 1 add add",
    "X Y pow2 mult",
    "X Y pow2 div",
    "X Y 63 and pow2 div",
    "X Y xor 1 lt",
    "X Y lt not 1 and",
    "X 255 and 128 xor -128 add",
    "X 65535 and 32768 xor -32768 add",
    "X 4294967295 and 31 pow2 xor -2147483648 add",
    "X 63 pow2 add Y 63 pow2 add lt",
    "X 63 pow2 xor 9223372036854775815 lt",
    "X 4294967295 and 31 pow2 xor Y 4294967295 and 31 pow2 xor lt",
    "X 65535 and 32768 xor 32775 lt",
    "X 4294967295 and -2147483648 add Y 4294967295 and -2147483648 add lt",
    "-2147483621 X 4294967295 and -2147483648 add lt",
    "X 4294967295 and get_sp load8 31 pow2 and 0 not mult or",
    "X 32 div get_sp load8 58 pow2 and 0 not mult or",
    "X Y pow2 div 63 pow2 X and get_sp load8 Y pow2 div not 1 add add 2 mult add",
    "X 63 pow2 lt not X xor Y pow2 div X 63 pow2 lt not xor",
    "X 63 pow2 div get_sp load8 not 1 add pow2 not 1 add add not 1 add Y mult",
    "X X 63 pow2 lt 2 mult not mult Y Y 63 pow2 lt 2 mult not mult div X Y xor 63 pow2 lt 2 mult not mult",
    "X 7 div",
    "X 4294967295 and 1000 rem",
    "X 4294967295 and Y 65535 and rem",
];

impl Generator<'_> {
    /// The offset in the frame of `size` bytes that lie within the function's locals.
    pub fn some_local(&mut self, size: i64) -> i64 {
        match self.choices.one_in(12) {
            true => self.choices.below((8 * LOCALS - size + 1) as u64) as i64,
            false => {
                8 * self.choices.below(LOCALS as u64) as i64
                    + size * self.choices.below(2) as i64 % 8
            }
        }
    }

    pub fn some_size(&mut self) -> i64 {
        self.choices.pick(&[8, 8, 8, 4, 4, 2, 1])
    }

    pub fn expression(&mut self, depth: u32) {
        let size = self.some_size();
        match self.choices.below(if depth == 0 { 6 } else { 16 }) {
            0 | 1 => self.out.push(self.choices.number()),
            2..=4 => {
                let offset = self.some_local(size);
                self.out.local(offset);
                self.out.code(&format!("load{size}"));
            }
            5 => self.iterations(),
            6..=8 => {
                self.expression(depth - 1);
                self.expression(depth - 1);
                self.out.code(
                    self.choices
                        .pick(&["add", "add", "mult", "div", "rem", "lt", "and", "or", "xor"]),
                );
            }
            9 => {
                self.expression(depth - 1);
                let unary = ["not", "pow2", "extend1", "extend2", "extend4"];
                self.out
                    .code(self.choices.pick(&unary[..if self.out.isa == Isa::V2 { 2 } else { 5 }]));
            }
            10..=12 => self.idiom(|this| this.expression(depth - 1)),
            _ => {
                self.pointer(depth - 1, false);
                self.out.code(&format!("load{size}"));
            }
        }
    }

    /// Pushes the iteration count of the main loop, which lets a program change its behaviour after
    /// it has been compiled.
    pub fn iterations(&mut self) {
        self.out.address(self.iterations);
        self.out.code("load8");
    }

    /// Pushes all ones late in the run or on every nth iteration, and otherwise 0.
    pub fn rare_mask(&mut self) {
        self.iterations();
        let turn = 2 + self.choices.below(40);
        self.out.code(&if self.choices.one_in(2) {
            format!("{turn} lt not")
        } else {
            format!("{turn} rem 1 lt")
        });
    }

    /// An idiom, or a near miss of it, on two words that `operand` pushes.
    pub fn idiom(&mut self, operand: impl Fn(&mut Self)) {
        let first = self.out.depth;
        operand(self);
        operand(self);
        let words: Vec<_> = self.choices.pick(IDIOMS).split(' ').collect();
        let changed = self.choices.below(3 * words.len() as u64 / 2) as usize;
        for (index, word) in words.into_iter().enumerate() {
            let word = match (word, word.parse::<i128>()) {
                _ if index != changed => word.to_owned(),
                (_, Ok(number)) => {
                    self.choices.pick(&[number + 1, number - 1, number * 2, number / 2]).to_string()
                }
                ("X" | "Y", _) => if word == "X" { "Y" } else { "X" }.to_owned(),
                ("not" | "pow2", _) => "nop".to_owned(),
                ("get_sp" | "load8", _) => word.to_owned(),
                _ => {
                    self.choices.pick(&["add", "mult", "div", "and", "or", "xor", "lt"]).to_owned()
                }
            };
            match &*word {
                "X" | "Y" => {
                    self.out.local(-8 * (first + 1 + i64::from(word == "Y")));
                    self.out.code("load8");
                }
                _ => self.out.code(&word),
            }
        }
        self.out.code("get_sp 16 add store8 get_sp 8 add set_sp");
        self.out.depth = first + 1;
    }

    /// Adds 0 to the top of the stack in a way that the JIT cannot see through.
    pub fn make_opaque(&mut self) {
        self.iterations();
        self.out.code("40 pow2 div add");
    }

    /// Pushes an address at which 8 bytes can be read, or written without corrupting the program.
    /// If the program may fault, the address is occasionally invalid.
    pub fn pointer(&mut self, depth: u32, for_store: bool) {
        match self.choices.below(if depth == 0 { 9 } else { 12 }) {
            0 | 1 => {
                self.out.address(self.globals);
                self.out.code(&format!("{} add", self.choices.below(64)));
            }
            2 | 3 => {
                self.expression(depth);
                self.out.code(self.choices.pick(&["63 and", "7 and 8 mult", "61 rem"]));
                self.out.address(self.globals);
                self.out.code("add");
            }
            // A field of a struct, so that one check serves several. The last field is far off.
            4 | 5 => {
                self.out.local(8 * LOCALS);
                self.out.code(&format!(
                    "load8 {} add",
                    self.choices.pick(&[0, 0, 8, 16, 250, 256, 257, HEAP / 2])
                ));
            }
            6 => {
                let offset = self.some_local(8);
                self.out.local(offset);
                if self.choices.one_in(2) {
                    self.make_opaque();
                }
            }
            7 => {
                self.expression(depth);
                self.out.code("31 and");
                self.out.local(0);
                self.out.code("add");
            }
            // A popped word.
            8 => {
                self.out.code(&format!("get_sp -{} add", 1 + self.choices.below(80)));
                if self.choices.one_in(2) {
                    self.make_opaque();
                }
            }
            9 if self.may_fault && self.choices.one_in(4) => {
                let edge = self.memory - self.choices.below(10);
                self.rare_mask();
                self.out.push(if self.choices.one_in(2) { edge } else { self.choices.number() });
                self.out.code("and");
                self.pointer(0, for_store);
                self.out.code("get_sp 8 add load8 1 lt and or");
            }
            9 if !for_store => self.out.push(self.choices.below(self.memory - 7)),
            // One kind of pointer, until it turns into another.
            _ => {
                self.pointer(depth - 1, for_store);
                self.pointer(depth - 1, for_store);
                self.out.code("get_sp 8 add load8 xor");
                self.rare_mask();
                self.out.code("and xor");
            }
        }
    }
}
