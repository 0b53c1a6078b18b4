//! Takes a function through the probes, the tests and the analysis.

use relic_ivm::Isa;

use crate::analysis::{Findings, analyse};
use crate::operation::{Operation, UpperHalf};
use crate::probe::guess;
use crate::rejection::{Reason, Rejection};
use crate::routine::Routine;
use crate::sandbox::Sandbox;
use crate::tester::Tester;

/// The most analyses of one routine. Closing a gap can uncover code with gaps of its own.
const MAX_ANALYSES: usize = 4;

/// Decides whether hardware can replace the function at `entry`.
///
/// `seen` holds the two words above the return address in some of the function's calls so far,
/// which are used as further tests. The same inputs always give the same answer, in bounded time
/// and memory whatever `memory` holds.
///
/// # Errors
/// The function is not floating point, or it could not be shown to match the hardware.
pub fn recognise(
    isa: Isa,
    memory: &[u8],
    entry: u64,
    seen: &[[u64; 2]],
) -> Result<Routine, Rejection> {
    let (operation, upper_half) =
        guess(&mut Sandbox::new(isa, memory, entry)).ok_or(Rejection::NotFloatingPoint)?;
    let tester = Tester::new(isa, memory, entry, operation, upper_half);
    let Findings { reads, stack_depth, .. } = check(tester, memory, operation, upper_half, seen)
        .map_err(|reason| Rejection::Nearly { operation, reason })?;
    Ok(Routine { entry, operation, upper_half, reads, stack_depth })
}

/// Tests and analyses in turn, until the analysis finds no gap or the search closes none.
fn check(
    mut tester: Tester,
    memory: &[u8],
    operation: Operation,
    upper_half: UpperHalf,
    seen: &[[u64; 2]],
) -> Result<Findings, Reason> {
    tester.run_standard_set(seen)?;
    for _ in 0..MAX_ANALYSES {
        tester.repeat_rare_outcomes()?;
        let findings = analyse(memory, &tester.coverage, operation, upper_half)?;
        if findings.gaps.is_empty() {
            return Ok(findings);
        }
        let mut open = Vec::new();
        for gap in &findings.gaps {
            if !tester.search(gap)? {
                open.push(tester.coverage.sites[gap.site].pc);
            }
        }
        if open.len() == findings.gaps.len() {
            return Err(Reason::Untested(open[0]));
        }
    }
    Err(Reason::TooComplex)
}
