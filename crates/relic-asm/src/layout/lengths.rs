//! The lengths of a row of pieces, with quick sums: a Fenwick tree.

pub struct Lengths {
    each: Vec<u8>,
    /// Entry `n` sums the lengths of as many pieces up to the `n`th as the lowest bit of `n` says.
    sums: Vec<u64>,
}

impl Lengths {
    /// Each length is 1.
    pub fn new(count: usize) -> Self {
        Self { each: vec![1; count], sums: (0..=count).map(|n| lowest_bit(n) as u64).collect() }
    }

    pub fn of(&self, piece: usize) -> usize {
        self.each[piece].into()
    }

    /// The sum of the first `count` lengths.
    pub fn before(&self, mut count: usize) -> u64 {
        let mut sum = 0;
        while count > 0 {
            sum += self.sums[count];
            count -= lowest_bit(count);
        }
        sum
    }

    pub fn grow(&mut self, piece: usize, length: usize) {
        let growth = length - self.of(piece);
        self.each[piece] = length as u8;
        let mut entry = piece + 1;
        while let Some(sum) = self.sums.get_mut(entry) {
            *sum += growth as u64;
            entry += lowest_bit(entry);
        }
    }
}

fn lowest_bit(n: usize) -> usize {
    n & n.wrapping_neg()
}
