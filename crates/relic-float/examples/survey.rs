//! Lists the floating-point routines in a dump of an iVM's memory, with the time that each takes to
//! recognise. Make the dump with `relic run PROGRAM --dump-memory FILE`, so that the program's
//! start-up code has filled in its jump tables.
//!
//! Usage: `survey DUMP [ADDRESS]...`, with addresses in hexadecimal. Without any, it tries each
//! address that follows a jump.

use std::error::Error;
use std::time::{Duration, Instant};

use relic_float::{Rejection, recognise};
use relic_ivm::Isa;
use relic_ivm::internal::Op;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let memory = std::fs::read(arguments.next().ok_or("usage: survey DUMP [ADDRESS]...")?)?;
    let entries = arguments.map(|address| u64::from_str_radix(&address, 16));
    let mut entries = entries.collect::<Result<Vec<_>, _>>()?;
    if entries.is_empty() {
        let jumps = (1..).zip(&memory).filter(|&(_, &byte)| Some(byte) == Op::Jump.opcode(Isa::V2));
        entries = jumps.map(|(after, _)| after).collect();
    }
    let (mut ordinary, mut ordinary_time) = (0, Duration::ZERO);
    for entry in entries {
        let start = Instant::now();
        let verdict = recognise(Isa::V2, &memory, entry, &[]);
        let time = start.elapsed();
        match verdict {
            Ok(routine) => println!(
                "{entry:#x} {time:.1?}: {}, upper half {:?}, {} ranges, {} bytes of stack",
                routine.operation,
                routine.upper_half,
                routine.reads.len(),
                routine.stack_depth
            ),
            Err(Rejection::NotFloatingPoint) => {
                (ordinary, ordinary_time) = (ordinary + 1, ordinary_time + time);
            }
            Err(nearly) => println!("{entry:#x} {time:.1?}: {nearly}"),
        }
    }
    println!("{ordinary} others, {:.1?} each", ordinary_time / ordinary.max(1));
    Ok(())
}
