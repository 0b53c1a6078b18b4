//! The border between Rust and compiled code, and all that compiled code can reach.
//!
//! Compiled code has these addresses built in, so they must not move: the shared block, the marks
//! and the pause. It is built for one size of guest memory, and stays inside that by its own checks.

use std::any::Any;
use std::mem::offset_of;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::{self, NonNull};

use relic_core::{Pause, Stop};
use relic_ivm::internal::{Context, Memory, Op, State};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::backend::{Code, Stubs};

pub const TABLE_ENTRIES: usize = 1 << 16;
/// The stack pointer that a side exit returns, which no caller expects.
pub const SIDE_EXIT: u64 = u64::MAX;
pub const DEVICE_FAILED: u64 = u64::MAX;
/// How much of the host's stack the guest's calls may take before they are unwound.
const HOST_STACK: usize = 256 << 10;

/// Hosts delay a load that has the same offset in its page as a recent store.
const MARKS_SKEW: usize = 2048;

/// A frame or picture.
#[repr(C)]
pub struct Raster {
    pixels: usize,
    width: u64,
    height: u64,
}

impl Raster {
    pub const FIELDS: [usize; 3] =
        [offset_of!(Self, pixels), offset_of!(Self, width), offset_of!(Self, height)];
    const EMPTY: Self = Self { pixels: 0, width: 0, height: 0 };
}

enum Failure {
    Stop(Stop),
    Panic(Box<dyn Any + Send>),
}

#[repr(C)]
struct Shared {
    exit: u64,
    exit_sp: u64,
    stack_limit: usize,
    frame: Raster,
    picture: Raster,
    /// The `Context` of the run that is under way.
    context: *mut (),
    failure: Option<Failure>,
}

/// The addresses that are built into compiled code.
#[derive(Clone, Copy)]
pub struct Links {
    pub runtime: u64,
    pub marks: u64,
    pub pause: u64,
    table: u64,
}

impl Links {
    pub fn table(&self) -> u64 {
        self.table
    }

    pub fn exit(&self) -> u64 {
        self.runtime + offset_of!(Shared, exit) as u64
    }

    pub fn exit_sp(&self) -> u64 {
        self.runtime + offset_of!(Shared, exit_sp) as u64
    }

    pub fn stack_limit(&self) -> u64 {
        self.runtime + offset_of!(Shared, stack_limit) as u64
    }

    pub fn frame(&self) -> u64 {
        self.runtime + offset_of!(Shared, frame) as u64
    }

    pub fn picture(&self) -> u64 {
        self.runtime + offset_of!(Shared, picture) as u64
    }
}

pub fn exit_number(region: u32, exit: usize) -> u64 {
    u64::from(region) << 32 | exit as u64
}

/// How compiled code came back.
pub enum Outcome {
    /// At a whole state, for which it had no code.
    Returned { steps_left: i64 },
    /// By a side exit, whose record completes the state. `sp` is that of the region's root.
    Exited { region: u32, exit: usize, sp: u64, fuel: i64, failure: Option<Stop> },
}

pub struct Runtime {
    shared: NonNull<Shared>,
    /// Code by the low bits of its guest address. Empty until there is any.
    table: Vec<usize>,
    stubs: Option<Stubs>,
    /// By region, with every entry of the table that has held it.
    code: FxHashMap<u32, (Code, FxHashSet<usize>)>,
    /// For each byte of guest memory, how many regions and watchpoints lie on it. The word
    /// before them is `marks_end`, and 8 spare ones follow.
    marks: Memory,
    marks_end: u64,
    pause: Pause,
}

// SAFETY: `shared` is owned, and its one pointer is followed only during `run`, on one thread.
unsafe impl Send for Runtime {}

impl Drop for Runtime {
    fn drop(&mut self) {
        // SAFETY: It came from `Box::leak`, and no compiled code is running.
        drop(unsafe { Box::from_raw(self.shared.as_ptr()) });
    }
}

impl Runtime {
    pub fn new(memory_size: u64, pause: Pause) -> Option<Self> {
        let marks = Memory::new(memory_size + MARKS_SKEW as u64 + 8).ok()?;
        let (frame, picture, context) = (Raster::EMPTY, Raster::EMPTY, ptr::null_mut());
        let shared =
            Shared { exit: 0, exit_sp: 0, stack_limit: 0, frame, picture, context, failure: None };
        let (shared, table) =
            (Box::leak(Box::new(shared)).into(), Vec::with_capacity(TABLE_ENTRIES));
        Some(Self {
            shared,
            table,
            stubs: None,
            code: FxHashMap::default(),
            marks,
            marks_end: 0,
            pause,
        })
    }

    pub fn links(&self) -> Links {
        Links {
            runtime: self.shared.as_ptr() as u64,
            marks: self.marks().as_ptr() as u64,
            pause: self.pause.as_atomic().as_ptr() as u64,
            table: self.table.as_ptr() as u64,
        }
    }

    pub fn suits(&self, state: &State, pause: &Pause) -> bool {
        state.memory.len() == self.marks().len()
            && ptr::eq(pause.as_atomic(), self.pause.as_atomic())
    }

    pub fn marks(&self) -> &[u8] {
        &self.marks[MARKS_SKEW..self.marks.len() - 8]
    }

    /// The marks as far as there are any.
    pub fn marks_in_use(&self) -> &[u8] {
        &self.marks[MARKS_SKEW..][..self.marks_end as usize + 8]
    }

