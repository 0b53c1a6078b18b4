//! The Immortal Virtual Machine: its instruction table, memory, loader, devices and reference
//! interpreter.
//!
//! ```
//! use relic_core::{Machine, MemoryConsole, Stop};
//! use relic_ivm::{Boot, Interpreter, Ivm, NoDevices};
//!
//! // push1 'A', put_char, exit
//! let boot = Boot::new(vec![0x09, b'A', 0xfa, 0x00]);
//! let mut machine = Ivm::new(boot, Box::new(Interpreter), NoDevices)?;
//! let mut console = MemoryConsole::default();
//! assert_eq!(machine.run(u64::MAX, &mut console), Stop::Halt);
//! assert_eq!(console.output, "A");
//! # Ok::<(), relic_ivm::LoadError>(())
//! ```

mod boot;
mod call_stack;
mod conformance;
mod describe;
mod devices;
mod edition;
mod engine;
mod interpreter;
mod isa;
mod lockstep;
mod machine;
mod memory;
mod observer;
mod processor;
mod slips;
mod snapshot;
mod state;
mod touched;

pub use boot::{Boot, DEFAULT_MEMORY, LoadError};
pub use devices::{Devices, Frame, MAX_PICTURE_PIXELS, NoDevices, Picture};
pub use engine::{Engine, Interpreter};
pub use isa::Isa;
pub use machine::Ivm;
pub use memory::MAX_MEMORY;

/// What Relic's other crates build on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use relic_core::Symbols;

    pub use crate::conformance::{Verdict, engine_checks, procedure_checks};
    pub use crate::describe::place_text;
    pub use crate::engine::{Context, SLICE, TrapObserver};
    pub use crate::interpreter::interpret;
    pub use crate::isa::{Decoded, INSTRUCTIONS, Op, Row};
    pub use crate::lockstep::Lockstep;
    pub use crate::memory::{Memory, PAGE};
    pub use crate::observer::{Jump, Observer};
    pub use crate::slips::Tolerated;
    pub use crate::state::State;
}
