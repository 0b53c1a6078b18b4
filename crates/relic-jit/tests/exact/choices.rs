//! The source of the generators' random decisions: a fuzzer's bytes while they last, and then a
//! seeded stream.

pub struct Choices<'a> {
    given: std::slice::Iter<'a, u8>,
    random: fastrand::Rng,
}

impl<'a> Choices<'a> {
    pub fn new(seed: u64, given: &'a [u8]) -> Self {
        Self { given: given.iter(), random: fastrand::Rng::with_seed(seed) }
    }

    pub fn byte(&mut self) -> u8 {
        self.given.next().copied().unwrap_or_else(|| self.random.u8(..))
    }

    pub fn word(&mut self) -> u64 {
        u64::from_le_bytes([(); 8].map(|()| self.byte()))
    }

    pub fn below(&mut self, limit: u64) -> u64 {
        (if limit <= 64 { self.byte().into() } else { self.word() }) % limit
    }

    pub fn one_in(&mut self, count: u64) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as u64) as usize]
    }

    /// A number, most often an edge case such as a power of two or its neighbour.
    pub fn number(&mut self) -> u64 {
        let power = 1u64 << self.pick(&[0, 1, 3, 6, 7, 8, 15, 16, 31, 32, 33, 62, 63]);
        match self.below(8) {
            0 | 1 => self.below(12),
            2 => self.below(300),
            3 => power,
            4 => power - 1,
            5 => power.wrapping_neg().wrapping_sub(self.below(2)),
            6 => self.word() >> self.below(64),
            _ => self.word(),
        }
    }
}
