//! Operations on parts of a word, which both compilers share.

use super::values::{Binary, Value, Values, low_bits};

impl Values {
    /// Extracts the `size` bytes at the stack offset `offset` from `word`, which contains them.
    pub fn part_of_word(&mut self, word: Value, offset: i32, size: u32) -> Value {
        let shifted = self.binary_const(Binary::Shr, word, 8 * (offset & 7) as u64);
        self.binary_const(Binary::And, shifted, low_bits(8 * size))
    }

    /// Returns `word` with the `size` bytes at `offset` replaced by the low bytes of `part`. The
    /// word is later stored whole, since a processor stalls on a load that is wider than the store
    /// just before it.
    pub fn with_part_replaced(
        &mut self,
        word: Value,
        offset: i32,
        size: u32,
        part: Value,
    ) -> Value {
        let (shift, mask) = (8 * (offset & 7) as u64, low_bits(8 * size));
        let kept = self.binary_const(Binary::And, word, !(mask << shift));
        let new = self.binary_const(Binary::And, part, mask);
        let new = self.binary_const(Binary::Shl, new, shift);
        self.binary(Binary::Or, kept, new)
    }

    /// The `extend` of the 2020 edition: it sets the high bits if the sign bit is set, but never
    /// clears them.
    pub fn set_high_bits(&mut self, bits: u32, x: Value) -> Value {
        let extended = self.extend(bits, x);
        let high = self.binary_const(Binary::And, x, !low_bits(bits));
        self.binary(Binary::Or, extended, high)
    }
}
