//! The boundary between Rust and compiled code. [`Runtime`] owns the machine code, the data that it
//! shares with Rust, and the stack that it runs on.
//!
//! Compiled code runs on a stack of its own, the *JIT's stack*, where each guest call in progress
//! has a host frame. That stack is kept when compiled code returns to the dispatcher, so the
//! dispatcher can interpret or compile for a while and then resume at the same call depth.
//!
//! The frames are only a prediction, since every return checks the guest's own return address. So
//! they can be discarded at any time, and they must be discarded whenever code that they might
//! return to is dropped.

mod code_map;
mod helper;
mod mapping;

use std::io;
use std::ops::Range;
use std::panic;

use relic_core::Stop;
use relic_ivm::internal::{Context, Memory, State};

pub use self::code_map::CodeMap;
pub use self::helper::Request;
use self::helper::{Enter, Environment, Failure, helper};
use self::mapping::Mapping;
use crate::float::Routines;
use crate::host::{Buffer, Host, Native, Section};
use crate::layout::{ExitReason, Layout, Raster, Shared, TABLE_ENTRIES};
use crate::stack_zone::StackZone;

/// The most fuel for one entry into compiled code: about a quarter of a millisecond.
pub const MAX_FUEL: u64 = 1 << 22;
/// The most bytes of the JIT's stack that may be in use when compiled code is entered.
const MAX_STACK_ON_ENTRY: usize = 512 << 10;
/// The size of the JIT's stack. Traces do not check it for overflow: a call takes at least three
/// steps and adds 16 bytes, so the fuel bounds what they can add. The last 2 MiB are for one
/// region's frame and for a signal handler.
const STACK_BYTES: usize = MAX_STACK_ON_ENTRY + MAX_FUEL as usize / 3 * 16 + (2 << 20);
/// The size of each [`Section`] of code. Together they stay within the 128 MiB that a branch
/// reaches on Arm.
const SECTION_BYTES: [usize; 3] = [32 << 20, 8 << 20, 8 << 20];

/// The state in which compiled code returned.
pub struct Outcome {
    pub reason: ExitReason,
    /// After a failed guard or a region's side exit, `pc` and `sp` have yet to be restored from the
    /// exit's record. Otherwise they are the machine's.
    pub pc: u64,
    pub sp: u64,
    /// The fuel that is left, which may be negative.
    pub fuel: i64,
    pub detail: u64,
    /// Set if a device has stopped the run.
    pub failure: Option<Stop>,
}

/// All the memory that compiled code needs, apart from the guest's own.
pub struct Runtime {
    /// Writes new machine code, which can run once it is committed.
    pub host: Native,
    pub code_map: CodeMap,
    mapping: Mapping,
    /// The JIT's stack, which grows down.
    stack: Memory,
    /// The innermost frame, as an index into `stack`.
    stack_pointer: usize,
    /// The traces' stack zone.
    zone: Range<u64>,
}

impl Runtime {
    pub fn new(memory_size: u64) -> io::Result<Self> {
        let code_map = CodeMap::new(memory_size)?;
        let stack = Memory::new(STACK_BYTES.next_multiple_of(16) as u64)?;
        let mapping = Mapping::new(SECTION_BYTES.iter().sum(), size_of::<Shared>())?;
        let host = Self::new_host(&mapping);
        let mut runtime = Self { host, code_map, mapping, stack, stack_pointer: 0, zone: 0..0 };
        runtime.shared_mut().address_limits =
            [1, 2, 4, 8].map(|size| (memory_size + 1).saturating_sub(size));
        runtime.clear();
        Ok(runtime)
    }

    fn section_start(mapping: &Mapping, section: Section) -> usize {
        mapping.code() + SECTION_BYTES[..section as usize].iter().sum::<usize>()
    }

    fn new_host(mapping: &Mapping) -> Native {
        let buffer = Buffer::new(Section::ALL.map(|section| Self::section_start(mapping, section)));
        Native::with_stubs(buffer, Layout(mapping.data()), helper as *const () as usize)
    }

    /// Discards all code. The stubs keep their addresses.
    pub fn clear(&mut self) {
        self.host = Self::new_host(&self.mapping);
        self.commit();
        let not_in_table = self.host.stubs().not_in_table;
        self.shared_mut().table.fill(not_in_table);
        self.forget_callers();
    }

    pub fn layout(&self) -> Layout {
        Layout(self.mapping.data())
    }

    pub fn shared(&self) -> &Shared {
        // SAFETY: The data pages hold a `Shared`, for which all bits are valid. Compiled code
        // writes to it only during `run`, which borrows the runtime mutably.
        unsafe { &*(self.mapping.data() as *const Shared) }
    }

    pub fn shared_mut(&mut self) -> &mut Shared {
        // SAFETY: The data pages hold a valid `Shared`, and `&mut self` excludes all other access.
        unsafe { &mut *(self.mapping.data() as *mut Shared) }
    }

    /// The bytes of code in a section.
    pub fn bytes_used(&mut self, section: Section) -> usize {
        self.host.buffer().end_of(section) - Self::section_start(&self.mapping, section)
    }

    /// Whether the code that `host` has written fits in its sections.
    pub fn has_room(&mut self) -> bool {
        Section::ALL.iter().all(|&it| self.bytes_used(it) <= SECTION_BYTES[it as usize])
    }

    /// Copies the code that `host` has written to executable memory.
    ///
    /// # Panics
    ///
    /// Panics unless [`has_room`](Self::has_room).
    pub fn commit(&mut self) {
        assert!(self.has_room(), "a section of code has overflowed");
        self.host.buffer().drain(|address, bytes| self.mapping.write(address, bytes));
    }

