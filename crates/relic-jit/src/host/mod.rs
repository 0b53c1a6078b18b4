//! The part of the JIT that depends on the host's processor.
//!
//! The baseline compiler writes code through the trait [`Host`], which each processor implements.
//! Only the one being built for is compiled, as [`Native`].
//!
//! # Calling convention
//!
//! Traces and Cranelift's regions share one convention, so control passes between them by a plain
//! jump or call. It has four registers:
//!
//! - `memory` is the host address of guest memory. It never changes.
//! - `frame` is the guest's stack pointer, as a host address.
//! - `fuel` is the number of steps that may still be started.
//! - `pc` is the guest address. It is passed only to code that is found through the lookup table,
//!   and by returns.
//!
//! A guest call is a host call, so that the processor predicts its return. A return passes the
//! guest's return address in `pc`, and in `frame` the place that it was popped from, so that the
//! caller can check both. No other register survives a call.
//!
//! # Encoding
//!
//! The instructions are encoded here, and not by an assembler crate, because the size of the code
//! limits the speed of large programs. Each instruction must take its shortest form, and that
//! depends on operands that are known only at run time.

#[cfg(target_arch = "aarch64")]
mod arm64;
mod buffer;
#[cfg(not(target_arch = "aarch64"))]
mod x64;

use std::ops::Range;

#[cfg(target_arch = "aarch64")]
pub use self::arm64::Arm64 as Native;
pub use self::buffer::{Buffer, Section};
#[cfg(not(target_arch = "aarch64"))]
pub use self::x64::X64 as Native;
use crate::ir::Binary;
use crate::layout::Layout;

/// Whether this processor has a back end.
pub const IS_SUPPORTED: bool =
    cfg!(all(any(target_arch = "x86_64", target_arch = "aarch64"), target_endian = "little"));

/// A host register, by the processor's own number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register(pub u8);

/// A word of memory that can hold a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// The guest's stack word at this offset from `frame`.
    Stack(i32),
    /// This entry of the runtime's spill area.
    Spill(u32),
}

/// Where an instruction finds an operand. Every instruction takes every kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Register(Register),
    Slot(Slot),
    Const(u64),
    /// The guest address at this offset from `frame`.
    StackAddress(i32),
}

/// How a branch compares its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Below,
    Less,
    /// The operands have no set bit in common.
    Disjoint,
}

/// Whether `x relation y` is `expected`.
#[derive(Clone, Copy, Debug)]
pub struct Comparison<T> {
    pub relation: Relation,
    pub x: T,
    pub y: T,
    pub expected: bool,
    /// Whether only the low 32 bits of the operands are compared.
    pub is_narrow: bool,
}

/// The guest address of a load or store.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub base: Register,
    pub displacement: i32,
    /// In bytes.
    pub size: u32,
}

/// Where a pointer must lie for compiled code to use it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PointerCheck {
    /// The base is below the stack zone, with room to spare for the displacement.
    BelowStack,
    /// The address is below the stack zone, or inside memory and no lower than this offset from
    /// `frame`.
    NotBelowOffset(i32),
    /// The access is anywhere inside memory.
    InsideMemory,
}

/// How a store makes sure that it hits no protected byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeCheck {
    /// The base is above every protected byte.
    PastCode,
    /// The code map has only zeros for the bytes of the store.
    CodeMap,
}

/// The host addresses at which the code for one guest address can be entered. Each entry point
/// falls through to the next, so a later one skips more checks.
#[derive(Clone, Debug)]
pub struct EntryPoints {
    /// The entry from the lookup table. It checks that `pc` is the address that this code was
    /// compiled for.
    pub tagged: usize,
    /// Not an entry point, but the branch that is taken if `pc` differs. It is patched to go to the
    /// next code in the chain.
    pub tag_branch: usize,
    /// Checks the upper end of `stack`.
    pub checked: usize,
    /// Checks the lower end of `stack`, and the fuel.
    pub lower_checked: usize,
    /// Checks nothing.
    pub body: usize,
    /// The offsets from `frame` that must lie in the stack zone.
    pub stack: Range<i32>,
}

/// The addresses of the short pieces of machine code that all compiled code shares.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stubs {
    /// Called from Rust with a code address: switches to the JIT's stack and goes there.
    pub enter: usize,
    /// Returns to the innermost compiled caller.
    pub resume_caller: usize,
    /// These four return to the dispatcher, each with its own
    /// [`ExitReason`](crate::layout::ExitReason).
    pub no_code: usize,
    pub not_in_table: usize,
    pub guard_failed: usize,
    pub region_exit: usize,
    /// Called with the results of a return that the caller did not expect. It continues at their
    /// `pc`, as if the return had been a jump.
    pub unexpected_return: usize,
    /// The same, with the results still in the registers in which they were returned.
    pub unexpected_results: usize,
    /// The return address that stands for a caller in the interpreter.
    pub interpreted_caller: usize,
    /// The return address at the bottom of the JIT's stack. It treats every return as unexpected.
    pub no_caller: usize,
    /// Calls the runtime's helper on the thread's own stack, with three arguments.
    pub helper: usize,
}

