//! The loader, which puts a program and its arguments into fresh memory.

use std::io;

use crate::Isa;
use crate::memory::{MAX_MEMORY, Memory};
use crate::state::State;

/// The size of a machine's memory in bytes, unless it is given another.
pub const DEFAULT_MEMORY: u64 = 512 << 20;

/// A program and what it starts with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Boot {
    /// The binary, which is loaded at address 0.
    pub program: Vec<u8>,
    /// The first argument, which is loaded after the program.
    pub argument: Vec<u8>,
    /// The second argument, which C programs read as their environment.
    pub environment: Vec<u8>,
    /// The size of memory in bytes, from 1 to [`MAX_MEMORY`].
    pub memory: u64,
    /// The edition that the program was written for.
    pub isa: Isa,
    /// Whether a load outside memory, or a pixel outside its frame, is tolerated instead of
    /// causing a fault.
    pub lenient: bool,
}

/// Why a program could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The program and its arguments do not fit in memory.
    #[error("the program and its arguments need {needed} bytes, but the memory has {memory}")]
    TooLarge {
        /// The bytes that they need.
        needed: u64,
        /// The size of memory that was asked for, in bytes.
        memory: u64,
    },
    /// The size of memory is 0, or above [`MAX_MEMORY`].
    #[error("a memory has from 1 byte to {} GiB, not {memory} bytes", MAX_MEMORY >> 30)]
    MemorySize {
        /// The size of memory that was asked for, in bytes.
        memory: u64,
    },
    /// The host refused to provide the memory.
    #[error("this host cannot reserve {memory} bytes of memory: {cause}")]
    OutOfMemory {
        /// The size of memory that was asked for, in bytes.
        memory: u64,
        /// The host's error.
        cause: io::Error,
    },
}

impl Boot {
    /// `program` in version 2, with the default memory and no arguments.
    pub fn new(program: Vec<u8>) -> Self {
        let (argument, environment) = (Vec::new(), Vec::new());
        Self {
            program,
            argument,
            environment,
            memory: DEFAULT_MEMORY,
            isa: Isa::default(),
            lenient: false,
        }
    }

    /// The program at address 0, then each argument after its 8-byte length.
    #[doc(hidden)]
    pub fn load(&self) -> Result<State, LoadError> {
        let mut pieces = vec![&self.program[..]];
        let lengths = [&self.argument, &self.environment].map(|a| (a.len() as u64).to_le_bytes());
        // Absent arguments need no room: their lengths are the zeros that are there already.
        if !self.argument.is_empty() || !self.environment.is_empty() {
            pieces.extend([&lengths[0][..], &self.argument]);
        }
        if !self.environment.is_empty() {
            pieces.extend([&lengths[1][..], &self.environment]);
        }

        let memory = self.memory;
        let needed = pieces.iter().map(|piece| piece.len() as u64).sum();
        if !(1..=MAX_MEMORY).contains(&memory) {
            return Err(LoadError::MemorySize { memory });
        }
        if needed > memory {
            return Err(LoadError::TooLarge { needed, memory });
        }
        let mut memory =
            Memory::new(memory).map_err(|cause| LoadError::OutOfMemory { memory, cause })?;
        let mut end = 0;
        for piece in pieces {
            memory[end..][..piece.len()].copy_from_slice(piece);
            end += piece.len();
        }
        Ok(State { is_lenient: self.lenient, ..State::new(self.isa, memory) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_follow_the_program_with_their_lengths() {
        let (argument, environment) = (b"ab".to_vec(), b"c".to_vec());
        let mut boot = Boot { argument, environment, memory: 20, ..Boot::new(vec![7]) };
        assert_eq!(*boot.load().unwrap().memory, *b"\x07\x02\0\0\0\0\0\0\0ab\x01\0\0\0\0\0\0\0c");
        boot.memory = 19;
        assert!(matches!(boot.load(), Err(LoadError::TooLarge { needed: 20, memory: 19 })));
    }
}
