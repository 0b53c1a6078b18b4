//! A line's checksum, in both of its forms.

use std::fmt;

/// A prime just under the 4,096 values of three hex digits.
pub(crate) const MODULUS: i128 = 4093;

/// The two ways in which a line's checksum is computed. They differ on nearly every line that holds
/// an octet of `80` or more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Checksum {
    /// As the guide on the film defines it.
    #[default]
    Guide,
    /// As `ivm-hex-dump` prints it on x86: octets are signed, and the sum wraps at 32 bits.
    Tool,
}

impl Checksum {
    pub(crate) const ALL: [Self; 2] = [Self::Guide, Self::Tool];

    /// The checksum of line number `line`.
    pub(crate) fn of(self, line: u32, octets: &[u8]) -> u32 {
        self.reduce(self.sum(line, octets))
    }

    /// The sum of the terms of all octets, before it is reduced to three digits.
    pub(crate) fn sum(self, line: u32, octets: &[u8]) -> i128 {
        octets.iter().enumerate().map(|(index, &octet)| self.term(line, index, octet)).sum()
    }

    /// What the octet at `index` adds to the sum.
    pub(crate) fn term(self, line: u32, index: usize, octet: u8) -> i128 {
        let value = match self {
            Self::Guide => i128::from(octet),
            Self::Tool => i128::from(octet as i8),
        };
        weight(line, index) * value + 1
    }

    /// Reduces a sum of terms to the value that is printed.
    pub(crate) fn reduce(self, sum: i128) -> u32 {
        match self {
            Self::Guide => (sum % MODULUS) as u32,
            Self::Tool => sum as u32 % MODULUS as u32,
        }
    }

    pub(crate) fn other(self) -> Self {
        match self {
            Self::Guide => Self::Tool,
            Self::Tool => Self::Guide,
        }
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Guide => "guide",
            Self::Tool => "tool",
        })
    }
}

/// The indices of the octets that the checksum of a line of `length` cannot see, because their
/// weight is a multiple of the modulus.
pub(crate) fn unseen(line: u32, length: usize) -> impl Iterator<Item = usize> {
    let first = (-weight(line, 0)).rem_euclid(MODULUS) as usize;
    (first..length).step_by(MODULUS as usize)
}

fn weight(line: u32, index: usize) -> i128 {
    256 * i128::from(line) + index as i128 + 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_checksums_match_the_examples_in_the_guide() {
        let octets = 0x2406097920102c06097420102c06096f_u128;
        for (line, octets, checksum) in
            [(0x200, octets, 0xe15), (0x201, octets, 0x38a), (0x200, octets - 1, 0xda4)]
        {
            assert_eq!(Checksum::ALL.map(|c| c.of(line, &octets.to_be_bytes())), [checksum; 2]);
        }
    }

    #[test]
    fn the_tool_reads_octets_as_signed() {
        assert_eq!(Checksum::Guide.of(0, &[0xff]), 511);
        assert_eq!(Checksum::Tool.of(0, &[0xff]), u32::MAX % 4093);
    }

    #[test]
    fn unseen_octets_are_those_that_change_nothing() {
        for line in [0, 0x1f, 0x2ef, 0x1234] {
            let of_zeros = Checksum::Guide.of(line, &[0; 300]);
            let changes_nothing = |&index: &usize| {
                let mut octets = [0; 300];
                octets[index] = 1;
                Checksum::Guide.of(line, &octets) == of_zeros
            };
            assert!(unseen(line, 300).eq((0..300).filter(changes_nothing)));
        }
        assert!(unseen(0x1f, 300).eq([248]));
    }
}
