//! The guide's basic procedures: PUT, GET, PUSH, POP, FETCH and EXTEND.

use relic_core::Stop;

use crate::memory;
use crate::observer::{Jump, Observer};

/// The two registers and the memory. They are copied out of the machine's state while the
/// interpreter runs, so that the compiler can keep them in host registers.
pub(crate) struct Processor<'a, O> {
    pub pc: u64,
    pub sp: u64,
    pub memory: &'a mut [u8],
    pub observer: &'a mut O,
}

/// The stop is boxed so that a `Result` of a word or a fault fits in two host registers.
pub(crate) type Fault = Box<Stop>;

impl<O: Observer> Processor<'_, O> {
    #[inline(always)]
    fn get(&mut self, what: &str, address: u64, size: usize) -> Result<u64, Fault> {
        let x = memory::get(self.memory, address, size);
        let x = x.ok_or_else(|| outside(what, address, size, self.memory.len()))?;
        self.observer.read(address, size);
        Ok(x)
    }

    #[inline(always)]
    fn put(&mut self, what: &str, address: u64, size: usize, x: u64) -> Result<(), Fault> {
        let done = memory::put(self.memory, address, size, x);
        done.ok_or_else(|| outside(what, address, size, self.memory.len()))?;
        self.observer.wrote(address, size);
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, x: u64) -> Result<(), Fault> {
        self.sp = self.sp.wrapping_sub(8);
        self.put("the stack left memory: a push", self.sp, 8, x)
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Result<u64, Fault> {
        let x = self.get("the stack left memory: a pop", self.sp, 8)?;
        self.sp += 8;
        Ok(x)
    }

    #[inline(always)]
    pub fn fetch(&mut self, size: usize) -> Result<u64, Fault> {
        let what = "the program counter left memory: a fetch";
        let x = memory::get(self.memory, self.pc, size);
        let x = x.ok_or_else(|| outside(what, self.pc, size, self.memory.len()))?;
        self.pc += size as u64;
        Ok(x)
    }

    /// Faults unless `words` pushes will succeed: a device cannot take back what it has done.
    #[inline(always)]
    pub fn need_room(&self, words: u64) -> Result<(), Fault> {
        for address in (1..=words).map(|word| self.sp.wrapping_sub(8 * word)) {
            let fault = || outside("the stack left memory: a push", address, 8, self.memory.len());
            memory::get(self.memory, address, 8).ok_or_else(fault)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn push_fetched(&mut self, size: usize) -> Result<(), Fault> {
        let x = self.fetch(size)?;
        self.push(x)
    }

    #[inline(always)]
    pub fn load(&mut self, size: usize) -> Result<(), Fault> {
        let address = self.pop()?;
        self.observer.addressed(self.pc - 1, address, self.sp);
        let x = self.get("a load", address, size)?;
        self.push(x)
    }

    #[inline(always)]
    pub fn store(&mut self, size: usize) -> Result<(), Fault> {
        let (address, x) = (self.pop()?, self.pop()?);
        self.observer.addressed(self.pc - 1, address, self.sp);
        self.put("a store", address, size, x)
    }

    #[inline(always)]
    pub fn unary(&mut self, result: impl Fn(u64) -> u64) -> Result<(), Fault> {
        let x = self.pop()?;
        self.push(result(x))
    }

    #[inline(always)]
    pub fn binary(&mut self, result: impl Fn(u64, u64) -> u64) -> Result<(), Fault> {
        let (y, x) = (self.pop()?, self.pop()?);
        self.push(result(x, y))
    }

    /// Carries out a conditional jump. `distance` turns its operand byte into an offset from `pc`.
    /// Gives whether the observer wants the interpreter to return.
    #[inline(always)]
    pub fn branch(&mut self, distance: impl Fn(u64) -> u64) -> Result<bool, Fault> {
        let site = self.pc - 1;
        let (d, taken) = (self.fetch(1)?, self.pop()? == 0);
        if taken {
            self.pc = self.pc.wrapping_add(distance(d));
        }
        Ok(self.jumped(site, Some(taken)))
    }

    #[inline(always)]
    pub fn jumped(&mut self, site: u64, taken: Option<bool>) -> bool {
        self.observer.jumped(Jump { site, taken, pc: self.pc, sp: self.sp, memory: self.memory })
    }
}

/// Sets the bits above the low `size` octets if the highest bit of those is set. Clears none.
#[inline(always)]
pub(crate) fn extend(size: u32, x: u64) -> u64 {
    if x >> (8 * size - 1) & 1 == 1 { x | u64::MAX << (8 * size) } else { x }
}

#[cold]
fn outside(what: &str, address: u64, size: usize, memory: usize) -> Fault {
    let bytes = if size == 1 { "byte" } else { "bytes" };
    Box::new(Stop::Fault(format!(
        "{what} of {size} {bytes} at address {address:#x} is outside the {memory} bytes of memory"
    )))
}
