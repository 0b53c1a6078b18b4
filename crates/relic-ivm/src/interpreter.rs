//! The reference interpreter: the guide's main procedure, which every other engine must match.

use relic_core::Stop;

use crate::context::Context;
use crate::devices::sample_rate;
use crate::isa::Op;
use crate::observer::Observer;
use crate::processor::{Fault, Processor, extend};
use crate::state::{State, read_pixel, take_frame};
use crate::{Frame, Isa, Picture, lenient};

/// What the interpreter does after a step.
enum Then {
    Continue,
    /// Returns to the engine, because the observer asked to or because a slow device has run and
    /// the user may have paused meanwhile.
    Leave,
    Halt,
}

/// Runs until the machine stops or its step count reaches `limit`.
///
/// `None` means that the machine can go on. That may be returned before `limit`, so callers loop.
#[inline(always)]
pub fn interpret<O: Observer>(
    state: &mut State,
    context: &mut Context,
    limit: u64,
    observer: &mut O,
) -> Option<Stop> {
    let State { isa, pc, sp, steps, memory, frame, picture, .. } = state;
    let mut cpu = Processor { pc: *pc, sp: *sp, memory, observer };
    let (isa, ops) = (*isa, isa.ops());
    let mut left = limit.saturating_sub(*steps);
    *steps += left;

    let stop = loop {
        if left == 0 {
            break None;
        }
        let before = (cpu.pc, cpu.sp);
        let then = match step(&mut cpu, isa, ops, context, frame, picture) {
            Ok(then) => then,
            Err(stop) => {
                // An instruction writes to memory only once it can no longer fail, so restoring
                // the registers undoes it.
                (cpu.pc, cpu.sp) = before;
                break Some(*stop);
            }
        };
        left -= 1;
        match then {
            Then::Halt => break Some(Stop::Halt),
            _ if cpu.observer.traps(cpu.pc) => break Some(Stop::Trap),
            Then::Leave => break None,
            Then::Continue => {}
        }
    };
    (*pc, *sp, *steps) = (cpu.pc, cpu.sp, *steps - left);
    state.halted = stop == Some(Stop::Halt);
    match stop {
        Some(Stop::Fault(cause)) => lenient::after_fault(cause, state, context, observer),
        _ => stop,
    }
}

#[inline(always)]
fn step<O: Observer>(
    cpu: &mut Processor<O>,
    isa: Isa,
    ops: &[Op; 256],
    context: &mut Context,
    frame: &mut Option<(u64, Frame)>,
    picture: &mut Picture,
) -> Result<Then, Fault> {
    let leave_if = |leave| Ok(if leave { Then::Leave } else { Then::Continue });
    let site = cpu.pc;
    let opcode = cpu.fetch(1)?;
    match ops[opcode as usize] {
        Op::Exit => return Ok(Then::Halt),
        Op::Nop => {}
        Op::Jump => {
            cpu.pc = cpu.pop()?;
            return leave_if(cpu.jumped(site, None));
        }
        Op::JumpZero => return leave_if(cpu.branch(|d| extend(1, d))?),
        Op::JumpForward => return leave_if(cpu.branch(|d| d)?),
        Op::JumpBack => return leave_if(cpu.branch(|d| (d + 1).wrapping_neg())?),
        Op::SetSp => cpu.sp = cpu.pop()?,
        Op::GetPc => cpu.push(cpu.pc)?,
        Op::GetSp => cpu.push(cpu.sp)?,

        Op::Push0 => cpu.push(0)?,
        Op::Push1 => cpu.push_fetched(1)?,
        Op::Push2 => cpu.push_fetched(2)?,
        Op::Push4 => cpu.push_fetched(4)?,
        Op::Push8 => cpu.push_fetched(8)?,
        Op::Extend1 => cpu.unary(|x| extend(1, x))?,
        Op::Extend2 => cpu.unary(|x| extend(2, x))?,
        Op::Extend4 => cpu.unary(|x| extend(4, x))?,

        Op::Load1 => cpu.load(1)?,
        Op::Load2 => cpu.load(2)?,
        Op::Load4 => cpu.load(4)?,
        Op::Load8 => cpu.load(8)?,
        Op::Store1 => cpu.store(1)?,
        Op::Store2 => cpu.store(2)?,
        Op::Store4 => cpu.store(4)?,
        Op::Store8 => cpu.store(8)?,

        Op::Add => cpu.binary(u64::wrapping_add)?,
        Op::Mult => cpu.binary(u64::wrapping_mul)?,
        Op::Div => cpu.binary(|x, y| x.checked_div(y).unwrap_or(0))?,
        Op::Rem => cpu.binary(|x, y| x.checked_rem(y).unwrap_or(0))?,
        Op::Lt => cpu.binary(|x, y| if x < y { u64::MAX } else { 0 })?,
        Op::And => cpu.binary(|x, y| x & y)?,
        Op::Or => cpu.binary(|x, y| x | y)?,
        Op::Not => cpu.unary(|x| !x)?,
        Op::Xor => cpu.binary(|x, y| x ^ y)?,
        Op::Pow2 => cpu.unary(|x| if x < 64 { 1 << x } else { 0 })?,

        Op::Check => check_version(cpu.pop()?)?,
        Op::ReadChar => {
            cpu.need_room(1)?;
            cpu.push(context.read_char()?)?;
        }
        Op::PutByte => context.devices.put_byte(cpu.pop()? as u8)?,
        Op::PutChar => context.put_char(cpu.pop()?)?,
        Op::AddSample => {
            let (right, left) = (cpu.pop()?, cpu.pop()?);
            context.devices.add_sample(left as u16, right as u16)?;
        }
        Op::SetPixel => {
            let (blue, green, red) = (cpu.pop()?, cpu.pop()?, cpu.pop()?);
            let (y, x) = (cpu.pop()?, cpu.pop()?);
            picture.set(x, y, [red as u8, green as u8, blue as u8])?;
        }
        Op::NewFrame => {
            let (rate, height, width) = (cpu.pop()?, cpu.pop()?, cpu.pop()?);
            let blank = Picture::new(width, height)?;
            context.devices.new_frame(picture, sample_rate(rate)?)?;
            *picture = blank;
            return Ok(Then::Leave);
        }
        op @ (Op::ReadPixel | Op::ReadPixel2020) => {
            let (top, below) = (cpu.pop()?, cpu.pop()?);
            let (x, y) = if op == Op::ReadPixel { (below, top) } else { (top, below) };
            cpu.push(read_pixel(frame, x, y)?.into())?;
        }
        op @ (Op::ReadFrame | Op::NextFrame) => {
            let next = frame.as_ref().map_or(0, |(index, _)| index.saturating_add(1));
            let index = if op == Op::ReadFrame { cpu.pop()? } else { next };
            cpu.need_room(2)?;
            let (width, height) = take_frame(frame, context.devices, index)?;
            cpu.push(width)?;
            cpu.push(height)?;
            return Ok(Then::Leave);
        }

        Op::Undefined if isa == Isa::V2020 => return Ok(Then::Halt),
        Op::Undefined => Err(Stop::Fault(format!("the opcode {opcode:#04x} is undefined")))?,
    }
    Ok(Then::Continue)
}

fn check_version(version: u64) -> Result<(), Stop> {
    match version {
        0..=2 => Ok(()),
        _ => Err(Stop::Fault(format!("the program needs version {version} of the iVM; this is 2"))),
    }
}
