//! Runs an iVM program with devices of your own: a camera that sees a ramp, and a list that
//! collects the program's bytes.
//!
//! `cargo run -p relic-jit --example own_devices`

use relic_core::{Machine, MemoryConsole, Stop};
use relic_ivm::{Boot, Devices, Frame, Ivm, LoadError};
use relic_jit::Jit;

/// Writes the first row of frame 3 as bytes, from right to left.
const PROGRAM: &[u8] = &[
    0x09, 0x03, 0xff, // push 3, read_frame: the width and height
    0x03, 0x00, // drop the height
    0x08, 0x2a, 0x20, // add -1: the next column
    0x07, 0x13, 0x08, 0xfe, 0xf9, // copy it, push 0, read_pixel, put_byte
    0x07, 0x13, 0x09, 0x01, 0x24, 0x04, 0x0e, // go round again unless it is 0
    0x00, // exit
];

#[derive(Default)]
struct Bench {
    bytes: Vec<u8>,
}

/// Every method has a default, so a host writes only those that it needs.
impl Devices for Bench {
    fn read_frame(&mut self, index: u64) -> Result<Frame, Stop> {
        let ramp = (0..4).map(|column: u8| column.wrapping_mul(index as u8)).collect();
        Frame::new("camera", 4, 1, ramp).ok_or_else(|| Stop::Fault("the camera failed".to_owned()))
    }

    fn put_byte(&mut self, byte: u8) -> Result<(), Stop> {
        self.bytes.push(byte);
        Ok(())
    }
}

fn run() -> Result<(Stop, Vec<u8>), LoadError> {
    let mut boot = Boot::new(PROGRAM.to_vec());
    boot.memory = 1 << 20;
    let mut machine = Ivm::new(boot, Box::new(Jit::new()), Bench::default())?;
    let stop = machine.run(1_000_000, &mut MemoryConsole::default());
    Ok((stop, machine.devices().bytes.clone()))
}

fn main() -> Result<(), LoadError> {
    let (stop, bytes) = run()?;
    println!("{}: {bytes:?}", stop.name());
    Ok(())
}

#[test]
fn the_row_comes_out_reversed() {
    assert_eq!(run().unwrap(), (Stop::Halt, vec![9, 6, 3, 0]));
}
