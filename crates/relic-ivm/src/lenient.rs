//! `--lenient`: tolerates loads outside memory, and pixels outside their frame.
//!
//! The public emulators do not check these accesses, so real programs on film make some that
//! nobody noticed. This code runs only after an instruction has faulted, so it costs other runs
//! nothing.

use relic_core::Stop;

use crate::context::Context;
use crate::describe::place_text;
use crate::isa::Op;
use crate::memory;
use crate::observer::Observer;
use crate::state::State;

/// Handles the instruction at `pc`, which has faulted because of `cause`. `None` means that the
/// fault was tolerated, and that the instruction has now been carried out.
#[cold]
pub(crate) fn after_fault(
    cause: String,
    state: &mut State,
    context: &mut Context,
    observer: &mut impl Observer,
) -> Option<Stop> {
    let Some((op, result)) = tolerable_instruction(state) else { return Some(Stop::Fault(cause)) };
    let (count, effect) = match op {
        Op::SetPixel => (&mut state.tolerated.pixels, "draws nothing there"),
        Op::ReadPixel | Op::ReadPixel2020 => (&mut state.tolerated.pixels, "reads it as 0"),
        _ => (&mut state.tolerated.loads, "reads 0 for each byte outside"),
    };
    if !state.is_lenient {
        return Some(Stop::Fault(format!("{cause}; --lenient {effect}, and goes on")));
    }
    *count += 1;
    state.steps += 1;
    if *count == 1 {
        let (step, place) = (state.steps, place_text(&context.symbols.place(state.pc)));
        context.console.warn(&format!(
            "step {step}, at {place}: {cause}; --lenient {effect}, and only counts any more of these"
        ));
    }
    state.pc += 1;
    state.sp += 8 * u64::from(op.row().pops - op.row().pushes);
    if op.row().pushes == 1 {
        memory::put(&mut state.memory, state.sp, 8, result).expect("an operand stood there");
        observer.wrote(state.sp, 8);
    }
    observer.traps(state.pc).then_some(Stop::Trap)
}

/// The faulting instruction and the word that it would push, if its fault can be tolerated.
/// Provided that their operands are on the stack, these instructions fault for no other reason.
fn tolerable_instruction(state: &State) -> Option<(Op, u64)> {
    let op = state.isa.decode(&state.memory, state.pc)?.op;
    let size = match op {
        Op::Load1 => 1,
        Op::Load2 => 2,
        Op::Load4 => 4,
        Op::Load8 => 8,
        Op::ReadPixel | Op::ReadPixel2020 | Op::SetPixel => 0,
        _ => return None,
    };
    state.stack().nth(usize::from(op.row().pops) - 1)?;
    let address = state.stack().next()?;
    let byte = |index| memory::get(&state.memory, address.checked_add(index)?, 1);
    Some((op, (0..size).fold(0, |word, index| word | byte(index).unwrap_or(0) << (8 * index))))
}
