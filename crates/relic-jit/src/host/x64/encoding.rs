//! The encodings of the x86-64 instructions that the JIT uses, as in Intel's manual, volume 2.

use crate::host::{Buffer, Register};

pub const RAX: Register = Register(0);
pub const RCX: Register = Register(1);
pub const RDX: Register = Register(2);
pub const RBX: Register = Register(3);
pub const RSP: Register = Register(4);
pub const RBP: Register = Register(5);
pub const RSI: Register = Register(6);
pub const RDI: Register = Register(7);
pub const R8: Register = Register(8);
pub const R9: Register = Register(9);
pub const R10: Register = Register(10);
pub const R11: Register = Register(11);
pub const R12: Register = Register(12);
pub const R13: Register = Register(13);
pub const R14: Register = Register(14);
pub const R15: Register = Register(15);

/// A register or memory operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rm {
    Register(Register),
    /// `[base + displacement]`
    Based(Register, i32),
    /// `[base + (index << shift) + displacement]`
    Indexed(Register, Register, u8, i32),
    /// A host address within 2 GiB of the code.
    Absolute(usize),
}

/// The arithmetic instructions, by the number that their opcodes are made from.
#[derive(Clone, Copy)]
pub enum Alu {
    Add = 0,
    Or = 1,
    Sbb = 3,
    And = 4,
    Sub = 5,
    Xor = 6,
    Cmp = 7,
}

/// A condition code. Flipping the lowest bit negates it.
#[derive(Clone, Copy)]
pub struct ConditionCode(pub u8);

impl ConditionCode {
    pub const BELOW: Self = Self(0x2);
    pub const EQUAL: Self = Self(0x4);
    pub const ABOVE: Self = Self(0x7);
    pub const NEGATIVE: Self = Self(0x8);
    pub const LESS: Self = Self(0xc);
    pub const GREATER: Self = Self(0xf);

    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// The displacement, held in the four bytes at `site`, of a branch to `target`.
pub fn displacement(site: usize, target: usize) -> [u8; 4] {
    let distance = i32::try_from(target.wrapping_sub(site + 4) as isize);
    distance.expect("code and data lie within 2 GiB").to_le_bytes()
}

impl Buffer {
    /// Writes an instruction with a ModRM byte, for operands of `size` bytes. `field` is its
    /// register or its opcode extension, and `tail` is its immediate.
    #[inline]
    pub(super) fn instruction(&mut self, size: u32, opcode: &[u8], field: u8, rm: Rm, tail: &[u8]) {
        let (base, index) = match rm {
            Rm::Register(base) | Rm::Based(base, _) => (base.0, 0),
            Rm::Indexed(base, index, ..) => (base.0, index.0),
            Rm::Absolute(_) => (0, 0),
        };
        if size == 2 {
            self.put(&[0x66]);
        }
        let rex = u8::from(size == 8) << 3 | field >> 3 << 2 | index >> 3 << 1 | base >> 3;
        // Without a prefix, byte registers 4 to 7 would be `ah` to `bh`.
        if rex != 0 || size == 1 {
            self.put(&[0x40 | rex]);
        }
        self.put(opcode);
        let (field, base) = ((field & 7) << 3, base & 7);
        match rm {
            Rm::Register(_) => self.put(&[0xc0 | field | base]),
            Rm::Absolute(address) => {
                self.put(&[field | 5]);
                self.put(&displacement(self.address() + tail.len(), address));
            }
            Rm::Based(_, offset) | Rm::Indexed(.., offset) => {
                let (mode, length) = match offset {
                    0 if base != RBP.0 => (0x00, 0),
                    -128..=127 => (0x40, 1),
                    _ => (0x80, 4),
                };
                match rm {
                    Rm::Indexed(_, index, shift, _) => {
                        self.put(&[mode | field | 4, shift << 6 | (index.0 & 7) << 3 | base]);
                    }
                    _ if base == RSP.0 => self.put(&[mode | field | 4, 0x24]),
                    _ => self.put(&[mode | field | base]),
                }
                match length {
                    1 => self.put(&[offset as u8]),
                    4 => self.put(&offset.to_le_bytes()),
                    _ => {}
                }
            }
        }
        self.put(tail);
    }

