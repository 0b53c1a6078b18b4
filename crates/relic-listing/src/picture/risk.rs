//! How likely a line that passes its checksum is to be wrong all the same.
//!
//! The checksum is never used to choose digits: only the most likely digit of each cell is read. If
//! that reading passes, the true line may still be another one that passes too. The *risk* is the
//! sum of the odds of all such other lines.
//!
//! There are too many to list. So every change of one digit is tested against the checksum exactly,
//! as are the likeliest changes of two. Changes of two or more digits in general are taken to pass
//! once in 4,093 times.
//!
//! For example, if one cell is as likely an `8` as a `0` and only the `0` passes, the risk is nil.
//! With two such cells the risk is about 1 in 4,093, and the line is refused.

use super::glyphs::DIGITS;
use crate::checksum::{Checksum, MODULUS};

/// The highest estimated chance of being wrong at which a line is accepted. Lines near it are rare
/// and the estimate errs high, so the rate of wrong lines is far lower.
pub(super) const MAX_RISK: f64 = 1e-5;
/// A digit is doubtful if the other digits together are this likely.
pub(super) const DOUBTFUL_ODDS: f32 = 0.01;
/// Alternatives below these odds are too unlikely to matter beside [`MAX_RISK`], and are not
/// tested.
const NEGLIGIBLE_ODDS: f32 = 1e-9;
/// This many of the likeliest alternatives are also tested in pairs.
const PAIRED_ALTERNATIVES: usize = 48;
/// The digits of another passing reading are pointed out if its odds exceed this.
const AMBIGUOUS_ODDS: f64 = MAX_RISK / 10.0;
const CHECKSUM_DIGITS: usize = 3;

/// A line as read: the digits of its checksum and then of its octets.
pub(super) struct Reading<'a> {
    pub number: u32,
    pub digits: &'a [u8],
    pub checksum: Checksum,
}

/// Another digit that a cell may hold.
#[derive(Clone, Copy)]
struct Alternative {
    position: usize,
    digit: u8,
    odds: f32,
}

impl Reading<'_> {
    /// Whether every cell holds a digit, and the checksum is right.
    pub fn passes(&self) -> bool {
        self.digits.iter().all(|&digit| usize::from(digit) < DIGITS)
            && self.passes_with(self.sum(), &[])
    }

    fn sum(&self) -> i128 {
        let octets = self.digits[CHECKSUM_DIGITS..].as_chunks().0.iter().enumerate();
        octets.map(|(at, [high, low])| self.checksum.term(self.number, at, high << 4 | low)).sum()
    }

    /// Whether the line, whose terms add up to `sum`, would pass with `changes`.
    fn passes_with(&self, mut sum: i128, changes: &[Alternative]) -> bool {
        let digit = |at: usize, changes: &[Alternative]| {
            changes.iter().find(|it| it.position == at).map_or(self.digits[at], |it| it.digit)
        };
        for (done, change) in changes.iter().enumerate() {
            let Some(index) = change.position.checked_sub(CHECKSUM_DIGITS).map(|at| at / 2) else {
                continue;
            };
            let term = |changes: &[Alternative]| {
                let high = CHECKSUM_DIGITS + 2 * index;
                let octet = digit(high, changes) << 4 | digit(high + 1, changes);
                self.checksum.term(self.number, index, octet)
            };
            sum += term(&changes[..=done]) - term(&changes[..done]);
        }
        let stated =
            (0..CHECKSUM_DIGITS).fold(0, |all, at| all << 4 | u32::from(digit(at, changes)));
        self.checksum.reduce(sum) == stated
    }

    /// Estimates the chance that this passing line is wrong, given each cell's `odds`. Also returns
    /// the positions at which a likely enough alternative passes too.
    pub fn risk(&self, odds: &[[f32; DIGITS]]) -> (f64, Vec<usize>) {
        let mut alternatives = Vec::new();
        // The odds that exactly one digit is wrong, and that two or more are.
        let (mut one, mut several) = (0.0, 0.0);
        for (position, odds) in odds.iter().enumerate() {
            let all = (0..).zip(odds).map(|(digit, &odds)| Alternative { position, digit, odds });
            let read = self.digits[position];
            alternatives.extend(all.filter(|alternative| {
                alternative.odds > NEGLIGIBLE_ODDS && alternative.digit != read
            }));
            let wrong = f64::from(odds.iter().sum::<f32>());
            (one, several) = (one + wrong, several + wrong * (one + several));
        }
        alternatives.sort_by(|a, b| b.odds.total_cmp(&a.odds));

        let (sum, mut risk, mut ambiguous) = (self.sum(), several / MODULUS as f64, Vec::new());
        let mut consider = |changes: &[Alternative]| {
            if self.passes_with(sum, changes) {
                let odds: f64 = changes.iter().map(|change| f64::from(change.odds)).product();
                risk += odds;
                if odds > AMBIGUOUS_ODDS {
                    ambiguous.extend(changes.iter().map(|change| change.position));
                }
            }
        };
        for (rank, &alternative) in alternatives.iter().enumerate() {
            consider(&[alternative]);
            let partners = if rank < PAIRED_ALTERNATIVES { &alternatives[..rank] } else { &[] };
            for &partner in partners.iter().filter(|it| it.position != alternative.position) {
                consider(&[alternative, partner]);
            }
        }
        (risk, ambiguous)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The risk of a correct line in which each of `alternatives` is as likely as the digit that
    /// was read.
    fn risk(
        checksum: Checksum,
        number: u32,
        octets: &[u8],
        alternatives: &[(usize, usize)],
    ) -> f64 {
        let text = crate::line::line_text(0, checksum.of(number, octets), octets);
        let digits: Vec<u8> =
            text.chars().skip(3).filter_map(|c| Some(c.to_digit(16)? as u8)).collect();
        let mut odds = vec![[0.0; DIGITS]; digits.len()];
        alternatives.iter().for_each(|&(position, digit)| odds[position][digit] = 1.0);
        let reading = Reading { number, digits: &digits, checksum };
        assert!(reading.passes());
        reading.risk(&odds).0
    }

    #[test]
    fn the_checksum_confirms_one_doubtful_digit_but_not_two() {
        assert_eq!(risk(Checksum::Guide, 5, &[0; 8], &[(4, 8)]), 0.0);
        assert!(risk(Checksum::Guide, 5, &[0; 8], &[(4, 8), (9, 8)]) > MAX_RISK);
    }

    #[test]
    fn an_equally_likely_reading_that_passes_too_has_a_risk_of_one() {
        assert_eq!(risk(Checksum::Guide, 0x1f, &[0; 250], &[(3 + 2 * 248, 8)]), 1.0);
        let octets = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x60];
        assert_eq!(risk(Checksum::Tool, 0, &octets, &[(3 + 20, 0xa)]), 1.0);
        // The weights are 2 and 3, so 3 less in the first octet makes up for 2 more in the second.
        assert!(risk(Checksum::Guide, 0, &[3, 0], &[(4, 0), (6, 2)]) >= 1.0);
    }
}
