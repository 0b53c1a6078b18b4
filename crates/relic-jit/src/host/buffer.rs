//! Machine code that is being written.

/// Code is separated by how often it runs, so that the common path is dense in the host's caches.
/// Every section has a known address, so a branch between them needs no later fix-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// Regions, and the main paths of traces.
    Main,
    /// The branches that leave a trace, and entries that are seldom used.
    Side,
    /// Code that seldom runs, or only on the way to the dispatcher.
    Cold,
}

impl Section {
    pub const ALL: [Self; 3] = [Self::Main, Self::Side, Self::Cold];
}

/// The bytes of each section that have not yet been copied to where they will run.
pub struct Buffer {
    bytes: [Vec<u8>; 3],
    starts: [usize; 3],
    current: Section,
}

impl Buffer {
    /// A buffer whose sections will run at `starts`.
    pub fn new(starts: [usize; 3]) -> Self {
        Self { bytes: Default::default(), starts, current: Section::Main }
    }

    /// Sends the following code to `section`, and returns the section that was in use.
    pub fn select(&mut self, section: Section) -> Section {
        std::mem::replace(&mut self.current, section)
    }

    /// The address of the next instruction.
    #[inline]
    pub fn address(&self) -> usize {
        self.end_of(self.current)
    }

    #[inline]
    pub fn end_of(&self, section: Section) -> usize {
        self.starts[section as usize] + self.bytes[section as usize].len()
    }

    #[inline]
    pub fn put(&mut self, bytes: &[u8]) {
        self.bytes[self.current as usize].extend_from_slice(bytes);
    }

    /// Replaces bytes that were put at `address` in the current section.
    pub fn replace(&mut self, address: usize, bytes: &[u8]) {
        let start = address - self.starts[self.current as usize];
        self.bytes[self.current as usize][start..][..bytes.len()].copy_from_slice(bytes);
    }

    /// Passes each section's address and new bytes to `copy`. Later code is placed after them.
    pub fn drain(&mut self, mut copy: impl FnMut(usize, &[u8])) {
        for (start, bytes) in self.starts.iter_mut().zip(&mut self.bytes) {
            copy(*start, bytes);
            *start += bytes.len();
            bytes.clear();
        }
    }
}
