//! What an analysis reports.

use std::collections::BTreeSet;
use std::ops::Range;

use super::state::State;
use super::values::ValueSet;
use crate::coverage::{Coverage, SiteId};

/// The most gaps that one analysis reports.
const MAX_GAPS: usize = 48;

/// What no test made an instruction do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Untested {
    /// Continue at this address.
    JumpTo(u64),
    /// Load the table entry at this address.
    LoadFrom(u64),
    /// Produce another value than the one that it always did.
    SecondValue,
}

/// Something that an instruction may be able to do, and did in no test.
#[derive(Debug)]
pub struct Gap {
    pub site: SiteId,
    /// Sets to draw operands from, in search of a test that does it.
    pub operands: Vec<[ValueSet; 2]>,
    pub(super) untested: Untested,
}

impl Gap {
    /// Whether a test has since made the instruction do it.
    pub fn is_closed(&self, coverage: &Coverage) -> bool {
        let site = &coverage.sites[self.site];
        match self.untested {
            Untested::JumpTo(pc) => site.successor(pc).is_some(),
            Untested::LoadFrom(address) => coverage.loaded.contains(&address),
            Untested::SecondValue => site.only_value().is_none(),
        }
    }
}

/// The result of an analysis. `reads` and `stack_depth` are complete only if there are no gaps.
#[derive(Debug)]
pub struct Findings {
    pub gaps: Vec<Gap>,
    /// The bytes of memory that can be fetched or loaded, in order and disjoint.
    pub reads: Vec<Range<u64>>,
    /// The most bytes used below the return address.
    pub stack_depth: u64,
}

/// Collects the findings while an analysis runs.
#[derive(Default)]
pub(super) struct Recorder {
    gaps: Vec<Gap>,
    /// The start and end of each range of memory that is read.
    reads: BTreeSet<(u64, u64)>,
}

impl Recorder {
    /// Notes that the calls in `state` make the instruction at `site` do something `untested`.
    pub fn add_gap(&mut self, site: SiteId, untested: Untested, state: &State) {
        let operands = state.operands.map(|operand| state.expressions.values(operand));
        let known = self.gaps.iter().position(|gap| (gap.site, gap.untested) == (site, untested));
        if let Some(known) = known {
            self.gaps[known].operands.push(operands);
        } else if self.gaps.len() < MAX_GAPS {
            self.gaps.push(Gap { site, operands: vec![operands], untested });
        }
    }

    pub fn add_read(&mut self, range: Range<u64>) {
        self.reads.insert((range.start, range.end));
    }

    /// Adds the routine's own code to what is read, and joins ranges that touch.
    pub fn finish(mut self, coverage: &Coverage, stack_depth: u64) -> Findings {
        self.reads.extend(coverage.sites.iter().map(|site| (site.pc, site.instruction.next)));
        let mut reads: Vec<Range<u64>> = Vec::new();
        for (start, end) in self.reads {
            match reads.last_mut() {
                Some(last) if start <= last.end => last.end = last.end.max(end),
                _ => reads.push(start..end),
            }
        }
        Findings { gaps: self.gaps, reads, stack_depth }
    }
}