/// What a region returns in one of Cranelift's result registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returned {
    Pc,
    Frame,
    Fuel,
}

/// Writes machine code for one kind of processor. Addresses are those at which the code will run,
/// and a check branches to `failed` if it does not hold.
pub trait Host {
    /// The registers that may hold values.
    const REGISTERS: &[Register];
    /// A region's results, in the order that puts each in the register that traces use for it.
    const RESULTS: &[Returned];
    /// The bytes that a return address takes on the JIT's stack.
    const RETURN_ADDRESS_BYTES: usize;

    /// Creates a host, and writes the [`Stubs`] into `buffer`. `helper` is the address of the
    /// runtime's helper.
    fn with_stubs(buffer: Buffer, layout: Layout, helper: usize) -> Self;
    fn stubs(&self) -> &Stubs;
    fn buffer(&mut self) -> &mut Buffer;
    /// Returns the four bytes that make the branch at `site`, which now holds `old`, go to
    /// `target`.
    fn retarget(old: [u8; 4], site: usize, target: usize) -> [u8; 4];

    fn copy(&mut self, to: Register, from: Source);
    fn write_slot(&mut self, to: Slot, from: Source);
    /// Computes `x op y`. `to` may be the register of either operand.
    fn binary(&mut self, op: Binary, to: Register, x: Source, y: Source);
    /// Sign-extends the low 8, 16 or 32 bits.
    fn extend(&mut self, bits: u32, to: Register, x: Source);
    fn load(&mut self, to: Register, address: Address);
    fn store(&mut self, address: Address, from: Source);

    /// Jumps to `target` if the comparison holds.
    fn branch(&mut self, comparison: Comparison<Source>, target: usize);
    fn check_pointer(&mut self, address: Address, check: PointerCheck, failed: usize);
    /// Checks that the bytes at `address`, which are inside memory, are not protected.
    fn check_not_code(&mut self, address: Address, check: CodeCheck, failed: usize);
    /// Has the helper execute `request` at `pc`, with the stack pointer at `offset` from `frame`.
    fn call_helper(&mut self, request: u64, pc: u64, offset: i32, failed: usize);

    /// Adds 1 to the 32-bit counter at this host address.
    fn count(&mut self, counter: usize);
    fn move_frame(&mut self, by: i32);
    /// Sets `frame` from a guest address.
    fn set_frame(&mut self, sp: Source);
    fn set_pc(&mut self, pc: Source);
    /// Subtracts `steps` from the fuel.
    fn spend_fuel(&mut self, steps: u32);
    /// Subtracts `steps` from the fuel and jumps. The jump goes to `unlinked` until it is patched,
    /// and whenever the fuel has run out. Returns the site to patch.
    fn spend_fuel_and_jump(&mut self, steps: u32, unlinked: usize) -> usize;
    /// Jumps to the code that the table has for `pc`. A miss reports `site`.
    fn jump_through_table(&mut self, site: u64);
    /// Emits a call, which goes to `unlinked` until it is patched, and the check of its return.
    /// Returns the site to patch.
    fn call(&mut self, unlinked: usize, returns_to: u64) -> usize;
    /// Calls the code that the table has for `pc`, and checks the return. A miss reports `site`.
    fn call_through_table(&mut self, site: u64, returns_to: u64);
    /// Returns to `pc`, which was popped from the offset `popped` of `frame`.
    fn return_to(&mut self, pc: Source, popped: i32);
    fn jump(&mut self, target: usize);
    /// Pads to a multiple of `bytes`, with instructions that do nothing.
    fn align(&mut self, bytes: usize);

    /// Writes the checks ahead of a trace. Its body, or a jump to it, must follow.
    fn trace_prologue(&mut self, pc: u64, stack: Range<i32>, failed: usize) -> EntryPoints;
    /// Branches to the stub `not_in_table` unless the register `pc` holds this address. It
    /// preserves the site that a miss reports. Returns the branch to patch.
    fn check_tag(&mut self, pc: u64) -> usize;
    /// Writes code that returns to the dispatcher because the guard with this number has failed.
    fn leave_by_guard(&mut self, guard: u32);

    /// Writes the entry into a region at `pc`, where `frame` is `offset` above its value at the
    /// root. The region, or a jump to it, must follow.
    fn region_prologue(&mut self, pc: u64, offset: i32) -> EntryPoints {
        let (tagged, tag_branch) = (self.buffer().address(), self.check_tag(pc));
        let body = self.buffer().address();
        self.set_pc(Source::Const(pc));
        self.move_frame(-offset);
        EntryPoints { tagged, tag_branch, checked: body, lower_checked: body, body, stack: 0..0 }
    }

    /// Writes code that returns to the dispatcher at `pc`.
    fn leave_at(&mut self, pc: u64) {
        self.set_pc(Source::Const(pc));
        self.jump(self.stubs().no_code);
    }

    /// Has `write` put code in another section, and returns the address of that code.
    fn in_section(&mut self, section: Section, write: impl FnOnce(&mut Self)) -> usize {
        let previous = self.buffer().select(section);
        let address = self.buffer().address();
        write(self);
        self.buffer().select(previous);
        address
    }
}
