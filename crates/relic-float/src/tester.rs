//! Compares a routine with the hardware, and records what the tests made it do.

use relic_ivm::Isa;

use crate::analysis::Gap;
use crate::coverage::Coverage;
use crate::number::low_bits;
use crate::operands::Operands;
use crate::operation::{Operation, UpperHalf};
use crate::rejection::Reason;
use crate::sandbox::Sandbox;
use crate::theorems::Unrounded;

/// The most calls taken from those seen in the run.
const MAX_SEEN: usize = 256;
/// The most constants of a routine that are tried as operands.
const MAX_CONSTANTS: usize = 256;
/// The number of random tests. Branches that they miss are searched for afterwards.
const RANDOM_TESTS: usize = 3000;
/// An outcome is rare, and gets more tests of its own, if fewer runs than this had it.
const MIN_COMMON_RUNS: u32 = 16;
/// The further tests for each rare outcome.
const TESTS_PER_RARE_OUTCOME: usize = 48;
/// The most rare outcomes that get further tests before each analysis.
const MAX_RARE_OUTCOMES: usize = 48;
/// The most tests spent on one gap.
const TESTS_PER_GAP: usize = 400;
/// The most steps in all tests of one routine, which take some tenths of a second.
const MAX_STEPS: u64 = 60_000_000;

/// The tests of one routine. Each method fails on the first test that the routine fails.
pub struct Tester<'a> {
    pub coverage: Coverage<'a>,
    operation: Operation,
    upper_half: UpperHalf,
    sandbox: Sandbox<'a>,
    operands: Operands,
}

impl<'a> Tester<'a> {
    pub fn new(
        isa: Isa,
        memory: &'a [u8],
        entry: u64,
        operation: Operation,
        upper_half: UpperHalf,
    ) -> Self {
        let (coverage, sandbox) = (Coverage::new(isa, memory), Sandbox::new(isa, memory, entry));
        Self { coverage, operation, upper_half, sandbox, operands: Operands::new(operation) }
    }

    /// Runs the boundary values, the random operands, the routine's own constants and the calls
    /// `seen` in the run.
    pub fn run_standard_set(&mut self, seen: &[[u64; 2]]) -> Result<(), Reason> {
        for operands in self.operands.boundaries() {
            self.test(operands)?;
        }
        for _ in 0..RANDOM_TESTS {
            let operands = self.operands.random();
            self.test(operands)?;
        }
        for constant in self.coverage.constants().into_iter().take(MAX_CONSTANTS) {
            for which in 0..self.operation.arity() {
                let mut operands = self.operands.random();
                operands[which] = constant;
                self.test(operands)?;
            }
        }
        seen.iter().take(MAX_SEEN).try_for_each(|&operands| self.test(operands))
    }

    /// Runs variations of the tests that had a rare outcome, since a wrong path may give the right
    /// result once by luck.
    pub fn repeat_rare_outcomes(&mut self) -> Result<(), Reason> {
        let mut repeated = Vec::new();
        for (site, which) in (0..self.coverage.sites.len()).flat_map(|site| [(site, 0), (site, 1)])
        {
            let site = &self.coverage.sites[site];
            let outcome = site.outcomes[which];
            let is_rare = site.other_runs == 0 && (1..MIN_COMMON_RUNS).contains(&outcome.count);
            if is_rare
                && repeated.len() < MAX_RARE_OUTCOMES
                && !repeated.contains(&outcome.operands)
            {
                repeated.push(outcome.operands);
                for _ in 0..TESTS_PER_RARE_OUTCOME {
                    let operands = self.operands.vary(outcome.operands);
                    self.test(operands)?;
                }
            }
        }
        Ok(())
    }

    /// Looks for a test that closes `gap`, and returns whether there now is one.
    ///
    /// Operands are drawn alternately at random and as variations of the latest that reached the
    /// gap's site. Each is then moved into a set that the analysis found for the gap.
    pub fn search(&mut self, gap: &Gap) -> Result<bool, Reason> {
        let runs = |coverage: &Coverage| coverage.sites[gap.site].runs();
        let mut reaching = self.coverage.sites[gap.site].outcomes[0].operands;
        for attempt in 0..TESTS_PER_GAP {
            if gap.is_closed(&self.coverage) {
                break;
            }
            let fresh = attempt % 2 == 1;
            let drawn = if fresh { self.operands.random() } else { self.operands.vary(reaching) };
            let sets = &gap.operands[self.operands.word() as usize % gap.operands.len()];
            let operands = [0, 1].map(|which| sets[which].member_like(drawn[which]));
            let before = runs(&self.coverage);
            self.test(operands)?;
            if runs(&self.coverage) > before {
                reaching = operands;
            }
        }
        Ok(gap.is_closed(&self.coverage))
    }

    /// Runs one test, unless it is outside the guard.
    fn test(&mut self, operands: [u64; 2]) -> Result<(), Reason> {
        let Some(result) = self.operation.evaluate(operands) else { return Ok(()) };
        if self.coverage.steps > MAX_STEPS {
            return Err(Reason::TooComplex);
        }
        let mask = low_bits(self.operation.operand_bits());
        let operands = operands.map(|operand| operand & mask);
        // The unused upper half of a 32-bit argument is random, since it must not matter.
        let arguments = operands.map(|operand| self.operands.word() & !mask | operand);
        self.coverage.begin(operands, Unrounded::of(self.operation, operands));
        let words = self.sandbox.call(arguments, &mut self.coverage)?;
        let (found, expected) = (words[0], self.upper_half.word(result, arguments[0]));
        if found == expected { Ok(()) } else { Err(Reason::Differs { arguments, found, expected }) }
    }
}
