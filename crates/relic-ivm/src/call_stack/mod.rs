//! The call stack of a stopped machine, worked out from its memory.
//!
//! The iVM has no call instruction and no frame pointer. A call is a jump that leaves the address
//! after it on the stack, and a return is a jump to that word. Nothing is recorded while a program
//! runs, so a run loses no speed, and the answer does not depend on how the step was reached.
//!
//! Frames are full of old return addresses, so it is not enough to look for words that follow a
//! call. Instead the code is followed with a symbolic stack pointer, which shows where the return
//! address must lie. There are two ways to do that, and each checks the other:
//!
//! - Forwards, from where the function will resume to its `return`. This needs no symbols, and finds
//!   calls through pointers, but not functions that never return.
//! - From the function's entry to where it will resume. If that takes the stack 24 bytes down, the
//!   return address is 24 bytes up. The entry comes from a label, or from the call that a word on
//!   the stack follows.
//!
//! Where neither gives an answer, as when a frame's size is computed at run time, the stack ends as
//! [`CallStackEnd::Unknown`].

mod code;
mod path;

use relic_core::{CallFrame, CallStack, CallStackEnd, Place, Symbols};

use self::code::{Code, Jump, Return};
use crate::memory;
use crate::state::State;

/// How far up the stack a return address is looked for: a frame of 8 MiB.
const MAX_SCANNED_WORDS: i64 = 1 << 20;
/// How many labels before an instruction are tried as the entry of its function.
const MAX_LABELS_TRIED: usize = 64;

/// The innermost `max_frames` frames of the machine in `state`.
pub(crate) fn call_stack(state: &State, symbols: &Symbols, max_frames: usize) -> CallStack {
    let memory = &state.memory[..];
    let mut unwinder = Unwinder { code: Code::new(state.isa, memory), memory, symbols };
    // After a halt the program counter is past the end of its function.
    let pc = if state.halted { state.pc.wrapping_sub(1) } else { state.pc };
    let mut position = Position { pc, sp: state.sp, kind: Kind::Running };
    let mut frames = Vec::new();
    while frames.len() < max_frames {
        let caller = unwinder.caller_of(position);
        frames.push(unwinder.frame(position, caller));
        match caller {
            Ok(caller) => position = caller.position,
            Err(end) => return CallStack { frames, end },
        }
    }
    CallStack { frames, end: CallStackEnd::More }
}

/// Where a function will resume, and with what stack pointer.
#[derive(Clone, Copy)]
struct Position {
    pc: u64,
    sp: u64,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// This is the innermost function, and `pc` is the next instruction.
    Running,
    /// A call will return here.
    Calling,
    /// The call before `pc` never returns, so the code at `pc` may be another function's.
    AfterNoReturnCall,
}

/// The call that made a frame.
#[derive(Clone, Copy)]
struct Caller {
    position: Position,
    /// Where the return address lies, as a distance from the frame's stack pointer.
    slot: i64,
    /// The address that was called, unless that went through a pointer.
    callee: Option<u64>,
}

struct Unwinder<'a> {
    code: Code<'a>,
    memory: &'a [u8],
    symbols: &'a Symbols,
}

impl<'a> Unwinder<'a> {
    /// Finds the caller of the function at `at`, trying the most reliable method first.
    fn caller_of(&mut self, at: Position) -> Result<Caller, CallStackEnd> {
        let walk = match at.kind {
            Kind::Running => self.code.walk_from_current(at.pc, at.sp).into(),
            Kind::Calling => self.code.walk_from(at.pc),
            Kind::AfterNoReturnCall => Default::default(),
        };
        let returns = walk.returns.iter().filter_map(|&exit| self.caller_by_return(at, exit));
        let candidates: Vec<_> = returns.collect();
        if let Some(&caller) = candidates.iter().find(|caller| self.is_confirmed(at, caller)) {
            return Ok(caller);
        }
        let depth = at.sp.wrapping_sub(self.memory.len() as u64) as i64;
        if self.code.walk_from(0).depths_at(at.pc).contains(&depth) {
            return Err(CallStackEnd::Outermost);
        }
        let by_pointer = candidates.iter().find(|caller| caller.callee.is_none()).copied();
        if let Some(caller) = by_pointer.filter(|_| !walk.has_varying_depth) {
            return Ok(self.caller_by_scan(at, caller.slot / 8).unwrap_or(caller));
        }
        if let Some(caller) =
            self.caller_by_label(at).or_else(|| self.caller_by_scan(at, MAX_SCANNED_WORDS))
        {
            return Ok(caller);
        }
        // The function has moved its return address, or cannot be followed from its entry.
        if let [caller @ Caller { callee: Some(callee), .. }] = candidates[..] {
            let from_entry = self.code.walk_from(callee);
            let may_reach = from_entry.is_partial || !from_entry.depths_at(at.pc).is_empty();
            if may_reach && !walk.has_varying_depth {
                return Ok(caller);
            }
        }
        // A call through a wild pointer has pushed nothing but its return address.
        if at.kind == Kind::Running && self.code.instruction(at.pc).is_none() {
            return self.caller_in(at, 0).ok_or(CallStackEnd::Unknown);
        }
        let has_return_address = self
            .slots(at, MAX_SCANNED_WORDS)
            .any(|slot| self.word(at, slot).is_some_and(|word| self.code.is_return_address(word)));
        match has_return_address || !walk.returns.is_empty() {
            true => Err(CallStackEnd::Unknown),
            false => Err(CallStackEnd::Outermost),
        }
    }

