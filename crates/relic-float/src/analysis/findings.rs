//! What an analysis reports.

use std::ops::Range;

use super::values::Values;
use crate::coverage::{Coverage, SiteId};

/// What no test made an instruction do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Untested {
    JumpTo(u64),
    LoadFrom(u64),
    SecondValue,
}

/// Something that an instruction may be able to do, and did in no test.
#[derive(Debug)]
pub struct Gap {
    pub site: SiteId,
    /// Sets to draw operands from, in search of a test that does it.
    pub operands: Vec<[Values; 2]>,
    pub(super) untested: Untested,
}

impl Gap {
    /// Whether a test has done it by now.
    pub fn is_closed(&self, coverage: &Coverage) -> bool {
        let site = &coverage.sites[self.site];
        match self.untested {
            Untested::JumpTo(pc) => site.successor(pc).is_some(),
            Untested::LoadFrom(address) => coverage.loaded.contains(&address),
            Untested::SecondValue => site.only_value().is_none(),
        }
    }
}

/// The result of an analysis. The rest is complete only if there are no gaps.
#[derive(Debug)]
pub struct Findings {
    pub gaps: Vec<Gap>,
    /// The bytes of memory that can be fetched or loaded, in order and disjoint.
    pub reads: Vec<Range<u64>>,
    /// The most bytes used below the return address.
    pub stack_depth: u64,
}
