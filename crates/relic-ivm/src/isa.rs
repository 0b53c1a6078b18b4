//! The instruction set of both editions, listed once.

use std::fmt;
use std::str::FromStr;

/// An edition of the iVM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isa {
    /// The guide of September 2020.
    V2020,
    /// Version 2, which every compiler and binary in use today follows.
    #[default]
    V2,
}

/// A line of the instruction table.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// The instruction.
    pub op: Op,
    /// Its name in listings and traces.
    pub name: &'static str,
    /// Its opcode in the 2020 edition and in version 2, where it has one.
    opcodes: [Option<u8>; 2],
    /// How many bytes of operand follow the opcode.
    pub immediate: u8,
    /// How many words it pops.
    pub pops: u8,
    /// How many words it pushes.
    pub pushes: u8,
    /// What it does, in the words of the manual.
    pub meaning: &'static str,
}

macro_rules! opcode {
    (_) => {
        None
    };
    ($code:literal) => {
        Some($code)
    };
}

macro_rules! instructions {
    ($($op:ident $name:literal $old:tt $new:tt $bytes:literal $pops:literal $pushes:literal $meaning:literal)*) => {
        /// An instruction of either edition.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op { $(#[doc = $meaning] $op),* }

        /// The instruction table, in the order of [`Op`].
        pub const INSTRUCTIONS: &[Row] = &[$(Row {
            op: Op::$op,
            name: $name,
            opcodes: [opcode!($old), opcode!($new)],
            immediate: $bytes,
            pops: $pops,
            pushes: $pushes,
            meaning: $meaning,
        }),*];
    };
}

instructions! {
//  op           name          2020 v2   bytes pops pushes
    Exit         "exit"        0x00 0x00 0 0 0 "halt"
    Nop          "nop"         0x01 0x01 0 0 0 "do nothing"
    Jump         "jump"        0x02 0x02 0 1 0 "pop a; continue at a"
    JumpZero     "jump_zero"   0x03 _    1 1 0 "pop x; if x is 0, add the signed byte d to pc"
    JumpForward  "jz_fwd"      _    0x03 1 1 0 "pop x; if x is 0, add the byte d to pc"
    JumpBack     "jz_back"     _    0x04 1 1 0 "pop x; if x is 0, take d + 1 from pc"
    SetSp        "set_sp"      0x04 0x05 0 1 0 "pop a; set sp to a"
    GetPc        "get_pc"      0x05 0x06 0 0 1 "push the address of the next instruction"
    GetSp        "get_sp"      0x06 0x07 0 0 1 "push sp"
    Push0        "push0"       0x07 0x08 0 0 1 "push 0"
    Push1        "push1"       0x08 0x09 1 0 1 "push the next byte"
    Push2        "push2"       0x09 0x0a 2 0 1 "push the next 2 bytes"
    Push4        "push4"       0x0a 0x0b 4 0 1 "push the next 4 bytes"
    Push8        "push8"       0x0b 0x0c 8 0 1 "push the next 8 bytes"
    Extend1      "extend1"     0x0c _    0 1 1 "pop x; push x, with all higher bits set if bit 7 is"
    Extend2      "extend2"     0x0d _    0 1 1 "pop x; push x, with all higher bits set if bit 15 is"
    Extend4      "extend4"     0x0e _    0 1 1 "pop x; push x, with all higher bits set if bit 31 is"
    Load1        "load1"       0x10 0x10 0 1 1 "pop a; push the byte at a"
    Load2        "load2"       0x11 0x11 0 1 1 "pop a; push the 2 bytes at a"
    Load4        "load4"       0x12 0x12 0 1 1 "pop a; push the 4 bytes at a"
    Load8        "load8"       0x13 0x13 0 1 1 "pop a; push the 8 bytes at a"
    Store1       "store1"      0x14 0x14 0 2 0 "pop a, x; write the low byte of x at a"
    Store2       "store2"      0x15 0x15 0 2 0 "pop a, x; write the low 2 bytes of x at a"
    Store4       "store4"      0x16 0x16 0 2 0 "pop a, x; write the low 4 bytes of x at a"
    Store8       "store8"      0x17 0x17 0 2 0 "pop a, x; write x at a"
    Add          "add"         0x20 0x20 0 2 1 "pop y, x; push x + y"
    Mult         "mult"        0x21 0x21 0 2 1 "pop y, x; push x * y"
    Div          "div"         0x22 0x22 0 2 1 "pop y, x; push x / y, or 0 if y is 0"
    Rem          "rem"         0x23 0x23 0 2 1 "pop y, x; push x mod y, or 0 if y is 0"
    Lt           "lt"          0x24 0x24 0 2 1 "pop y, x; push all ones if x < y, else 0"
    And          "and"         0x28 0x28 0 2 1 "pop y, x; push x and y"
    Or           "or"          0x29 0x29 0 2 1 "pop y, x; push x or y"
    Not          "not"         0x2a 0x2a 0 1 1 "pop x; push x with every bit flipped"
    Xor          "xor"         0x2b 0x2b 0 2 1 "pop y, x; push x xor y"
    Pow2         "pow2"        0x2c 0x2c 0 1 1 "pop x; push 2 to the power x, or 0 from 64 on"
    Check        "check"       _    0x30 0 1 0 "pop a version; fault if it is above 2"
    ReadChar     "read_char"   _    0xf8 0 0 1 "push the next character of input, 4 at its end"
    PutByte      "put_byte"    0xf9 0xf9 0 1 0 "pop x; output its low byte"
    PutChar      "put_char"    0xfa 0xfa 0 1 0 "pop c; output the character c"
    AddSample    "add_sample"  0xfb 0xfb 0 2 0 "pop right, left; output a sound sample"
    SetPixel     "set_pixel"   0xfc 0xfc 0 5 0 "pop blue, green, red, y, x; colour that pixel"
    NewFrame     "new_frame"   0xfd 0xfd 0 3 0 "pop rate, height, width; start a new picture and sound"
    ReadPixel2020 "read_pixel" 0xfe _    0 2 1 "pop x, y; push that pixel of the input frame"
    ReadPixel    "read_pixel"  _    0xfe 0 2 1 "pop y, x; push that pixel of the input frame"
    NextFrame    "read_frame"  0xff _    0 0 2 "take the next input frame; push its width, height"
    ReadFrame    "read_frame"  _    0xff 0 1 2 "pop i; take input frame i; push its width, height"
    Undefined    "undefined"   _    _    0 0 0 "fault, or in the 2020 edition halt"
}

