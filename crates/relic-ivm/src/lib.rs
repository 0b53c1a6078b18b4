//! The Immortal Virtual Machine: its instruction table, memory, loader, devices and reference
//! interpreter.
//!
//! An [`Ivm`] is made of three things: a [`Boot`], which is the program and its settings; an
//! [`Engine`], which runs it; and [`Devices`], which supply input frames and take the output.
//! [`Interpreter`] is the engine that defines what every instruction does, and `relic-jit` has a
//! fast one. The machine is run through [`relic_core::Machine`].
//!
//! To read the code, start with the table in `isa.rs`, and then `interpreter.rs`. Comments call the
//! document that defines the iVM "the guide"; `docs/ivm.md` cites it.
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
mod context;
mod describe;
mod devices;
mod edition;
mod engine;
mod interpreter;
mod isa;
mod lenient;
mod lockstep;
mod machine;
mod memory;
mod observer;
mod processor;
mod snapshot;
mod state;
mod touched;
mod traps;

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
    pub use crate::context::Context;
    pub use crate::describe::place_text;
    pub use crate::engine::SLICE;
    pub use crate::interpreter::interpret;
    pub use crate::isa::{Decoded, INSTRUCTIONS, Op, Row};
    pub use crate::lockstep::Lockstep;
    pub use crate::memory::{Memory, PAGE};
    pub use crate::observer::{Jump, Observer};
    pub use crate::state::{State, Tolerated};
    pub use crate::traps::TrapObserver;
}
