//! Hooks into the interpreter. They are generic and inlined, so an unused hook costs nothing.

/// A jump from `site` that has left the machine at `pc` and `sp`.
#[derive(Clone, Copy)]
pub struct Jump<'a> {
    /// The address of the jump instruction.
    pub site: u64,
    /// For a conditional jump, whether it popped 0.
    pub taken: Option<bool>,
    /// The address of the next instruction.
    pub pc: u64,
    /// The stack pointer after the jump.
    pub sp: u64,
    /// The whole of the machine's memory.
    pub memory: &'a [u8],
}

impl Jump<'_> {
    /// The word on top of the stack. After a call, that is the return address.
    #[inline(always)]
    pub fn top_of_stack(&self) -> Option<u64> {
        crate::memory::get(self.memory, self.sp, 8)
    }
}

/// Receives the interpreter's events. Tracing, traps and the JIT's profiler implement it.
pub trait Observer {
    /// `size` bytes at `address` were popped or loaded.
    #[inline(always)]
    fn read(&mut self, _address: u64, _size: usize) {}

    /// `size` bytes at `address` were pushed or stored.
    #[inline(always)]
    fn wrote(&mut self, _address: u64, _size: usize) {}

    /// The load or store at `site` is about to access `address`. Its operands are already popped,
    /// which has left the stack pointer at `sp`.
    #[inline(always)]
    fn addressed(&mut self, _site: u64, _address: u64, _sp: u64) {}

    /// A jump has been made, or a conditional one not taken. `true` makes the interpreter return.
    #[inline(always)]
    fn jumped(&mut self, _jump: Jump) -> bool {
        false
    }

    /// A step has ended, and the next is at `pc`. `true` stops the run with `Stop::Trap`.
    #[inline(always)]
    fn traps(&mut self, _pc: u64) -> bool {
        false
    }
}

impl Observer for () {}

impl<A: Observer, B: Observer> Observer for (&mut A, &mut B) {
    #[inline(always)]
    fn read(&mut self, address: u64, size: usize) {
        self.0.read(address, size);
        self.1.read(address, size);
    }

    #[inline(always)]
    fn wrote(&mut self, address: u64, size: usize) {
        self.0.wrote(address, size);
        self.1.wrote(address, size);
    }

    #[inline(always)]
    fn addressed(&mut self, site: u64, address: u64, sp: u64) {
        self.0.addressed(site, address, sp);
        self.1.addressed(site, address, sp);
    }

    #[inline(always)]
    fn jumped(&mut self, jump: Jump) -> bool {
        self.0.jumped(jump) | self.1.jumped(jump)
    }

    #[inline(always)]
    fn traps(&mut self, pc: u64) -> bool {
        self.0.traps(pc) | self.1.traps(pc)
    }
}