    /// Whether the code from the callee's entry reaches `at` with the frame size that `caller` implies.
    fn is_confirmed(&mut self, at: Position, caller: &Caller) -> bool {
        caller.callee.is_some_and(|entry| self.reaches_with_frame_size(entry, at, caller.slot))
    }

    fn reaches_with_frame_size(&mut self, entry: u64, at: Position, frame_size: i64) -> bool {
        self.code.walk_from(entry).depths_at(at.pc).contains(&frame_size.wrapping_neg())
    }

    fn caller_by_return(&mut self, at: Position, exit: Return) -> Option<Caller> {
        let mut caller = self.caller_in(at, exit.slot)?;
        caller.position.sp = at.sp.wrapping_add_signed(exit.sp);
        caller.position.kind = Kind::Calling;
        Some(caller)
    }

    /// Tries each label before `at` as the function's entry, nearest first.
    fn caller_by_label(&mut self, at: Position) -> Option<Caller> {
        for entry in self.labels_before(at) {
            let walk = self.code.walk_from(entry);
            let callers = walk.depths_at(at.pc).iter().filter_map(|depth| {
                let caller = self.caller_in(at, depth.wrapping_neg())?;
                caller.callee.is_none_or(|callee| callee == entry).then_some(caller)
            });
            if let Some(caller) = { callers }.next() {
                return Some(caller);
            }
        }
        None
    }

    /// Looks among the top `words` of the stack for a return address whose callee confirms it.
    fn caller_by_scan(&mut self, at: Position, words: i64) -> Option<Caller> {
        self.slots(at, words).find_map(|slot| {
            let word = self.word(at, slot)?;
            let Jump::Call { callee: Some(entry) } = self.code.jump_before(word) else {
                return None;
            };
            self.reaches_with_frame_size(entry, at, slot).then(|| self.caller_in(at, slot))?
        })
    }

    /// The call whose return address lies `slot` bytes up the stack, if one does.
    fn caller_in(&mut self, at: Position, slot: i64) -> Option<Caller> {
        let pc = self.word(at, slot)?;
        let Jump::Call { callee } = self.code.jump_before(pc) else { return None };
        let popped = self.code.bytes_popped_by(callee);
        let sp = at.sp.wrapping_add_signed(slot.wrapping_add(popped.unwrap_or(8)));
        let kind = if popped.is_some() { Kind::Calling } else { Kind::AfterNoReturnCall };
        Some(Caller { position: Position { pc, sp, kind }, slot, callee })
    }

    fn word(&self, at: Position, slot: i64) -> Option<u64> {
        memory::get(self.memory, at.sp.checked_add(slot.try_into().ok()?)?, 8)
    }

    /// The distances of the top `words` of the stack, as far as memory goes.
    fn slots(&self, at: Position, words: i64) -> impl Iterator<Item = i64> + use<> {
        let on_stack = (self.memory.len() as u64).saturating_sub(at.sp) / 8;
        (0..words.min(on_stack as i64)).map(|index| 8 * index)
    }

    /// The addresses of the labels that may start the function at `at`, nearest first.
    fn labels_before(&self, at: Position) -> impl Iterator<Item = u64> + use<'a> {
        let labels = self.symbols.named_labels_before(at.instruction());
        labels.take(MAX_LABELS_TRIED).map(|&(address, _)| address)
    }

    /// Of the labels that lead to `at`, the first. The later ones are local to the function.
    fn entry_by_label(&mut self, at: Position, frame_size: Option<i64>) -> Option<u64> {
        let mut entry = None;
        for label in self.labels_before(at) {
            if self.code.walk_from(label).depths_at(at.pc).is_empty() {
                if entry.is_some() {
                    break;
                }
            } else if frame_size.is_none_or(|size| self.reaches_with_frame_size(label, at, size)) {
                entry = Some(label);
            }
        }
        entry
    }

    /// The label that the program starts at, if the outermost code is under one.
    fn outermost_entry(&mut self, at: Position) -> Option<u64> {
        let entry = match self.symbols.lines.iter().find(|&&(_, _, line)| line != 0) {
            Some(&(first_statement, ..)) => first_statement,
            None => self.entry_by_label(at, None)?,
        };
        let is_on_the_way = !self.code.walk_from(0).depths_at(entry).is_empty();
        Some(entry).filter(|&entry| is_on_the_way && self.symbols.name_at(entry).is_some())
    }

    fn frame(&mut self, at: Position, caller: Result<Caller, CallStackEnd>) -> CallFrame {
        let (entry, description) = match caller {
            Ok(Caller { callee, slot, .. }) => {
                let entry = callee.or_else(|| self.entry_by_label(at, Some(slot)));
                (entry, "(called through a pointer)")
            }
            Err(CallStackEnd::Outermost) => (self.outermost_entry(at), "(top level)"),
            Err(_) => (self.entry_by_label(at, None), "(unknown)"),
        };
        let function = entry.map_or(description.to_owned(), |entry| {
            self.symbols.name_at(entry).map_or(format!("{entry:#x}"), str::to_owned)
        });
        let place = Place { address: at.pc, label: None, ..self.symbols.place(at.instruction()) };
        CallFrame { function, place, stack_pointer: at.sp }
    }
}

impl Position {
    /// An address inside the function's current instruction. For a caller, that is its call.
    fn instruction(self) -> u64 {
        if self.kind == Kind::Running { self.pc } else { self.pc.wrapping_sub(1) }
    }
}
