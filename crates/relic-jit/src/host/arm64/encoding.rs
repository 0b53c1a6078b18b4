//! The encodings of the A64 instructions that the JIT uses, as in Arm's reference manual.

use crate::host::{Buffer, Register};

/// The zero register, or in an address the stack pointer.
pub const ZR: Register = Register(31);
pub const SP: Register = Register(31);
pub const FP: Register = Register(29);
pub const LR: Register = Register(30);

/// Instructions on three registers, by their bits with all operands 0.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum ThreeRegister {
    Add = 0x8b00_0000,
    Sub = 0xcb00_0000,
    Subs = 0xeb00_0000,
    And = 0x8a00_0000,
    Ands = 0xea00_0000,
    Orr = 0xaa00_0000,
    Orn = 0xaa20_0000,
    Eor = 0xca00_0000,
    Mul = 0x9b00_7c00,
    Umulh = 0x9bc0_7c00,
    Udiv = 0x9ac0_0800,
    Lsl = 0x9ac0_2000,
    Lsr = 0x9ac0_2400,
    Asr = 0x9ac0_2800,
}

/// Instructions with a 12-bit immediate.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Immediate {
    Add = 0x9100_0000,
    Sub = 0xd100_0000,
    Subs = 0xf100_0000,
}

pub const MAX_IMMEDIATE: u64 = 0xfff;
/// Clearing this bit makes an instruction work on 32 bits.
const WIDE: u32 = 1 << 31;

/// A condition code. Flipping the lowest bit negates it.
#[derive(Clone, Copy)]
pub struct ConditionCode(u32);

impl ConditionCode {
    pub const EQUAL: Self = Self(0x0);
    pub const BELOW: Self = Self(0x3);
    pub const NEGATIVE: Self = Self(0x4);
    pub const ABOVE: Self = Self(0x8);
    pub const LESS: Self = Self(0xb);

    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Store = 0,
    Load = 1 << 22,
}

const B: u32 = 0x1400_0000;
const BL: u32 = 0x9400_0000;
const DISTANCE: u32 = 0x03ff_ffff;

/// Returns the `b` or `bl` instruction `old`, at `site`, changed to go to `target`.
pub fn retargeted(old: u32, site: usize, target: usize) -> u32 {
    let words = target.wrapping_sub(site) as isize >> 2;
    assert!(words.unsigned_abs() <= (DISTANCE >> 1) as usize, "all code lies within 128 MiB");
    old & !DISTANCE | words as u32 & DISTANCE
}

fn fields(to: Register, x: Register, y: Register) -> u32 {
    u32::from(y.0) << 16 | u32::from(x.0) << 5 | u32::from(to.0)
}

impl Buffer {
    pub(super) fn word(&mut self, instruction: u32) {
        self.put(&instruction.to_le_bytes());
    }

    pub(super) fn three_register(
        &mut self,
        op: ThreeRegister,
        to: Register,
        x: Register,
        y: Register,
    ) {
        self.word(op as u32 | fields(to, x, y));
    }

    /// Sets the flags from `x` and `y`, or from their low 32 bits.
    pub(super) fn set_flags(
        &mut self,
        op: ThreeRegister,
        x: Register,
        y: Register,
        is_narrow: bool,
    ) {
        self.word((op as u32 | fields(ZR, x, y)) & if is_narrow { !WIDE } else { !0 });
    }

    pub(super) fn compare_immediate(&mut self, x: Register, value: u64, is_narrow: bool) {
        let instruction =
            Immediate::Subs as u32 | (value as u32) << 10 | fields(ZR, x, Register(0));
        self.word(instruction & if is_narrow { !WIDE } else { !0 });
    }

    pub(super) fn immediate(&mut self, op: Immediate, to: Register, x: Register, value: u64) {
        assert!(value <= MAX_IMMEDIATE);
        self.word(op as u32 | (value as u32) << 10 | fields(to, x, Register(0)));
    }

    pub(super) fn mov(&mut self, to: Register, from: Register) {
        if to != from {
            self.three_register(ThreeRegister::Orr, to, ZR, from);
        }
    }

    pub(super) fn mov_constant(&mut self, to: Register, value: u64) {
        let (movn, movz, movk) = (0x9280_0000, 0xd280_0000, 0xf280_0000);
        let halves = [0, 1, 2, 3].map(|index| (index, u32::from((value >> (16 * index)) as u16)));
        let count = |half| halves.iter().filter(|(_, it)| *it == half).count();
        let (first, filler) = if count(0xffff) > count(0) { (movn, 0xffff) } else { (movz, 0) };
        let mut needed = halves.into_iter().filter(|(_, half)| *half != filler);
        let (index, half) = needed.next().unwrap_or((0, filler));
        self.word(first | index << 21 | (half ^ filler) << 5 | u32::from(to.0));
        needed
            .for_each(|(index, half)| self.word(movk | index << 21 | half << 5 | u32::from(to.0)));
    }

    /// Computes `to = x + value`. `scratch` is used if the constant is large, and must differ from
    /// `x`.
    pub(super) fn add_constant(
        &mut self,
        to: Register,
        x: Register,
        value: i64,
        scratch: Register,
    ) {
        match value.unsigned_abs() {
            0 => self.mov(to, x),
            small @ ..=MAX_IMMEDIATE => {
                self.immediate(
                    if value < 0 { Immediate::Sub } else { Immediate::Add },
                    to,
                    x,
                    small,
                );
            }
            _ => {
                self.mov_constant(scratch, value as u64);
                self.three_register(ThreeRegister::Add, to, x, scratch);
            }
        }
    }

