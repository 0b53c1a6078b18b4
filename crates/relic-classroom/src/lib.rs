//! Three machines from courses on computing: THE, BDIM and the string register machine.
//!
//! Start with [`Kind`]. It loads a program, with [`Settings`], and returns a [`Machine`] to run.
//!
//! ```
//! use relic_classroom::{Kind, Settings};
//! use relic_core::{MemoryConsole, Source, Stop};
//!
//! let source = Source::new("double.bdim", "(1,0,0,0)\n(6,0,0,0)\n(15,0,0,0)\n");
//! let mut machine = Kind::named("bdim").unwrap().load(&source, &Settings::default())?;
//! let mut console = MemoryConsole::with_input("21");
//! assert_eq!(machine.run(1000, &mut console), Stop::Halt);
//! assert_eq!(console.output, "42\n");
//! # Ok::<(), relic_core::Diagnostics>(())
//! ```
//!
//! # Reading the code
//!
//! Each machine is a module (`the`, `bdim`, `rm`) that implements the two traits of `processor.rs`:
//! `Processor` to execute an instruction, and `Describe` to load a program and show its state. Read
//! those traits first, and then `the`, the smallest machine.
//!
//! `runner` turns any such processor into a [`Machine`]. It adds the step count, breakpoints and
//! snapshots, and uses `cycles` to detect endless loops.
#![warn(missing_docs)]

mod arithmetic;
mod bdim;
mod cycles;
mod findings;
mod processor;
mod rm;
mod runner;
mod settings;
mod text;
mod the;

use relic_core::{Diagnostic, Diagnostics, Machine, Source};

use crate::findings::Findings;
use crate::processor::Describe;
use crate::runner::Runner;
pub use crate::settings::{Division, Settings, Truth};

/// The largest program, in bytes of UTF-8.
const MAX_PROGRAM_BYTES: usize = 64 << 20;

/// Every classroom machine. To add one, write its module and list it here.
static KINDS: &[Kind] =
    &[Kind::of::<the::The>(), Kind::of::<bdim::Bdim>(), Kind::of::<rm::RegisterMachine>()];

type Loaded = Result<Box<dyn Machine>, Diagnostics>;

/// One of the classroom machines, with no program yet.
#[derive(Debug)]
pub struct Kind {
    name: &'static str,
    load: fn(&Source, &Settings) -> Loaded,
}

impl Kind {
    const fn of<P: Describe>() -> Self {
        Self { name: P::NAME, load: load::<P> }
    }

    /// Every classroom machine.
    pub fn all() -> &'static [Self] {
        KINDS
    }

    /// The machine called `name`, in any letter case.
    pub fn named(name: &str) -> Option<&'static Self> {
        KINDS.iter().find(|kind| kind.name.eq_ignore_ascii_case(name))
    }

    /// Its name in `--machine`, which is also the extension of its files.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Parses a program and returns a machine that is ready to run it. Warnings about the text go
    /// to the console when the machine starts.
    ///
    /// # Errors
    ///
    /// Returns all the errors in the program and the settings, or one error if the program is too
    /// large.
    pub fn load(&self, source: &Source, settings: &Settings) -> Loaded {
        if source.text().len() > MAX_PROGRAM_BYTES {
            let message = format!("a program may be at most {} MiB", MAX_PROGRAM_BYTES >> 20);
            return Err(Diagnostic::in_file(source.name(), message).into());
        }
        (self.load)(source, settings)
    }
}

fn load<P: Describe>(source: &Source, settings: &Settings) -> Loaded {
    let mut findings = Findings::new(source);
    let processor = P::load(settings, &mut findings);
    let origin = findings.finish()?;
    Ok(Box::new(Runner::new(processor, origin)))
}
