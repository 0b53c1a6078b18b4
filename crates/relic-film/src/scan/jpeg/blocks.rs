//! Skips over the coded data of one block of 8 x 8 pixels, as annexes F and G of ITU-T T.81 define
//! it.

use super::bits::{BitReader, HuffmanTable, Result};

const OVERRUN: &str = "a block of its data runs past its end";

/// Which of a block's 64 coefficients a scan holds.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub first: u32,
    pub last: u32,
    /// Whether the scan adds one bit to coefficients that an earlier scan began.
    pub refines: bool,
}

/// The blocks between two markers.
pub(super) struct Blocks {
    pub bits: BitReader,
    pub band: Band,
    /// The number of coming blocks that have no new coefficients in this band: `EOBRUN` in the
    /// standard.
    pub end_of_band_run: u32,
}

impl Blocks {
    /// Skips one block. `nonzero` has a bit for each of its coefficients that the scans so far have
    /// set.
    pub fn skip(&mut self, [dc, ac]: [Option<&HuffmanTable>; 2], nonzero: &mut u64) -> Result<()> {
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

    /// Skips the AC coefficients of a scan that codes them for the first time.
    fn skip_first_bits(&mut self, codes: &HuffmanTable, nonzero: &mut u64) -> Result<()> {
        let mut next = self.band.first.max(1);
        while self.end_of_band_run == 0 && next <= self.band.last {
            match self.bits.symbol(codes)? {
                (run @ ..15, 0) => self.end_of_band_run = (1 << run) + self.bits.number(run)?,
                (zeros, _) if next + zeros > self.band.last => return Err(OVERRUN),
                (zeros, size) => {
                    self.bits.skip(size)?;
                    *nonzero |= u64::from(size > 0) << (next + zeros);
                    next += zeros + 1;
                }
            }
        }
        self.end_of_band_run = self.end_of_band_run.saturating_sub(1);
        Ok(())
    }

    /// Skips the AC coefficients of a refining scan. Its runs count only the coefficients that are
    /// still zero, and each other one that a run passes has one correction bit.
    fn skip_later_bits(&mut self, codes: &HuffmanTable, nonzero: &mut u64) -> Result<()> {
        let mut ahead = (u64::MAX << self.band.first) & (u64::MAX >> (63 - self.band.last));
        while self.end_of_band_run == 0 && ahead != 0 {
            match self.bits.symbol(codes)? {
                (run @ ..15, 0) => self.end_of_band_run = (1 << run) + self.bits.number(run)?,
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
        self.end_of_band_run = self.end_of_band_run.saturating_sub(1);
        self.bits.skip((ahead & *nonzero).count_ones())
    }
}