    /// Says that no byte from `end` on is marked. Stores there all test the same spare marks, which
    /// spares the host's caches and page tables.
    pub fn set_marks_end(&mut self, end: u64) {
        self.marks_end = end.min(self.marks().len() as u64);
        self.marks[MARKS_SKEW - 8..MARKS_SKEW].copy_from_slice(&self.marks_end.to_ne_bytes());
    }

    pub fn marks_mut(&mut self) -> &mut [u8] {
        let end = self.marks.len() - 8;
        &mut self.marks[MARKS_SKEW..end]
    }

    /// Takes a region's code, which was compiled with this runtime's links.
    pub fn add(&mut self, region: u32, code: Code, stubs: Stubs) {
        self.remove(region);
        self.stubs = Some(stubs);
        self.table.resize(TABLE_ENTRIES, stubs.miss);
        self.code.insert(region, (code, FxHashSet::default()));
    }

    /// Has compiled code go to `region` for `pc`, and gives its address. Two addresses may share an
    /// entry of the table; the later one has it.
    pub fn link(&mut self, pc: u64, region: u32) -> Option<usize> {
        let ((code, entries), entry) = (self.code.get_mut(&region)?, pc as usize % TABLE_ENTRIES);
        if std::mem::replace(&mut self.table[entry], code.address()) != code.address() {
            entries.insert(entry);
        }
        Some(code.address())
    }

    pub fn unlink(&mut self, pc: u64) {
        if let Some(stubs) = self.stubs {
            self.table[pc as usize % TABLE_ENTRIES] = stubs.miss;
        }
    }

    /// Frees a region's code.
    pub fn remove(&mut self, region: u32) {
        if let Some((code, entries)) = self.code.remove(&region) {
            for entry in entries {
                if self.table[entry] == code.address() {
                    self.unlink(entry as u64);
                }
            }
        }
    }

    /// Runs `region` from `state.pc`, for fewer than `steps` steps. It does not count them.
    pub fn run(
        &mut self,
        region: u32,
        state: &mut State,
        context: &mut Context,
        steps: i64,
    ) -> Outcome {
        assert!(self.suits(state, context.pause));
        let (Some(code), Some(stubs)) = (self.link(state.pc, region), self.stubs) else {
            return Outcome::Returned { steps_left: steps };
        };
        let mut registers = [state.pc, state.sp, steps as u64, state.memory.as_mut_ptr() as u64];
        let raster = |pixels, width: u32, height: u32| Raster {
            pixels,
            width: width.into(),
            height: height.into(),
        };
        let (frame, picture) = (state.frame.as_ref().map(|(_, frame)| frame), &mut state.picture);
        let shared = Shared {
            exit: 0,
            exit_sp: 0,
            stack_limit: (&raw const registers as usize).saturating_sub(HOST_STACK),
            frame: frame.map_or(Raster::EMPTY, |it| {
                raster(it.pixels().as_ptr() as usize, it.width(), it.height())
            }),
            picture: raster(
                picture.rgb_mut().as_mut_ptr() as usize,
                picture.width(),
                picture.height(),
            ),
            context: ptr::from_mut(context).cast(),
            failure: None,
        };
        // SAFETY: `stubs.enter` was compiled with this signature. The code it calls, and all in the
        // table, is alive and was compiled with our links, for a memory of this size. The memory,
        // the rasters and the context are borrowed for the whole call, and nothing else refers to
        // `shared` meanwhile.
        let shared = unsafe {
            *self.shared.as_ptr() = shared;
            let enter: extern "C" fn(usize, *mut [u64; 4]) = std::mem::transmute(stubs.enter);
            enter(code, &mut registers);
            self.shared.as_mut()
        };
        let [pc, sp, steps_left, _] = registers;
        if shared.exit == 0 {
            (state.pc, state.sp) = (pc, sp);
            return Outcome::Returned { steps_left: steps_left as i64 };
        }
        let failure = shared.failure.take().map(|failure| match failure {
            Failure::Stop(stop) => stop,
            Failure::Panic(payload) => panic::resume_unwind(payload),
        });
        let (region, exit) = ((shared.exit >> 32) as u32, shared.exit as u32 as usize);
        Outcome::Exited { region, exit, sp: shared.exit_sp, fuel: steps_left as i64, failure }
    }
}

/// The address of the function that compiled code calls for text, bytes and sound.
pub fn device_entry() -> u64 {
    device as *const () as u64
}

/// Carries out `op` on its operands, in the order in which they were pushed.
unsafe extern "C" fn device(shared: *mut Shared, op: u64, first: u64, second: u64) -> u64 {
    // SAFETY: Only compiled code calls this, inside `Runtime::run`, which has set both pointers
    // and does not use what they point to until that code returns.
    let (shared, context) = unsafe { (&mut *shared, &mut *(*shared).context.cast::<Context>()) };
    let carry_out = AssertUnwindSafe(|| match op {
        _ if op == Op::AddSample as u64 => {
            context.devices.add_sample(first as u16, second as u16).map(|()| 0)
        }
        _ if op == Op::PutByte as u64 => context.devices.put_byte(first as u8).map(|()| 0),
        _ if op == Op::PutChar as u64 => context.put_char(first).map(|()| 0),
        _ => context.read_char(),
    });
    // A panic in an embedder's device cannot unwind through compiled code, so it goes round.
    shared.failure = Some(match panic::catch_unwind(carry_out) {
        Ok(Ok(result)) => return result,
        Ok(Err(stop)) => Failure::Stop(stop),
        Err(payload) => Failure::Panic(payload),
    });
    DEVICE_FAILED
}
