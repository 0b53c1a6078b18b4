//! Parts of stack words, as both compilers treat them.

use super::values::{Binary, Value, Values, low_bits};

impl Values {
    /// The `size` bytes at the stack offset `offset`, which lie within `word`.
    pub fn part_of_word(&mut self, word: Value, offset: i32, size: u32) -> Value {
        let shifted = self.with(Binary::Shr, word, 8 * (offset & 7) as u64);
        self.with(Binary::And, shifted, low_bits(8 * size))
    }

    /// `word` with those bytes replaced by the low ones of `part`. The word is later stored whole,
    /// since a host stalls when it loads more than it has just stored.
    pub fn with_part_replaced(
        &mut self,
        word: Value,
        offset: i32,
        size: u32,
        part: Value,
    ) -> Value {
        let (shift, mask) = (8 * (offset & 7) as u64, low_bits(8 * size));
        let kept = self.with(Binary::And, word, !(mask << shift));
        let new = self.with(Binary::And, part, mask);
        let new = self.with(Binary::Shl, new, shift);
        self.binary(Binary::Or, kept, new)
    }

    /// The 2020 `extend`, which sets bits but clears none.
    pub fn set_high_bits(&mut self, bits: u32, x: Value) -> Value {
        let extended = self.extend(bits, x);
        let high = self.with(Binary::And, x, !low_bits(bits));
        self.binary(Binary::Or, extended, high)
    }
}
