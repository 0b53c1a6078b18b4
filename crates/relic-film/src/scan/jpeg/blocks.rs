//! Stepping over the code of one block of 8 x 8 pixels, as in annexes F and G of ITU-T T.81.

use super::Result;
use super::bits::{Bits, Codes};

const OVERRUN: &str = "a block of its data runs past its end";

/// Which of a block's 64 coefficients a scan holds.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub first: u32,
    pub last: u32,
    /// It adds one bit to coefficients that an earlier scan began.
    pub refines: bool,
}

/// The blocks between two markers.
pub(super) struct Blocks {
    pub bits: Bits,
    pub band: Band,
    /// Blocks to come that have no new coefficients in this band.
    pub empty: u32,
}

impl Blocks {
    /// `nonzero` has a bit for each coefficient that the scans so far have set.
    pub fn skip(&mut self, [dc, ac]: [Option<&Codes>; 2], nonzero: &mut u64) -> Result<()> {
        const MISSING: &str = "one of its Huffman tables is missing";
        let Band { first, last, refines } = self.band;
        if first == 0 {
            let size = if refines { 1 } else { self.bits.symbol(dc.ok_or(MISSING)?)?.1 };
            self.bits.skip(size)?;
        }
        match (last, refines) {
            (0, _) => Ok(()),
            (_, false) => self.skip_first_bits(ac.ok_or(MISSING)?, nonzero),
            (_, true) => self.skip_later_bits(ac.ok_or(MISSING)?, nonzero),
        }
    }

    fn skip_first_bits(&mut self, codes: &Codes, nonzero: &mut u64) -> Result<()> {
        let mut next = self.band.first.max(1);
        while self.empty == 0 && next <= self.band.last {
            match self.bits.symbol(codes)? {
                (run @ ..15, 0) => self.empty = (1 << run) + self.bits.number(run)?,
                (zeros, _) if next + zeros > self.band.last => return Err(OVERRUN),
                (zeros, size) => {
                    self.bits.skip(size)?;
                    *nonzero |= u64::from(size > 0) << (next + zeros);
                    next += zeros + 1;
                }
            }
        }
        self.empty = self.empty.saturating_sub(1);
        Ok(())
    }

    /// Runs count only the coefficients that are still zero. Each other one on the way has a bit.
    fn skip_later_bits(&mut self, codes: &Codes, nonzero: &mut u64) -> Result<()> {
        let mut ahead = (u64::MAX << self.band.first) & (u64::MAX >> (63 - self.band.last));
        while self.empty == 0 && ahead != 0 {
            match self.bits.symbol(codes)? {
                (run @ ..15, 0) => self.empty = (1 << run) + self.bits.number(run)?,
                (zeros, sign @ ..=1) => {
                    let drop_lowest = |set: u64, _| set & set.wrapping_sub(1);
                    let later = (0..zeros).fold(ahead & !*nonzero, drop_lowest);
                    let target = 1u64.checked_shl(later.trailing_zeros()).ok_or(OVERRUN)?;
                    self.bits.skip(sign + (ahead & *nonzero & (target - 1)).count_ones())?;
                    *nonzero |= target * u64::from(sign);
                    ahead &= !(target | (target - 1));
                }
                _ => return Err("its data holds a code that is out of place"),
            }
        }
        self.empty = self.empty.saturating_sub(1);
        self.bits.skip((ahead & *nonzero).count_ones())
    }
}
