//! The helper: the one Rust function that compiled code calls. It runs device instructions, and
//! floating-point calls for traces.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use relic_core::Stop;
use relic_ivm::internal::{Context, INSTRUCTIONS, Op, State, interpret};

use crate::float::Routines;
use crate::layout::{HELPER_FAILED, Shared};

/// What compiled code asks of the helper, which also takes two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Interpret one instruction. The operands are `sp` and `pc`.
    Interpret,
    /// Do a call of a floating-point routine in hardware. The operands are `sp` and `pc`.
    FloatCall,
    /// Execute a device instruction on the operands, which are in the order that they were pushed.
    Device(Op),
}

impl Request {
    /// Encodes the request as the helper's first argument.
    pub fn number(self) -> u64 {
        match self {
            Self::Interpret => 0,
            Self::FloatCall => 1,
            Self::Device(op) => 2 + op as u64,
        }
    }

    fn from_number(number: u64) -> Self {
        match number {
            0 => Self::Interpret,
            1 => Self::FloatCall,
            _ => Self::Device(INSTRUCTIONS[number as usize - 2].op),
        }
    }
}

/// Why the run must end once compiled code has returned.
pub enum Failure {
    Stop(Stop),
    Panic(Box<dyn Any + Send>),
}

/// What the helper works on during one entry into compiled code.
pub struct Environment<'a, 'b> {
    pub state: &'a mut State,
    pub context: &'a mut Context<'b>,
    pub routines: &'a Routines,
    pub shared: *mut Shared,
    pub failure: Option<Failure>,
}

impl Environment<'_, '_> {
    /// Returns the result for compiled code. `None` means that nothing was done, and that compiled
    /// code must take a side exit.
    fn execute(&mut self, request: Request, first: u64, second: u64) -> Result<Option<u64>, Stop> {
        let Self { state, context, .. } = self;
        match request {
            Request::Interpret => {
                (state.sp, state.pc) = (first, second);
                let op = state.isa.decode(&state.memory, state.pc).map(|decoded| decoded.op);
                let (steps, is_lenient) = (state.steps, std::mem::take(&mut state.is_lenient));
                let stop = interpret(state, context, steps + 1, &mut ());
                // Compiled code counts the step.
                (state.steps, state.is_lenient) = (steps, is_lenient);
                match (stop, op) {
                    (None, _) => {}
                    // `--lenient` may tolerate this fault, but its warning needs the true step
                    // count. So the dispatcher repeats the instruction.
                    (_, Some(Op::SetPixel | Op::ReadPixel | Op::ReadPixel2020)) => return Ok(None),
                    (Some(stop), _) => return Err(stop),
                }
            }
            Request::FloatCall => {
                // SAFETY: Compiled code is waiting for us, and nothing else refers to the counts.
                let calls = unsafe { &mut (*self.shared).float_calls };
                let done = self.routines.call_unless_due(second, first, &mut state.memory, calls);
                return Ok(done.then_some(0));
            }
            Request::Device(Op::AddSample) => {
                context.devices.add_sample(first as u16, second as u16)?;
            }
            Request::Device(Op::PutByte) => context.devices.put_byte(first as u8)?,
            Request::Device(Op::PutChar) => context.put_char(first)?,
            Request::Device(_) => return context.read_char().map(Some),
        }
        Ok(Some(0))
    }

    fn respond(&mut self, request: u64, first: u64, second: u64) -> u64 {
        let execute =
            AssertUnwindSafe(|| self.execute(Request::from_number(request), first, second));
        // A panic in an embedder's device cannot unwind through compiled code, so it is saved until
        // that code has returned.
        match panic::catch_unwind(execute) {
            Ok(Ok(result)) => return result.unwrap_or(HELPER_FAILED),
            Ok(Err(stop)) => self.failure = Some(Failure::Stop(stop)),
            Err(payload) => self.failure = Some(Failure::Panic(payload)),
        }
        HELPER_FAILED
    }
}

macro_rules! define_boundary {
    ($convention:literal) => {
        /// The type of the stub that enters compiled code.
        pub type Enter = unsafe extern $convention fn(usize);

        /// Executes the [`Request`] with this number. Returns its result, or [`HELPER_FAILED`].
        ///
        /// # Safety
        ///
        /// `environment` must be valid, and not otherwise in use during the call.
        pub unsafe extern $convention fn helper(
            request: u64,
            first: u64,
            second: u64,
            environment: *mut Environment,
        ) -> u64 {
            // SAFETY: Only compiled code calls this, with the pointer that `Runtime::run` left.
            unsafe { &mut *environment }.respond(request, first, second)
        }
    };
}

#[cfg(target_arch = "x86_64")]
define_boundary!("sysv64");
#[cfg(not(target_arch = "x86_64"))]
define_boundary!("C");