const fn decoder(edition: usize) -> [Op; 256] {
    let mut ops = [Op::Undefined; 256];
    let mut index = 0;
    while index < INSTRUCTIONS.len() {
        if let Some(opcode) = INSTRUCTIONS[index].opcodes[edition] {
            ops[opcode as usize] = INSTRUCTIONS[index].op;
        }
        index += 1;
    }
    ops
}

static DECODERS: [[Op; 256]; 2] = [decoder(Isa::V2020 as usize), decoder(Isa::V2 as usize)];

impl Op {
    /// Its line of the instruction table.
    pub fn row(self) -> &'static Row {
        &INSTRUCTIONS[self as usize]
    }

    /// Its opcode in `isa`, if that edition has it.
    pub fn opcode(self, isa: Isa) -> Option<u8> {
        self.row().opcodes[isa as usize]
    }
}

/// An instruction that has been decoded from memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// The instruction.
    pub op: Op,
    /// The operand that follows the opcode, or 0 if there is none.
    pub immediate: u64,
    /// The address after it.
    pub next: u64,
}

impl Decoded {
    /// Where a conditional jump goes when it pops 0.
    pub fn branch_target(&self) -> Option<u64> {
        match self.op {
            Op::JumpZero => Some(self.next.wrapping_add(self.immediate as i8 as u64)),
            Op::JumpForward => Some(self.next.wrapping_add(self.immediate)),
            Op::JumpBack => Some(self.next.wrapping_sub(self.immediate + 1)),
            _ => None,
        }
    }
}

impl Isa {
    /// The instruction of each opcode.
    #[doc(hidden)]
    pub fn ops(self) -> &'static [Op; 256] {
        &DECODERS[self as usize]
    }

    /// The instruction at `address`, if it lies wholly inside `bytes`.
    #[doc(hidden)]
    pub fn decode(self, bytes: &[u8], address: u64) -> Option<Decoded> {
        let (&opcode, rest) = bytes.get(usize::try_from(address).ok()?..)?.split_first()?;
        let op = self.ops()[usize::from(opcode)];
        let operand = rest.get(..usize::from(op.row().immediate))?;
        let immediate = operand.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        Some(Decoded { op, immediate, next: address + 1 + operand.len() as u64 })
    }

    pub(crate) fn other(self) -> Self {
        match self {
            Self::V2020 => Self::V2,
            Self::V2 => Self::V2020,
        }
    }
}

impl fmt::Display for Isa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::V2020 => "2020",
            Self::V2 => "2",
        })
    }
}

impl FromStr for Isa {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "2020" => Ok(Self::V2020),
            "2" => Ok(Self::V2),
            _ => Err("the editions are 2 and 2020".to_owned()),
        }
    }
}
