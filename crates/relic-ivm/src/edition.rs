//! Noticing that a program was written for the other edition.

use relic_core::{Machine, MemoryConsole, Stop};

use crate::{Boot, Interpreter, Isa, Ivm, NoDevices};

/// A program that goes wrong within this many steps may be of the other edition.
pub(crate) const FEW_STEPS: u64 = 64;

/// The other edition, if `boot`, which went wrong after `steps`, gets further in it.
pub(crate) fn better_edition(boot: &Boot, steps: u64) -> Option<Isa> {
    let own = good_steps(boot, boot.isa)?;
    // The trials have no devices. If that changes the outcome, a device is to blame.
    let is_repeated = own == steps || own + 1 == steps;
    (is_repeated && good_steps(boot, boot.isa.other())? > own).then_some(boot.isa.other())
}

/// The steps before anything goes wrong, as far as a short trial goes.
fn good_steps(boot: &Boot, isa: Isa) -> Option<u64> {
    let state = Boot { isa, ..boot.clone() }.load().ok()?;
    let mut trial = Ivm::from_state(state, Box::new(Interpreter), NoDevices);
    let mut console = MemoryConsole::default();
    let stop = trial.run(2 * FEW_STEPS, &mut console);
    let halted_on_undefined = stop == Stop::Halt && !console.warnings.is_empty();
    Some(trial.steps() - u64::from(halted_on_undefined))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Devices, Frame};

    struct Damaged;

    impl Devices for Damaged {
        fn read_frame(&mut self, _: u64) -> Result<Frame, Stop> {
            Err(Stop::Fault("damaged".to_owned()))
        }
    }

    /// What a run has to say, as a fault or a warning.
    fn complaint(program: &[u8], isa: Isa) -> String {
        let boot = Boot { isa, memory: 256, ..Boot::new(program.to_vec()) };
        let mut console = MemoryConsole::default();
        let stop = Ivm::new(boot, Box::new(Interpreter), Damaged).unwrap().run(1000, &mut console);
        stop.message().map_or(console.warnings.concat(), str::to_owned)
    }

    #[test]
    fn the_other_edition_is_suggested_only_where_it_helps() {
        assert!(complaint(&[0x07, 0x0d, 0x00], Isa::V2).ends_with("further with --isa 2020"));
        assert!(complaint(&[0x08, 0x08, 0x30, 0x00], Isa::V2020).ends_with("further with --isa 2"));
        assert!(complaint(&[0x01, 0x77], Isa::V2).ends_with("0x77 is undefined"));
        assert!(complaint(&[0x08, 0xff, 0x01, 0x00], Isa::V2).ends_with("damaged"));
    }
}
