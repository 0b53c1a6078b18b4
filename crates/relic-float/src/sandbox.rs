//! Runs one call of a guest function on a private stack, with the guest's memory read-only.

use relic_ivm::Isa;
use relic_ivm::internal::{Decoded, Op};

use crate::number::low_bits;
use crate::operator::{Operator, width};
use crate::rejection::Reason;

/// The most bytes that a routine may use below its return address. libgcc's use under 400.
const MAX_STACK_DEPTH: usize = 2048;
/// The most steps in one test. Dividing doubles bit by bit takes under 10,000.
const MAX_CALL_STEPS: u32 = 30_000;
/// The size of the private stack: the frame, the return address and two arguments.
pub const STACK_BYTES: usize = MAX_STACK_DEPTH + 24;
/// The guest address of the private stack, which is far above any memory.
pub const STACK_BASE: u64 = 0x5a5a << 48;
/// The stack pointer at the routine's entry.
const ENTRY_SP: u64 = STACK_BASE + MAX_STACK_DEPTH as u64;
/// The return address, which is also outside any memory.
const RETURN_ADDRESS: u64 = 0x6b6b_1357_9bdf_2468;
/// What the private stack holds at first. It is not 0, so that reading a stale word is likely to
/// show.
const STACK_FILL: u8 = 0xa5;

/// Receives the events of a call. The unit type ignores them.
pub trait Observer {
    /// The instruction at `pc` is about to run. `top` gives the word on top of the stack.
    ///
    /// # Errors
    /// An error ends the call.
    #[inline(always)]
    fn step(&mut self, _pc: u64, _sp: u64, _top: impl Fn() -> u64) -> Result<(), Reason> {
        Ok(())
    }

    /// The instruction computed or loaded `value`, or jumped to it. A branch gives 1 if taken.
    /// `stack` gives the word at an address.
    #[inline(always)]
    fn produced(&mut self, _value: u64, _stack: impl Fn(u64) -> u64) {}

    /// The instruction loaded or stored at `address`.
    #[inline(always)]
    fn accessed(&mut self, _address: u64) {}
}

impl Observer for () {}

/// The `bytes` bytes at `address` as a little-endian number, if all lie in `memory`.
pub fn read(memory: &[u8], address: u64, bytes: u32) -> Option<u64> {
    let field = memory.get(usize::try_from(address).ok()?..)?.get(..bytes as usize)?;
    Some(field.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)))
}

/// A function, ready to be called any number of times.
pub struct Sandbox<'a> {
    isa: Isa,
    memory: &'a [u8],
    entry: u64,
    /// The most steps in one call.
    pub step_limit: u32,
    /// One word longer than the stack, so that every access can be to a whole word.
    stack: [u8; STACK_BYTES + 8],
}

impl<'a> Sandbox<'a> {
    pub fn new(isa: Isa, memory: &'a [u8], entry: u64) -> Self {
        Self {
            isa,
            memory,
            entry,
            step_limit: MAX_CALL_STEPS,
            stack: [STACK_FILL; STACK_BYTES + 8],
        }
    }