    /// `ubfm` or `sbfm`, of which constant shifts and extensions are aliases.
    pub(super) fn bit_field(
        &mut self,
        is_signed: bool,
        to: Register,
        x: Register,
        [rotation, top]: [u32; 2],
    ) {
        let opcode = if is_signed { 0x9340_0000 } else { 0xd340_0000 };
        self.word(opcode | rotation << 16 | top << 10 | fields(to, x, Register(0)));
    }

    /// `to = from - x * y`
    pub(super) fn msub(&mut self, to: Register, x: Register, y: Register, from: Register) {
        self.word(0x9b00_8000 | u32::from(from.0) << 10 | fields(to, x, y));
    }

    /// `to` is `x` if `condition` holds, and otherwise 0.
    pub(super) fn select_or_zero(&mut self, condition: ConditionCode, to: Register, x: Register) {
        self.word(0x9a80_0000 | condition.0 << 12 | fields(to, x, ZR));
    }

    /// `to` is all ones if `condition` holds, and otherwise 0.
    pub(super) fn set_mask(&mut self, condition: ConditionCode, to: Register) {
        self.word(0xda80_0000 | condition.negated().0 << 12 | fields(to, ZR, ZR));
    }

    /// Loads or stores `size` bytes at `base + index`.
    pub(super) fn indexed(
        &mut self,
        direction: Direction,
        size: u32,
        value: Register,
        [base, index]: [Register; 2],
    ) {
        self.word(0x3820_6800 | size.ilog2() << 30 | direction as u32 | fields(value, base, index));
    }

    /// Loads or stores `size` bytes at `base + offset`. `scratch` is used if the offset is large,
    /// and must differ from `base` and from a value that is stored.
    pub(super) fn based(
        &mut self,
        direction: Direction,
        size: u32,
        value: Register,
        (base, offset): (Register, i32),
        scratch: Register,
    ) {
        let common = size.ilog2() << 30 | direction as u32 | fields(value, base, Register(0));
        let scaled = u32::try_from(offset).ok().filter(|it| it % size == 0).map(|it| it / size);
        match scaled {
            Some(scaled @ ..=0xfff) => self.word(0x3900_0000 | scaled << 10 | common),
            _ if (-256..256).contains(&offset) => {
                self.word(0x3800_0000 | (offset as u32 & 0x1ff) << 12 | common)
            }
            _ => {
                self.mov_constant(scratch, offset as u64);
                self.indexed(direction, size, value, [base, scratch]);
            }
        }
    }

    /// Puts the page of a host address within 4 GiB in `to`, and returns the address's offset in
    /// that page.
    pub(super) fn page_of(&mut self, to: Register, address: usize) -> i32 {
        let pages = (address >> 12).wrapping_sub(self.address() >> 12) as u32;
        self.word(0x9000_0000 | (pages & 3) << 29 | (pages >> 2 & 0x7_ffff) << 5 | u32::from(to.0));
        (address & 0xfff) as i32
    }

    pub(super) fn push_pair(&mut self, [first, second]: [Register; 2]) {
        self.word(0xa9bf_0000 | u32::from(second.0) << 10 | fields(first, SP, Register(0)));
    }

    pub(super) fn pop_pair(&mut self, [first, second]: [Register; 2]) {
        self.word(0xa8c1_0000 | u32::from(second.0) << 10 | fields(first, SP, Register(0)));
    }

    /// Pushes, or pops, the low halves of the vector registers `first` and the next.
    pub(super) fn vector_pair(&mut self, direction: Direction, first: u32) {
        let opcode = if direction == Direction::Store { 0x6dbf_0000 } else { 0x6cc1_0000 };
        self.word(opcode | (first + 1) << 10 | u32::from(SP.0) << 5 | first);
    }

    fn with_target(&mut self, opcode: u32, target: usize) -> usize {
        let site = self.address();
        self.word(retargeted(opcode, site, target));
        site
    }

    /// Returns the site to patch, as `call` and `jump_if` do.
    pub(super) fn jump(&mut self, target: usize) -> usize {
        self.with_target(B, target)
    }

    pub(super) fn call(&mut self, target: usize) -> usize {
        self.with_target(BL, target)
    }

    /// A conditional branch reaches only a mebibyte, so it skips an unconditional one.
    pub(super) fn jump_if(&mut self, condition: ConditionCode, target: usize) -> usize {
        let (skip, site) = (self.reserve(), self.jump(target));
        self.skip_from(skip, condition.negated());
        site
    }

    /// Leaves room for an instruction, and returns its address.
    pub(super) fn reserve(&mut self) -> usize {
        self.word(0);
        self.address() - 4
    }

    /// Fills the reserved instruction at `site` with a branch to here, which is taken if
    /// `condition` holds.
    pub(super) fn skip_from(&mut self, site: usize, condition: ConditionCode) {
        let words = (self.address() - site) as u32 / 4;
        self.replace(site, &(0x5400_0000 | words << 5 | condition.0).to_le_bytes());
    }

    pub(super) fn jump_to(&mut self, target: Register) {
        self.word(0xd61f_0000 | u32::from(target.0) << 5);
    }

    pub(super) fn call_to(&mut self, target: Register) {
        self.word(0xd63f_0000 | u32::from(target.0) << 5);
    }

    pub(super) fn ret(&mut self) {
        self.word(0xd65f_03c0);
    }

    pub(super) fn nop(&mut self) {
        self.word(0xd503_201f);
    }

    /// Discards the instructions that this core has fetched ahead.
    pub(super) fn isb(&mut self) {
        self.word(0xd503_3fdf);
    }
}
