//! Any bytes as a checkpoint, and as the body inside its checksum. One that names no folder is
//! resumed and run.
#![no_main]

use std::io::Cursor;

use relic_checkpoint::{Checkpoint, Moves};
use relic_core::{Machine, MemoryConsole};
use relic_ivm::{Interpreter, Ivm};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    _ = Checkpoint::read(Cursor::new(input));
    _ = Checkpoint::read_body(input);

    // Mutations seldom keep a length right, so here the header ends at the first zero byte.
    let (header, rest) = input.split_at(input.iter().position(|&byte| byte == 0).unwrap_or(0));
    let body = [&(header.len() as u64).to_le_bytes(), header, rest.get(1..).unwrap_or_default()];
    let Ok(checkpoint) = Checkpoint::read_body(Cursor::new(body.concat())) else { return };
    if checkpoint.has_folders() == (false, false) {
        let resumed = checkpoint.resume(&Moves::default()).unwrap();
        let mut machine = Ivm::from_state(resumed.state, Box::new(Interpreter), resumed.film);
        machine.explain();
        machine.run(machine.steps() + 200, &mut MemoryConsole::default());
        machine.state();
    }
});
