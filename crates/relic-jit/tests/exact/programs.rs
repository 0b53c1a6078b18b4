//! Generates programs: loops and functions as a compiler would write them, mixed with tricks that
//! could expose a fault in a JIT.

use relic_ivm::internal::INSTRUCTIONS;
use relic_ivm::{Boot, Isa};

use super::choices::Choices;
use super::emitter::{Emitter, Label};

/// A frame has these words for variables, then a pointer into the heap, then the return address.
pub const LOCALS: i64 = 6;
/// The size of the heap, in bytes.
pub const HEAP: u64 = 1024;
const FUNCTIONS: usize = 4;

pub struct Generator<'a> {
    pub choices: Choices<'a>,
    pub out: Emitter,
    pub memory: u64,
    /// Whether the program may fault or corrupt itself.
    pub may_fault: bool,
    /// A global that counts the iterations of the main loop.
    pub iterations: Label,
    pub globals: Label,
    heap: Label,
    /// Where `longjmp` goes, and the stack pointer there.
    pub longjmp_target: (Label, Label),
    functions: [Label; FUNCTIONS],
    pub recursion: Label,
    /// Operands of instructions, which stores may rewrite.
    pub patches: Vec<Label>,
}

/// A main loop and a few functions, made of random statements.
pub fn well_formed(choices: Choices) -> (Boot, Choices) {
    generate(choices, Generator::program)
}

/// A straight line of idioms on operands that the JIT cannot know. Each result is left on the
/// stack.
pub fn idioms(choices: Choices) -> (Boot, Choices) {
    generate(choices, |this| {
        for _ in 0..16 {
            this.idiom(|this| {
                this.out.push(this.choices.number());
                this.make_opaque();
            });
        }
        this.out.code("exit");
        this.data(this.iterations, 8);
    })
}

fn generate<'a>(mut choices: Choices<'a>, write: fn(&mut Generator<'a>)) -> (Boot, Choices<'a>) {
    let isa = choices.pick(&[Isa::V2, Isa::V2, Isa::V2020]);
    let (spare, may_fault) = (choices.pick(&[1500, 20_000, 70_000, 70_003]), choices.one_in(4));
    let mut out = Emitter::new(isa);
    let [iterations, globals, heap, longjmp_target, saved_sp, recursion] =
        [(); 6].map(|()| out.label());
    let (functions, longjmp_target) =
        ([(); FUNCTIONS].map(|()| out.label()), (longjmp_target, saved_sp));
    let (memory, patches) = (spare + 30_000, Vec::new());
    let mut generator = Generator {
        choices,
        out,
        memory,
        may_fault,
        iterations,
        globals,
        heap,
        longjmp_target,
        functions,
        recursion,
        patches,
    };
    write(&mut generator);
    let mut boot = Boot::new(generator.out.finish());
    boot.isa = isa;
    // With little to spare, the stack grows into the heap and the code.
    boot.memory = boot.program.len() as u64 + spare;
    boot.memory = if spare < 2000 { boot.memory } else { boot.memory.max(memory) };
    (boot, generator.choices)
}

/// Random bytes that are mostly instructions, in a small memory.
pub fn raw(mut choices: Choices) -> (Boot, Choices) {
    let isa = choices.pick(&[Isa::V2, Isa::V2020]);
    let mut out = Emitter::new(isa);
    let memory = choices.pick(&[256, 509, 4096]);
    out.code(&format!("get_sp -{} add set_sp", choices.pick(&[0, 61, 96])));
    let length = 8 + choices.below(200) as usize;
    while out.bytes.len() < length {
        match choices.below(12) {
            0 => out.bytes.push(choices.pick(&[1, 3, 8, 9, 16, 24, 0xf0, 0xfa])),
            1..=3 => out.push(choices.below(memory)),
            4 => out.code(&format!("get_sp {} add", choices.below(48) as i64 - 16)),
            _ => out.bytes.extend(choices.pick(&INSTRUCTIONS[1..35]).op.opcode(isa)),
        }
    }
    out.code(&format!("{} jump", choices.pick(&[0, 6])));
    let mut boot = Boot::new(out.finish());
    (boot.isa, boot.memory) = (isa, memory);
    (boot, choices)
}

