//! A small program for each device, and what it must do.

use relic_core::{Machine, MemoryConsole, Stop};

use super::machine::LIMIT;
use super::{Verdict, expect, octets};
use crate::{Boot, Devices, Engine, Frame, Isa, Ivm, Picture};

/// A name, the edition, the program, and the log and stack (top first) that it leaves.
const CHECKS: [(&str, Isa, &str, &str, &[u64]); 7] = [
    ("text out", Isa::V2, "09 41 fa 0b 00 f6 01 00 fa 0a 00 d8 fa 00", "A\u{1f600}\u{fffd}", &[]),
    ("characters in", Isa::V2, "f8 f8 f8 00", "", &[4, 0x20ac, 0x61]),
    ("octets out", Isa::V2, "0a 34 12 f9 00", "byte 52;", &[]),
    ("sound out", Isa::V2, "09 07 08 2a fb 00", "sample 7 65535;", &[]),
    (
        "pictures out",
        Isa::V2,
        "09 02 09 01 09 32 fd 09 01 08 09 03 09 04 0a 05 01 fc 08 08 08 fd 00",
        "picture [], then 50 Hz;picture [0, 0, 0, 3, 4, 5], then 0 Hz;",
        &[],
    ),
    ("frames in", Isa::V2, "09 01 ff 09 02 09 01 fe 09 02 ff 00", "", &[0, 0, 15, 2, 3]),
    ("frames in, edition 2020", Isa::V2020, "ff ff 08 01 08 02 fe 00", "", &[15, 2, 3, 2, 3]),
];

/// Devices that offer two frames of 3 x 2 pixels, and log all output.
#[derive(Default)]
struct Log(String);

impl Log {
    fn note(&mut self, text: &str) -> Result<(), Stop> {
        self.0.push_str(text);
        Ok(())
    }
}

impl Devices for Log {
    fn read_frame(&mut self, index: u64) -> Result<Frame, Stop> {
        let pixels = || (0..6).map(|pixel| 10 * index as u8 + pixel).collect();
        Ok((index < 2).then(|| Frame::new("test", 3, 2, pixels())).flatten().unwrap_or_default())
    }

    fn new_frame(&mut self, finished: &mut Picture, rate: u32) -> Result<(), Stop> {
        self.note(&format!("picture {:?}, then {rate} Hz;", finished.rgb()))
    }

    fn add_sample(&mut self, left: u16, right: u16) -> Result<(), Stop> {
        self.note(&format!("sample {left} {right};"))
    }

    fn put_char(&mut self, character: char) -> Result<(), Stop> {
        self.note(&character.to_string())
    }

    fn put_byte(&mut self, byte: u8) -> Result<(), Stop> {
        self.note(&format!("byte {byte};"))
    }
}

pub(super) fn checks(engine: &dyn Fn() -> Box<dyn Engine>) -> Vec<Verdict> {
    let check = |isa, program, log: &str, stack: &[u64]| {
        let boot = Boot { memory: 1024, isa, ..Boot::new(octets(program)) };
        let mut machine = Ivm::new(boot, engine(), Log::default()).map_err(|e| e.to_string())?;
        expect("the stop", machine.run(LIMIT, &mut MemoryConsole::with_input("a€")), Stop::Halt)?;
        expect("the output", &*machine.devices().0, log)?;
        expect("the stack", &*machine.raw_state().stack().collect::<Vec<_>>(), stack)
    };
    CHECKS
        .map(|(name, isa, program, log, stack)| (name.to_owned(), check(isa, program, log, stack)))
        .into()
}