    /// Moves `size` bytes into a register, and clears the rest of it.
    pub(super) fn mov_from(&mut self, size: u32, to: Register, from: Rm) {
        match size {
            1 => self.instruction(1, &[0x0f, 0xb6], to.0, from, &[]),
            2 => self.instruction(4, &[0x0f, 0xb7], to.0, from, &[]),
            _ => self.instruction(size, &[0x8b], to.0, from, &[]),
        }
    }

    pub(super) fn mov_to(&mut self, size: u32, to: Rm, from: Register) {
        self.instruction(size, &[if size == 1 { 0x88 } else { 0x89 }], from.0, to, &[]);
    }

    pub(super) fn mov_immediate_to(&mut self, size: u32, to: Rm, value: i32) {
        let opcode = if size == 1 { 0xc6 } else { 0xc7 };
        self.instruction(size, &[opcode], 0, to, &value.to_le_bytes()[..size.min(4) as usize]);
    }

    /// Loads a constant in the shortest way, which may change the flags.
    pub(super) fn mov_constant(&mut self, to: Register, value: u64) {
        if value == 0 {
            self.alu(4, Alu::Xor, to, Rm::Register(to));
        } else if let Ok(value) = u32::try_from(value) {
            self.with_register(0xb8, to);
            self.put(&value.to_le_bytes());
        } else if let Ok(value) = i32::try_from(value as i64) {
            self.mov_immediate_to(8, Rm::Register(to), value);
        } else {
            self.put(&[0x48 | to.0 >> 3, 0xb8 | to.0 & 7]);
            self.put(&value.to_le_bytes());
        }
    }

    pub(super) fn lea(&mut self, to: Register, address: Rm) {
        self.instruction(8, &[0x8d], to.0, address, &[]);
    }

    pub(super) fn alu(&mut self, size: u32, op: Alu, to: Register, from: Rm) {
        self.instruction(size, &[(op as u8) << 3 | 3], to.0, from, &[]);
    }

    pub(super) fn alu_immediate(&mut self, size: u32, op: Alu, to: Rm, value: i32) {
        match i8::try_from(value) {
            Ok(byte) if size == 1 => self.instruction(1, &[0x80], op as u8, to, &[byte as u8]),
            Ok(byte) => self.instruction(size, &[0x83], op as u8, to, &[byte as u8]),
            Err(_) => self.instruction(size, &[0x81], op as u8, to, &value.to_le_bytes()),
        }
    }

    pub(super) fn test(&mut self, size: u32, x: Register, y: Rm) {
        self.instruction(size, &[0x85], x.0, y, &[]);
    }

    pub(super) fn push(&mut self, register: Register) {
        self.with_register(0x50, register);
    }

    pub(super) fn pop(&mut self, register: Register) {
        self.with_register(0x58, register);
    }

    fn with_register(&mut self, opcode: u8, register: Register) {
        if register.0 >= 8 {
            self.put(&[0x41]);
        }
        self.put(&[opcode | register.0 & 7]);
    }

    /// Writes a branch with a 32-bit displacement, and returns the address of that displacement.
    fn with_target(&mut self, opcode: &[u8], target: usize) -> usize {
        self.put(opcode);
        let site = self.address();
        self.put(&displacement(site, target));
        site
    }

    pub(super) fn jump(&mut self, target: usize) {
        self.with_target(&[0xe9], target);
    }

    pub(super) fn jump_if(&mut self, condition: ConditionCode, target: usize) -> usize {
        self.with_target(&[0x0f, 0x80 | condition.0], target)
    }

    pub(super) fn call(&mut self, target: usize) -> usize {
        self.with_target(&[0xe8], target)
    }

    pub(super) fn jump_to(&mut self, target: Rm) {
        self.instruction(4, &[0xff], 4, target, &[]);
    }

    pub(super) fn call_to(&mut self, target: Rm) {
        self.instruction(4, &[0xff], 2, target, &[]);
    }

    pub(super) fn ret(&mut self) {
        self.put(&[0xc3]);
    }

    /// Writes code, of fewer than 128 bytes, that is skipped if `condition` holds.
    pub(super) fn skip_if(&mut self, condition: ConditionCode, write: impl FnOnce(&mut Self)) {
        self.put(&[0x70 | condition.0, 0]);
        let start = self.address();
        write(self);
        let length = i8::try_from(self.address() - start).expect("a short stretch");
        self.replace(start - 1, &[length as u8]);
    }
}
