//! Suggests `--isa` when a program seems to be written for the other edition of the iVM.
//!
//! The editions number their opcodes differently, so a program run in the wrong one fails within a
//! few steps. Both editions are then tried briefly, without devices, to see which gets further.

use relic_core::{MemoryConsole, Stop};

use crate::context::Context;
use crate::isa::Op;
use crate::{Boot, Engine, Interpreter, Isa, NoDevices};

/// The other edition is tried only for a program that fails within this many steps. One that gets
/// further has decoded too many instructions to be in the wrong edition.
pub(crate) const MAX_STEPS_FOR_HINT: u64 = 64;

/// The other edition, if `boot`, which failed after `steps`, gets further in it.
pub(crate) fn better_edition(boot: &Boot, steps: u64) -> Option<Isa> {
    let own = steps_before_failure(boot, boot.isa)?;
    // If the trial does not fail where the real run did, then a device caused the failure.
    let is_repeated = own == steps || own + 1 == steps;
    let other = boot.isa.other();
    (is_repeated && steps_before_failure(boot, other)? > own).then_some(other)
}

/// How many steps succeed in a short trial. A halt on an undefined opcode counts as a failure.
fn steps_before_failure(boot: &Boot, isa: Isa) -> Option<u64> {
    let mut state = Boot { isa, ..boot.clone() }.load().ok()?;
    let (pause, traps, symbols) = &Default::default();
    let (devices, console) = (&mut NoDevices, &mut MemoryConsole::default());
    let mut context = Context { devices, console, pause, traps, symbols };
    let stop = Interpreter.run(&mut state, &mut context, 2 * MAX_STEPS_FOR_HINT);
    let halted_on_undefined =
        stop == Stop::Halt && isa.decode(&state.memory, state.pc - 1)?.op == Op::Undefined;
    Some(state.steps - u64::from(halted_on_undefined))
}

#[cfg(test)]
mod tests {
    use relic_core::Machine;

    use super::*;
    use crate::{Devices, Frame, Ivm};

    struct Damaged;

    impl Devices for Damaged {
        fn read_frame(&mut self, _: u64) -> Result<Frame, Stop> {
            Err(Stop::Fault("damaged".to_owned()))
        }
    }

    /// The message of a run's fault, or else its warnings.
    fn message_of(program: &[u8], isa: Isa) -> String {
        let boot = Boot { isa, memory: 256, ..Boot::new(program.to_vec()) };
        let mut console = MemoryConsole::default();
        let stop = Ivm::new(boot, Box::new(Interpreter), Damaged).unwrap().run(1000, &mut console);
        stop.message().map_or(console.warnings.concat(), str::to_owned)
    }

    #[test]
    fn the_other_edition_is_suggested_only_where_it_helps() {
        assert!(message_of(&[0x07, 0x0d, 0x00], Isa::V2).ends_with("further with --isa 2020"));
        assert!(
            message_of(&[0x08, 0x08, 0x30, 0x00], Isa::V2020).ends_with("further with --isa 2")
        );
        assert!(message_of(&[0x01, 0x77], Isa::V2).ends_with("0x77 is undefined"));
        assert!(message_of(&[0x08, 0xff, 0x01, 0x00], Isa::V2).ends_with("damaged"));
    }
}