impl Generator<'_> {
    fn program(&mut self) {
        self.out.code(if self.out.isa == Isa::V2 { "0 read_frame" } else { "read_frame" });
        self.out.code("100 new_frame");
        self.open_frame();
        self.out.code("get_sp");
        self.out.address(self.longjmp_target.1);
        self.out.code("store8");
        self.out.place(self.longjmp_target.0);
        self.iterations();
        self.out.code("1 add");
        self.out.address(self.iterations);
        self.out.code("store8");
        self.statements(0, 2);
        self.iterations();
        self.out.code(&format!("{} lt", 5 + self.choices.below(60)));
        self.out.goto_unless_zero(self.longjmp_target.0);
        self.out.code("exit");

        // Data lies between the functions, as it does in real programs.
        self.data(self.iterations, 8);
        for index in 0..FUNCTIONS {
            self.function(index);
            if index == 1 {
                self.data(self.globals, 72);
            }
        }
        self.recursive_function();
        self.data(self.longjmp_target.1, 8);
        self.data(self.heap, HEAP);
    }

    fn data(&mut self, label: Label, size: u64) {
        self.out.place(label);
        self.out.bytes.extend((0..size).map(|index| if size > 8 { (index * 37) as u8 } else { 0 }));
    }

    fn open_frame(&mut self) {
        self.out.address(self.heap);
        if self.choices.one_in(2) {
            self.make_opaque();
        }
        match self.choices.one_in(2) {
            true => self.out.drop(-LOCALS),
            false => (0..LOCALS).for_each(|_| self.out.push(self.choices.number())),
        }
        self.out.depth = 0;
    }

    fn function(&mut self, index: usize) {
        self.out.place(self.functions[index]);
        self.open_frame();
        self.statements(index + 1, 1);
        self.expression(1);
        self.out.local(8 * LOCALS + 16);
        self.out.code(&format!("store{}", self.choices.pick(&[4, 8])));
        // Some functions occasionally return two bytes late. Every call is followed by two bytes
        // that are safe to skip.
        if self.choices.one_in(6) {
            self.rare_mask();
            self.out.code("2 and");
            self.out.local(8 * LOCALS + 8);
            self.out.code("load8 add");
            self.out.local(8 * LOCALS + 8);
            self.out.code("store8");
        }
        self.out.drop(LOCALS + 1);
        self.out.code("jump");
    }

    /// Calls itself as often as its argument says.
    fn recursive_function(&mut self) {
        let deeper = self.out.label();
        self.out.place(self.recursion);
        self.out.code("get_sp 8 add load8");
        self.out.goto_unless_zero(deeper);
        self.out.code("jump");
        self.out.place(deeper);
        self.out.code("get_sp 8 add load8 -1 add");
        self.call(self.recursion, None);
        self.out.code("3 add get_sp 16 add store8 jump");
    }

    /// Calls `callee`, or now and then `other`. The top word is the argument, and then the result.
    pub fn call(&mut self, callee: Label, other: Option<Label>) {
        let after = self.out.label();
        self.out.address(after);
        match other {
            None => self.out.goto(callee),
            Some(other) => {
                self.out.address(callee);
                self.out.address(other);
                self.out.code("get_sp 8 add load8 xor");
                self.rare_mask();
                self.out.code("and xor jump");
            }
        }
        self.out.depth -= 1;
        self.out.place(after);
        self.out.code("not not");
    }

    fn statements(&mut self, first_callee: usize, depth: u32) {
        for _ in 0..=self.choices.below(2 + 2 * u64::from(depth)) {
            self.statement(first_callee, depth);
        }
    }

    pub fn store_to_local(&mut self) {
        let size = self.some_size();
        let offset = self.some_local(size);
        self.out.local(offset);
        self.out.code(&format!("store{size}"));
    }

    fn statement(&mut self, first_callee: usize, depth: u32) {
        let functions = self.functions;
        let callees = &functions[first_callee..];
        match self.choices.below(if depth == 0 { 13 } else { 20 }) {
            0..=3 => {
                self.expression(2);
                self.store_to_local();
            }
            4..=6 => {
                self.expression(1);
                self.pointer(2, true);
                let size = self.some_size();
                self.out.code(&format!("store{size}"));
            }
            7..=9 if !callees.is_empty() => {
                self.expression(1);
                let other = self.choices.one_in(3).then(|| self.choices.pick(callees));
                let callee = self.choices.pick(callees);
                self.call(callee, other);
                self.store_to_local();
            }
            7..=10 => self.device(),
            11 | 12 => self.trick(),
            13..=15 => {
                let (other, end) = (self.out.label(), self.out.label());
                if self.choices.one_in(3) {
                    self.rare_mask()
                } else {
                    self.expression(2)
                }
                self.out.goto_unless_zero(other);
                self.statements(first_callee, depth - 1);
                self.out.goto(end);
                self.out.bytes.push(self.choices.byte());
                self.out.place(other);
                self.statements(first_callee, depth - 1);
                self.out.place(end);
            }
            16..=18 => self.counted_loop(first_callee, depth - 1),
            _ => self.switch(first_callee),
        }
    }

    /// A loop with a counter. Sometimes it has a second entry, which makes it irreducible.
    fn counted_loop(&mut self, first_callee: usize, depth: u32) {
        let middle = self.out.label();
        self.out.push(1 + self.choices.below(9));
        if self.choices.one_in(4) {
            self.expression(1);
            self.out.goto_unless_zero(middle);
        }
        let head = self.out.here();
        self.statements(first_callee, depth);
        self.out.place(middle);
        if self.choices.one_in(2) {
            self.statement(first_callee, 0);
        }
        self.out.code("-1 add get_sp load8");
        self.out.goto_unless_zero(head);
        self.out.drop(1);
    }

    fn switch(&mut self, first_callee: usize) {
        let (table, end) = (self.out.label(), self.out.label());
        let cases: Vec<_> = (0..self.choices.pick(&[2, 3, 9])).map(|_| self.out.label()).collect();
        self.expression(1);
        self.iterations();
        self.out.code(&format!("add {} rem 4 mult", cases.len()));
        self.out.address(table);
        self.out.code("add load4 jump");
        self.out.place(table);
        cases.iter().for_each(|&case| self.out.pointer(case));
        for case in cases {
            self.out.place(case);
            self.statement(first_callee, 0);
            self.out.goto(end);
        }
        self.out.place(end);
    }

    fn device(&mut self) {
        let pixel = if self.may_fault && self.choices.one_in(8) { "5 rem" } else { "3 and" };
        let mut operands = |masks: &[&str]| {
            for mask in masks {
                self.expression(1);
                self.out.code(mask);
            }
        };
        operands(&[pixel, pixel]);
        match self.choices.below(6) {
            0 => self.out.code("put_char put_byte"),
            1 => self.out.code("add_sample"),
            2 | 3 => {
                (0..3).for_each(|_| self.expression(0));
                self.out.code("set_pixel");
            }
            kind => {
                self.out.code(if kind == 4 && self.out.isa == Isa::V2 {
                    "add read_char add"
                } else {
                    "read_pixel"
                });
                self.store_to_local();
            }
        }
    }
}