    /// Patches the committed branch at `site` to go to `target`.
    pub fn retarget(&mut self, site: usize, target: usize) {
        let old = self.mapping.read(site);
        let new = Native::retarget(old, site, target);
        if new != old {
            self.mapping.write(site, &new);
        }
    }

    /// The entry of the lookup table for a guest address.
    pub fn table_entry(&mut self, pc: u64) -> &mut usize {
        &mut self.shared_mut().table[pc as usize % TABLE_ENTRIES]
    }

    /// The bytes that traces may use for their stack.
    pub fn zone(&self) -> &Range<u64> {
        &self.zone
    }

    /// Replaces the traces' stack zone. No byte of `zone` may be protected.
    pub fn set_zone(&mut self, zone: Range<u64>) {
        self.shared_mut().pointer_limit = StackZone::trace_pointer_limit(zone.start);
        self.zone = zone;
        // A trace that is waiting for a return has checked its stack against the old zone.
        self.forget_callers();
    }

    /// Discards all frames on the JIT's stack. Later returns find their code through the lookup
    /// table.
    pub fn forget_callers(&mut self) {
        self.stack_pointer = self.stack.len();
        self.push_return_address(self.host.stubs().no_caller);
    }

    /// Adds a frame for a call that the interpreter has made.
    pub fn push_interpreted_caller(&mut self) {
        self.limit_depth();
        self.push_return_address(self.host.stubs().interpreted_caller);
    }

    /// Handles a return that was made outside compiled code. If the caller was interpreted, its
    /// frame is popped. Returns true if the caller is compiled code, whose frame stays for the stub
    /// `resume_caller`.
    pub fn returns_to_compiled_caller(&mut self) -> bool {
        let bytes = self.stack[self.stack_pointer..].first_chunk().expect("the bottom frame");
        let (address, stubs) = (usize::from_ne_bytes(*bytes), *self.host.stubs());
        if address == stubs.interpreted_caller {
            self.stack_pointer += Native::RETURN_ADDRESS_BYTES;
        }
        address != stubs.interpreted_caller && address != stubs.no_caller
    }

    fn push_return_address(&mut self, address: usize) {
        self.stack_pointer -= Native::RETURN_ADDRESS_BYTES;
        let bytes = address.to_ne_bytes();
        self.stack[self.stack_pointer..][..bytes.len()].copy_from_slice(&bytes);
    }

    /// Discards the frames once they fill half of [`MAX_STACK_ON_ENTRY`], so that a region that is
    /// entered next has room to make calls.
    pub fn limit_depth(&mut self) {
        if self.stack.len() - self.stack_pointer > MAX_STACK_ON_ENTRY / 2 {
            self.forget_callers();
        }
    }

    /// Runs the committed code at `address` on `state`. The caller must then update the state's
    /// registers and step count from the outcome.
    ///
    /// # Panics
    ///
    /// Resumes a panic that a device raised while compiled code was running.
    pub fn run(
        &mut self,
        address: usize,
        fuel: u64,
        state: &mut State,
        context: &mut Context,
        routines: &Routines,
    ) -> Outcome {
        assert!(fuel <= MAX_FUEL && state.memory.len() as u64 == self.code_map.memory_size());
        assert!(self.stack.len() - self.stack_pointer <= MAX_STACK_ON_ENTRY);
        let (memory, stack) =
            (state.memory.as_mut_ptr() as usize, self.stack.as_mut_ptr() as usize);
        let (code_map, code_end) = (self.code_map.counts().as_ptr() as usize, self.code_map.end());
        let (zone, stack_end, enter) =
            (self.zone.clone(), stack + self.stack.len(), self.host.stubs().enter);
        let jit_sp = stack + self.stack_pointer;

        let shared = self.shared_mut();
        (shared.code_map, shared.code_end) = (code_map, code_end);
        (shared.zone_start, shared.zone_end) =
            (memory + zone.start as usize, memory + zone.end as usize);
        (shared.jit_sp, shared.stack_limit) = (jit_sp, stack_end - MAX_STACK_ON_ENTRY);
        (shared.memory, shared.frame) = (memory, memory.wrapping_add(state.sp as usize));
        (shared.pc, shared.fuel) = (state.pc, fuel as i64);
        let raster = |pixels: *const u8, width: u32, height: u32| Raster {
            pixels: pixels as usize,
            width: width.into(),
            height: height.into(),
        };
        shared.input_frame = state.frame.as_ref().map_or(Raster::default(), |(_, frame)| {
            raster(frame.pixels().as_ptr(), frame.width(), frame.height())
        });
        let picture = &mut state.picture;
        shared.picture = raster(picture.rgb_mut().as_mut_ptr(), picture.width(), picture.height());

        let shared = &raw mut *shared;
        let mut environment = Environment { state, context, routines, shared, failure: None };
        // SAFETY: `enter` was written with this signature. All code that it can reach was compiled
        // for this runtime and for a memory of this size, and stays inside the memory, the rasters
        // and the JIT's stack by its own checks. Those and the environment are borrowed for the
        // whole call.
        unsafe {
            (*shared).helper_context = &raw mut environment as usize;
            std::mem::transmute::<usize, Enter>(enter)(address);
        }

        let failure = environment.failure.map(|failure| match failure {
            Failure::Stop(stop) => stop,
            Failure::Panic(payload) => {
                self.forget_callers();
                panic::resume_unwind(payload)
            }
        });
        let &Shared { reason, pc, frame, fuel, detail, jit_sp, .. } = self.shared();
        self.stack_pointer = jit_sp - stack;
        let (reason, sp) = (ExitReason::ALL[reason], frame.wrapping_sub(memory) as u64);
        Outcome { reason, pc, sp, fuel, detail, failure }
    }
}
