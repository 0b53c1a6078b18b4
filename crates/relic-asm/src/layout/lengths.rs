//! The length of each fragment, in a Fenwick tree. Both growing a fragment and summing the lengths
//! before one take logarithmic time.

pub struct Lengths {
    each: Vec<u8>,
    /// Entry `n` is the total length of the fragments from `n - lowest_bit(n)` up to, but not
    /// including, `n`.
    sums: Vec<u64>,
}

impl Lengths {
    /// `count` fragments of length 1.
    pub fn new(count: usize) -> Self {
        Self { each: vec![1; count], sums: (0..=count).map(|n| lowest_bit(n) as u64).collect() }
    }

    pub fn of(&self, fragment: usize) -> usize {
        self.each[fragment].into()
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

    pub fn grow(&mut self, fragment: usize, length: usize) {
        let growth = length - self.of(fragment);
        self.each[fragment] = length as u8;
        let mut entry = fragment + 1;
        while let Some(sum) = self.sums.get_mut(entry) {
            *sum += growth as u64;
            entry += lowest_bit(entry);
        }
    }
}

fn lowest_bit(n: usize) -> usize {
    n & n.wrapping_neg()
}
