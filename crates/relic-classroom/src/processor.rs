//! The traits that a classroom machine implements. [`Runner`](crate::runner::Runner) does the rest.

use std::ops::Range;

use relic_core::{Console, Location, Stop, Value};

use crate::Settings;
use crate::findings::Findings;

/// The most that one run may print.
const MAX_OUTPUT_BYTES: usize = 256 << 20;

/// A machine's state and its rules. Clones share the program.
pub(crate) trait Processor: Clone + Send + 'static {
    /// The address of the next instruction.
    fn pc(&self) -> u64;

    /// Carries out the next instruction.
    fn execute(&mut self, io: &mut Io) -> Result<(), Break>;

    /// An optional fast path beside [`execute`](Self::execute).
    ///
    /// It takes at most `max_steps` steps, and only those that need no console and cause no
    /// [`Break`]. It must stop after a backward jump for which `needs_check` is true, so that the
    /// loop detector sees that state.
    #[inline(always)]
    fn run_fast(&mut self, _max_steps: u64, _needs_check: impl Fn(Position) -> bool) -> FastRun {
        FastRun { steps: 0, jumped_back: false }
    }

    /// A hash of the state without the program counter. It must take constant time. Equal states
    /// have equal fingerprints, unless input was read between them.
    fn fingerprint(&self) -> u64;

    /// Whether the two are equal in everything that can affect what the program does next.
    fn same_state(&self, other: &Self) -> bool;

    /// About how many bytes a clone takes.
    fn size(&self) -> usize;
}

/// How a machine reads its source text, and describes itself to the tracer and the debugger.
pub(crate) trait Describe: Processor {
    /// The name in `--machine`, and the extension of its files.
    const NAME: &'static str;
    /// The name of the program counter among the registers.
    const PC: &'static str;

    /// Parses the text of `findings`, and reports errors there. If there are any, the caller
    /// discards the result.
    fn load(settings: &Settings, findings: &mut Findings) -> Self;

    /// The instruction at `address` in words, and the address after it.
    fn instruction(&self, address: u64) -> Option<(String, u64)>;

    /// What the next instruction will do, worded to follow "The next step will".
    fn explain_next(&self) -> String;

    /// What the next instruction reads.
    fn reads(&self) -> Vec<Location>;

    /// What the next instruction writes, besides the program counter.
    fn writes(&self) -> Option<Location>;

    /// The number of the cell or register that the next instruction writes, as a watchpoint names
    /// it.
    fn written_index(&self) -> Option<u64>;

    /// The names of all registers, the program counter among them.
    fn register_names(&self) -> Vec<String>;

    /// See [`Machine::cells_in_use`](relic_core::Machine::cells_in_use).
    fn cells_in_use(&self) -> Vec<Range<u64>>;

    /// What `location` holds, or `None` if the machine has no such location.
    fn get(&self, location: &Location) -> Option<Value>;

    /// [`get`](Self::get), but in bounded time: a long value is cut short.
    fn get_shortened(&self, location: &Location) -> Option<Value> {
        self.get(location)
    }

    /// Changes a register or a cell from outside the program, or says why it cannot.
    fn set(&mut self, location: &Location, value: &Value) -> Result<(), String>;

    /// The registers and memory as JSON, for the `state` field of a report.
    fn report(&self) -> serde_json::Value;

    /// What is printed once the run is over.
    fn closing_text(&self) -> String;
}

/// Where a machine is after `steps` steps on the fast path.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub steps: u64,
    pub pc: u64,
    pub fingerprint: u64,
}

/// How far a machine got on the fast path.
pub(crate) struct FastRun {
    pub steps: u64,
    /// Whether it stopped for a jump to the same instruction or an earlier one.
    pub jumped_back: bool,
}

/// Why execution does not simply continue with the next instruction.
#[derive(Debug)]
pub(crate) enum Break {
    /// The instruction ran, and the program is over.
    Ended(Stop),
    /// The instruction did not run.
    Refused(Stop),
    /// The instruction did not run. The runner shows this warning and tries again, so the machine
    /// must remember not to give it a second time.
    Warning(String),
}

impl Break {
    #[cold]
    pub fn fault(cause: String) -> Self {
        Self::Refused(Stop::Fault(cause))
    }
}

/// The console, with a limit on what is printed.
pub(crate) struct Io<'a> {
    pub console: &'a mut dyn Console,
    pub printed: &'a mut usize,
}

impl Io<'_> {
    pub fn print(&mut self, text: &str) -> Result<(), Break> {
        if *self.printed + text.len() > MAX_OUTPUT_BYTES {
            let limit = MAX_OUTPUT_BYTES >> 20;
            return Err(Break::fault(format!("the output would pass its limit of {limit} MiB")));
        }
        self.console.write(text).map_err(Break::Refused)?;
        *self.printed += text.len();
        Ok(())
    }
}

/// The number in `value`, for a [`Describe::set`] of a `location` that holds numbers.
pub(crate) fn number_for(location: &Location, value: &Value) -> Result<i64, String> {
    match *value {
        Value::Integer(number) => Ok(number),
        Value::Word(word) => Ok(word as i64),
        _ => Err(format!("{location} holds a number")),
    }
}

/// Like [`number_for`], for a program counter: the number must be the address of one of `count`
/// instructions.
pub(crate) fn address_for(
    location: &Location,
    value: &Value,
    count: usize,
) -> Result<usize, String> {
    let address = usize::try_from(number_for(location, value)?).ok().filter(|&at| at < count);
    address.ok_or_else(|| format!("{location} must be from 0 to {}", count - 1))
}