    /// Calls the function, and returns the two words that it leaves in place of `arguments`.
    ///
    /// # Errors
    /// The call stops at the first thing that a pure routine would not do.
    pub fn call(
        &mut self,
        arguments: [u64; 2],
        observer: &mut impl Observer,
    ) -> Result<[u64; 2], Reason> {
        for (place, word) in [(0, RETURN_ADDRESS), (8, arguments[0]), (16, arguments[1])] {
            self.store(ENTRY_SP + place, 8, word);
        }
        let (memory, ops) = (self.memory, self.isa.ops());
        let (mut pc, mut sp) = (self.entry, ENTRY_SP);
        for _ in 0..self.step_limit {
            let at = pc;
            macro_rules! pop {
                () => {{
                    let word = self.load(sp, 8).ok_or(Reason::Stack(at))?;
                    sp += 8;
                    word
                }};
            }
            macro_rules! push {
                ($word:expr) => {{
                    let word = $word;
                    sp = sp.wrapping_sub(8);
                    self.store(sp, 8, word).ok_or(Reason::Stack(at))?;
                }};
            }
            macro_rules! produce {
                ($word:expr) => {{
                    let word = $word;
                    observer.produced(word, |address| self.peek(address));
                    push!(word);
                }};
            }
            macro_rules! fetch {
                ($bytes:literal) => {{
                    let word = read(memory, pc, $bytes).ok_or(Reason::Effect(at))?;
                    pc += $bytes;
                    word
                }};
            }
            macro_rules! binary {
                ($operator:ident) => {{
                    let (y, x) = (pop!(), pop!());
                    produce!(Operator::$operator.apply(x, y));
                }};
            }

            let op = ops[fetch!(1) as usize];
            observer.step(at, sp, || self.peek(sp))?;
            match op {
                Op::Nop => {}
                Op::Jump => {
                    pc = pop!();
                    observer.produced(pc, |address| self.peek(address));
                    if pc == RETURN_ADDRESS {
                        let words = self.load(sp, 8).zip(self.load(sp + 8, 8));
                        let words = words.filter(|_| sp == ENTRY_SP + 8);
                        return words.map(Into::into).ok_or(Reason::Stack(at));
                    }
                }
                Op::JumpZero | Op::JumpForward | Op::JumpBack => {
                    let immediate = fetch!(1);
                    let taken = pop!() == 0;
                    observer.produced(taken.into(), |address| self.peek(address));
                    if taken {
                        pc = Decoded { op, immediate, next: pc }.branch_target().unwrap_or(pc);
                    }
                }
                Op::SetSp => sp = self.load(sp, 8).ok_or(Reason::Stack(at))?,
                Op::GetPc => push!(pc),
                Op::GetSp => push!(sp),
                Op::Push0 => push!(0),
                Op::Push1 => push!(fetch!(1)),
                Op::Push2 => push!(fetch!(2)),
                Op::Push4 => push!(fetch!(4)),
                Op::Push8 => push!(fetch!(8)),
                Op::Extend1 | Op::Extend2 | Op::Extend4 => {
                    let x = pop!();
                    produce!(x | (x & 1 << (8 * width(op) - 1)).wrapping_neg());
                }
                Op::Load1 | Op::Load2 | Op::Load4 | Op::Load8 => {
                    let (address, bytes) = (pop!(), width(op));
                    let word = self.load(address, bytes).or_else(|| read(memory, address, bytes));
                    produce!(word.ok_or(Reason::Reads(at))?);
                    observer.accessed(address);
                }
                Op::Store1 | Op::Store2 | Op::Store4 | Op::Store8 => {
                    let (address, word) = (pop!(), pop!());
                    self.store(address, width(op), word).ok_or(Reason::Writes(at))?;
                    observer.accessed(address);
                }
                Op::Add => binary!(Add),
                Op::Mult => binary!(Multiply),
                Op::Div => binary!(Divide),
                Op::Rem => binary!(Remainder),
                Op::Lt => binary!(Less),
                Op::And => binary!(And),
                Op::Or => binary!(Or),
                Op::Xor => binary!(Xor),
                Op::Not => produce!(!pop!()),
                Op::Pow2 => produce!(Operator::PowerOfTwo.apply(pop!(), 0)),
                _ => return Err(Reason::Effect(at)),
            }
        }
        Err(Reason::TooComplex)
    }

    /// The index in `stack` of `address`, if all `bytes` bytes there are on the stack.
    #[inline(always)]
    fn index(address: u64, bytes: u32) -> Option<usize> {
        let index = address.wrapping_sub(STACK_BASE);
        (index <= STACK_BYTES as u64 - u64::from(bytes)).then_some(index as usize)
    }

    #[inline(always)]
    fn load(&self, address: u64, bytes: u32) -> Option<u64> {
        let word = self.stack[Self::index(address, bytes)?..].first_chunk()?;
        Some(u64::from_le_bytes(*word) & low_bits(8 * bytes))
    }

    /// The word at `address`, or 0 if it is not on the stack.
    fn peek(&self, address: u64) -> u64 {
        self.load(address, 8).unwrap_or(0)
    }

    #[inline(always)]
    fn store(&mut self, address: u64, bytes: u32, value: u64) -> Option<()> {
        let word = self.stack[Self::index(address, bytes)?..].first_chunk_mut()?;
        let mask = low_bits(8 * bytes);
        *word = (u64::from_le_bytes(*word) & !mask | value & mask).to_le_bytes();
        Some(())
    }
}
