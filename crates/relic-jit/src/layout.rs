//! The data that compiled code shares with Rust, and where it lies.

use std::mem::offset_of;

/// Entries of the table that finds code by the low bits of a guest address. Addresses that share
/// an entry are chained, so a small table, which is quick to set up, is enough.
pub const TABLE_ENTRIES: usize = 1 << 14;
/// The most values of one trace, each of which has its own entry in the spill area.
pub const SPILL_SLOTS: usize = 1 << 12;
/// The most counters. Ghostscript uses a tenth of them.
pub const COUNTERS: usize = 1 << 20;
/// The most routines that `--fast-float` replaces. A C library has about thirty.
pub const ROUTINES: usize = 256;
/// What the helper gives when it could not carry out its request.
pub const HELPER_FAILED: u64 = u64::MAX;

/// Why compiled code left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// It has no code for `pc`, no fuel, or a stack outside its zone.
    NoCode,
    /// The table has no code for `pc`. `detail` is the site of the jump, or 0.
    NotInTable,
    /// The fuel ran out just as a call returned. The caller is still on the stack.
    Returning,
    /// `detail` is the number of a trace's guard.
    Guard,
    /// `detail` names a region and one of its exits.
    RegionExit,
}

impl Reason {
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

/// All zeros is a valid value, so fresh pages need no setting up.
#[repr(C)]
pub struct Shared {
    /// Pointers below this are clear of the stack zone.
    pub pointer_limit: u64,
    /// No byte from here on is in the code map.
    pub code_end: u64,
    pub code_map: usize,
    /// The ends of the traces' stack zone, as host addresses.
    pub zone_start: usize,
    pub zone_end: usize,
    /// The highest address for an access of 1, 2, 4 and 8 bytes, plus 1.
    pub address_limits: [u64; 4],
    /// A region that calls refuses to run when the JIT's stack is lower than this.
    pub stack_limit: usize,
    pub input_frame: Raster,
    pub picture: Raster,

    /// The machine's registers while no compiled code runs.
    pub memory: usize,
    pub pc: u64,
    pub frame: usize,
    pub fuel: i64,
    pub reason: usize,
    pub detail: u64,
    /// The stack pointers of the thread's own stack and of the JIT's.
    pub thread_sp: usize,
    pub jit_sp: usize,
    /// The helper's first argument.
    pub helper_context: usize,
    /// The host's registers when a guard failed.
    pub registers: [u64; 32],

    /// The calls of each floating-point routine that were done in hardware.
    pub float_calls: [u64; ROUTINES],
    pub spills: [u64; SPILL_SLOTS],
    pub table: [usize; TABLE_ENTRIES],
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
