//! The string register machine: registers that are stacks of letters, and an output tape.

mod alphabet;
mod describe;
mod lex;
mod parse;
mod program;

use std::collections::BTreeMap;
use std::sync::Arc;

use relic_core::Stop;

use self::program::{Instruction, Program};
use crate::cycles::mix_bits;
use crate::processor::{Break, Io, Processor};

/// The most that all registers together may hold, in bytes of UTF-8.
const MAX_HELD_BYTES: usize = 256 << 20;

#[derive(Clone)]
pub(crate) struct RegisterMachine {
    pc: usize,
    /// R0 and the registers that the program names, in ascending order.
    slots: Vec<String>,
    /// Registers that were set from outside, and that the program never names.
    spare_registers: BTreeMap<u64, String>,
    /// The total length of all registers, in bytes.
    held_bytes: usize,
    /// The fingerprint: a hash of the letters that were added and removed during the run.
    digest: u64,
    program: Arc<Program>,
}

impl Processor for RegisterMachine {
    #[inline]
    fn pc(&self) -> u64 {
        self.pc as u64
    }

    #[inline(always)]
    fn execute(&mut self, io: &mut Io) -> Result<(), Break> {
        match self.program.instructions[self.pc] {
            Instruction::Add { slot, letter } => {
                if self.held_bytes + letter.len_utf8() > MAX_HELD_BYTES {
                    return Err(Break::fault(registers_full_message()));
                }
                self.digest ^= hash_letter(slot, self.slots[slot].len(), letter);
                self.slots[slot].push(letter);
                self.held_bytes += letter.len_utf8();
            }
            Instruction::Remove { slot, letter } => {
                if self.last_letter(slot) == Some(letter) {
                    self.slots[slot].pop();
                    self.digest ^= hash_letter(slot, self.slots[slot].len(), letter);
                    self.held_bytes -= letter.len_utf8();
                }
            }
            Instruction::Jump { slot, ref targets } => {
                self.pc = targets[self.program.alphabet.branch(self.last_letter(slot))];
                return Ok(());
            }
            Instruction::Print => io.print(&self.slots[0])?,
            Instruction::Halt => return Err(Break::Ended(Stop::Halt)),
        }
        self.pc += 1;
        Ok(())
    }

    #[inline]
    fn fingerprint(&self) -> u64 {
        self.digest
    }

    fn same_state(&self, other: &Self) -> bool {
        (self.pc, &self.slots) == (other.pc, &other.slots)
    }

    fn size(&self) -> usize {
        self.held_bytes + size_of_val(&*self.slots)
    }
}

impl RegisterMachine {
    #[inline]
    fn last_letter(&self, slot: usize) -> Option<char> {
        self.slots[slot].chars().next_back()
    }
}

#[cold]
fn registers_full_message() -> String {
    format!("the registers would pass their limit of {} MiB in all", MAX_HELD_BYTES >> 20)
}

/// What `letter`, at `depth` bytes into a register, contributes to the fingerprint.
#[inline]
fn hash_letter(slot: usize, depth: usize, letter: char) -> u64 {
    // The letter takes the low 21 bits, the depth the next 29, and the slot the top 14.
    mix_bits((slot as u64).rotate_right(14) ^ (depth as u64) << 21 ^ u64::from(letter))
}
