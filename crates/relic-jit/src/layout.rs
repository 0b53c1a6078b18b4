//! The data that compiled code shares with Rust.
//!
//! It is all in one struct, [`Shared`], which lies near the machine code and never moves. The
//! compilers get the addresses of its fields from a [`Layout`], and build them into the code.

use std::mem::offset_of;

/// The size of the lookup table, which finds the code for a computed jump by the low bits of its
/// target. Addresses that share an entry are chained, so a small table, which is quick to set up,
/// is enough.
pub const TABLE_ENTRIES: usize = 1 << 14;
/// The size of the spill area. Each value of a trace has its own slot, so this also limits the
/// values in one trace.
pub const SPILL_SLOTS: usize = 1 << 12;
/// The number of counters for all traces together. Ghostscript uses a tenth of them.
pub const COUNTERS: usize = 1 << 20;
/// The most routines that `--fast-float` replaces. A C library has about thirty.
pub const ROUTINES: usize = 256;
/// What the runtime's helper returns when compiled code must take a side exit.
pub const HELPER_FAILED: u64 = u64::MAX;

/// Why compiled code returned to the dispatcher.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExitReason {
    /// There is no code for `pc`, the fuel has run out, or the stack is outside its zone.
    NoCode,
    /// The lookup table has no code for `pc`. `detail` is the site of the jump, or 0.
    NotInTable,
    /// The fuel ran out just as a call returned. The caller is still on the JIT's stack.
    Returning,
    /// A guard in a trace has failed. `detail` is its number.
    Guard,
    /// A region took a side exit or refused to run. See [`RegionId::from_detail`].
    RegionExit,
}

impl ExitReason {
    /// Indexed by the number that compiled code leaves in [`Shared::reason`].
    pub const ALL: [Self; 5] =
        [Self::NoCode, Self::NotInTable, Self::Returning, Self::Guard, Self::RegionExit];
}

/// Identifies a region from the moment that it is planned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RegionId(pub u32);

impl RegionId {
    /// Packs this id and the number of one of the region's exits into a [`Shared::detail`].
    pub fn to_detail(self, exit: u32) -> u64 {
        u64::from(self.0) << 32 | u64::from(exit)
    }

    /// Unpacks the result of [`to_detail`](Self::to_detail).
    pub fn from_detail(detail: u64) -> (Self, u32) {
        (Self((detail >> 32) as u32), detail as u32)
    }
}

/// An input frame or the picture being drawn.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Raster {
    pub pixels: usize,
    pub width: u64,
    pub height: u64,
}

/// Everything that both Rust and compiled code access. All zeros is a valid value, so fresh pages
/// need no initialising.
#[repr(C)]
pub struct Shared {
    /// A pointer below this cannot touch the traces' stack zone.
    pub pointer_limit: u64,
    /// No byte at or above this guest address is protected.
    pub code_end: u64,
    /// The host address of the code map's entry for guest address 0.
    pub code_map: usize,
    /// The ends of the traces' stack zone, as host addresses.
    pub zone_start: usize,
    pub zone_end: usize,
    /// An access of 1, 2, 4 or 8 bytes is inside memory if its address is below this limit.
    pub address_limits: [u64; 4],
    /// A region that makes calls refuses to run when the JIT's stack has grown down to this.
    pub stack_limit: usize,
    pub input_frame: Raster,
    pub picture: Raster,

    /// This and the next three are the registers that `host` describes. They are kept here while no
    /// compiled code runs.
    pub memory: usize,
    pub pc: u64,
    pub frame: usize,
    pub fuel: i64,
    /// Why compiled code last returned, as an [`ExitReason`], which also says what `detail` holds.
    pub reason: usize,
    pub detail: u64,
    /// The saved stack pointers of the thread's own stack and of the JIT's stack.
    pub thread_sp: usize,
    pub jit_sp: usize,
    /// The address of the helper's environment, which is its last argument.
    pub helper_context: usize,
    /// The host's registers when a guard failed.
    pub registers: [u64; 32],

    /// The calls of each floating-point routine that were done in hardware.
    pub float_calls: [u64; ROUTINES],
    pub spills: [u64; SPILL_SLOTS],
    /// The lookup table: for the low bits of a guest address, the first code to try.
    pub table: [usize; TABLE_ENTRIES],
    /// How often each counter site of the traces was passed since the last collection.
    pub counters: [u32; COUNTERS],
}

/// The host address of a [`Shared`], which is built into compiled code.
#[derive(Clone, Copy, Debug)]
pub struct Layout(pub usize);

macro_rules! addresses {
    ($($field:ident),*) => {
        $(pub fn $field(self) -> usize {
            self.0 + offset_of!(Shared, $field)
        })*
    };
}

impl Layout {
    addresses!(
        pointer_limit,
        code_end,
        code_map,
        zone_start,
        zone_end,
        stack_limit,
        input_frame,
        picture,
        memory,
        pc,
        frame,
        fuel,
        reason,
        detail,
        thread_sp,
        jit_sp,
        helper_context,
        table
    );

    pub fn address_limit(self, size: u32) -> usize {
        self.0 + offset_of!(Shared, address_limits) + 8 * size.ilog2() as usize
    }

    pub fn register(self, number: u8) -> usize {
        self.0 + offset_of!(Shared, registers) + 8 * usize::from(number)
    }

    pub fn spill(self, slot: u32) -> usize {
        assert!((slot as usize) < SPILL_SLOTS);
        self.0 + offset_of!(Shared, spills) + 8 * slot as usize
    }

    pub fn float_calls(self, routine: usize) -> usize {
        assert!(routine < ROUTINES);
        self.0 + offset_of!(Shared, float_calls) + 8 * routine
    }

    pub fn counter(self, number: u32) -> usize {
        assert!((number as usize) < COUNTERS);
        self.0 + offset_of!(Shared, counters) + 4 * number as usize
    }
}
