//! Generates statements that no compiler would write but a program may: self-modifying code, code
//! on the stack, an unaligned stack, `longjmp` and recursion.

use relic_ivm::internal::Op;

use super::emitter::Emitter;
use super::programs::Generator;

impl Generator<'_> {
    pub fn trick(&mut self) {
        match self.choices.below(12) {
            // A store to an instruction's operand, which looks like a global until that instruction
            // is compiled.
            10 | 11 if !self.patches.is_empty() => {
                self.iterations();
                self.out.address(self.choices.pick(&self.patches));
                self.out.code("store1");
            }
            // Rewrites the very next instruction.
            0 => {
                let operand = self.out.label();
                if self.choices.one_in(2) {
                    self.rare_mask()
                } else {
                    self.expression(1)
                }
                self.out.address(operand);
                self.out.code("store1");
                self.out.op(Op::Push1);
                self.out.place(operand);
                self.out.bytes.push(0);
                self.store_to_local();
            }
            // An instruction whose operand later stores may rewrite.
            1 | 2 | 10 | 11 => {
                self.out.op(Op::Push4);
                let operand = self.out.here();
                self.patches.push(operand);
                self.out.bytes.extend([1, 2, 3, 4]);
                self.store_to_local();
            }
            // A store that usually goes to data, but occasionally to code.
            3 | 4 if !self.patches.is_empty() => {
                self.iterations();
                self.out.address(self.globals);
                self.out.address(self.choices.pick(&self.patches));
                self.out.code("get_sp 8 add load8 xor");
                self.rare_mask();
                self.out.code(self.choices.pick(&["and xor store1", "and xor store4"]));
            }
            // Pushes and calls the code `push1 n; get_sp; push1 24; add; store1; jump`, where `n`
            // is a constant or the iteration count.
            5 => {
                let mut code = Emitter::new(self.out.isa);
                code.code("1 get_sp 24 add store1 jump");
                let after = self.out.label();
                self.out.push(0);
                if self.choices.one_in(2) {
                    self.iterations()
                } else {
                    self.out.push(7)
                }
                self.out.code("255 and 256 mult");
                self.out.push(u64::from_le_bytes(code.bytes.try_into().unwrap()) & !0xff00);
                self.out.code("or");
                self.out.address(after);
                self.out.code("get_sp 8 add jump");
                self.out.place(after);
                self.out.depth -= 1;
                self.out.drop(1);
                self.store_to_local();
            }
            // An unaligned stack, by a constant or by a computed amount.
            6 => {
                self.out.code("get_sp");
                self.out.address(self.globals);
                self.out.code("store8");
                if self.choices.one_in(2) {
                    self.iterations()
                } else {
                    self.out.push(3)
                }
                self.out.code("15 and not get_sp add set_sp 5 6 add get_sp load8 mult put_byte");
                self.out.address(self.globals);
                self.out.code("load8 set_sp");
            }
            // A `longjmp` back to the main loop, on some iterations.
            7 => {
                let (stay, (longjmp_target, saved_sp)) = (self.out.label(), self.longjmp_target);
                self.iterations();
                self.out.code(&format!("{} rem", 2 + self.choices.below(9)));
                self.out.goto_unless_zero(stay);
                self.out.address(saved_sp);
                self.out.code("load8 set_sp");
                self.out.goto(longjmp_target);
                self.out.place(stay);
            }
            // A call of the recursive function, to a varying depth.
            _ => {
                self.iterations();
                self.out.code(self.choices.pick(&[
                    "3 and",
                    "3 and",
                    "3 mult",
                    "3 rem 1 lt 150 and",
                ]));
                self.call(self.recursion, None);
                self.store_to_local();
            }
        }
    }
}
