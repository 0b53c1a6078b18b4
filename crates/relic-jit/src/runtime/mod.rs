//! The border between Rust and compiled code, and all that compiled code can reach.
//!
//! Compiled code runs on a stack of its own, where each guest call that is under way has a host
//! frame. That stack stays as it is when compiled code leaves, so the dispatcher can interpret or
//! compile for a while and then go on at the same depth of calls. The frames are only a prediction:
//! every return checks the guest's own return address. They can be forgotten at any time, and must
//! be when code that they would return to has become stale.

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
use crate::layout::{Layout, Raster, Reason, Shared, TABLE_ENTRIES};
use crate::stack_zone::StackZone;

/// The most fuel for one stay in compiled code: about a quarter of a millisecond.
pub const MAX_FUEL: u64 = 1 << 22;
/// How much of the JIT's stack may be in use when compiled code is entered.
const STACK_IN_USE: usize = 512 << 10;
/// Traces do not check the JIT's stack. A call takes at least three steps and 16 bytes, so the fuel
/// bounds what they add. The rest is for one region's frame and for a signal handler.
const STACK_BYTES: usize = STACK_IN_USE + MAX_FUEL as usize / 3 * 16 + (2 << 20);
/// The sizes of the sections of code. Arm's branches reach 128 MiB.
const SECTION_BYTES: [usize; 3] = [32 << 20, 8 << 20, 8 << 20];

/// How compiled code came back.
pub struct Outcome {
    pub reason: Reason,
    /// These two are the machine's for the first three reasons.
    pub pc: u64,
    pub sp: u64,
    pub fuel: i64,
    pub detail: u64,
    /// A device has stopped the run.
    pub failure: Option<Stop>,
}

pub struct Runtime {
    pub host: Native,
    pub code_map: CodeMap,
    mapping: Mapping,
    stack: Memory,
    /// The innermost frame, as an index into `stack`.
    stack_pointer: usize,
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
        // SAFETY: As above.
        unsafe { &mut *(self.mapping.data() as *mut Shared) }
    }

    /// The bytes of code in a section.
    pub fn bytes_used(&mut self, section: Section) -> usize {
        self.host.buffer().end_of(section) - Self::section_start(&self.mapping, section)
    }

    /// Whether the code that `host` has written fits its sections.
    pub fn has_room(&mut self) -> bool {
        Section::ALL.iter().all(|&it| self.bytes_used(it) <= SECTION_BYTES[it as usize])
    }

    /// Makes the code that `host` has written ready to run.
    pub fn commit(&mut self) {
        assert!(self.has_room(), "a section of code has overflowed");
        self.host.buffer().drain(|address, bytes| self.mapping.write(address, bytes));
    }

    /// Sends the committed branch at `site` to `target`.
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

    /// No byte of `zone` may be in the code map.
    pub fn set_zone(&mut self, zone: Range<u64>) {
        self.shared_mut().pointer_limit = StackZone::limit_for_traces(zone.start);
        self.zone = zone;
        // A trace that is waiting for a return has checked its stack against the old zone.
        self.forget_callers();
    }

    pub fn forget_callers(&mut self) {
        self.stack_pointer = self.stack.len();
        self.push_return_address(self.host.stubs().no_caller);
    }

    /// Adds a frame for a call that the interpreter has made.
    pub fn push_interpreted_caller(&mut self) {
        self.limit_depth();
        self.push_return_address(self.host.stubs().interpreted_caller);
    }

    /// Deals with a return that the interpreter has made. True means that the caller is compiled
    /// code, whose frame is left for the stub `resume_caller`.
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

    /// Half of the allowance is kept free, so that a region that is entered has room to call.
    pub fn limit_depth(&mut self) {
        if self.stack.len() - self.stack_pointer > STACK_IN_USE / 2 {
            self.forget_callers();
        }
    }

    /// Runs the committed code at `address` on `state`, whose registers and steps the caller then
    /// brings up to date.
    pub fn run(
        &mut self,
        address: usize,
        fuel: u64,
        state: &mut State,
        context: &mut Context,
        routines: &Routines,
    ) -> Outcome {
        assert!(fuel <= MAX_FUEL && state.memory.len() as u64 == self.code_map.memory_size());
        assert!(self.stack.len() - self.stack_pointer <= STACK_IN_USE);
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
        (shared.jit_sp, shared.stack_limit) = (jit_sp, stack_end - STACK_IN_USE);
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
        let (reason, sp) = (Reason::ALL[reason], frame.wrapping_sub(memory) as u64);
        Outcome { reason, pc, sp, fuel, detail, failure }
    }
}
