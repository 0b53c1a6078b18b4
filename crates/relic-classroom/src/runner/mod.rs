//! What all classroom machines share: counting steps, stopping, and finding endless loops.

mod machine;

use relic_core::{Console, Pause, Stop, Traps};

use crate::cycles::{self, LoopDetector, TABLE_STEPS};
use crate::findings::Origin;
use crate::processor::{Break, Describe, FastRun, Io, Processor};
use crate::text::counted;

/// The most instructions that the message about a loop lists.
const MAX_LISTED_INSTRUCTIONS: usize = 16;

/// A [`Processor`] as a [`Machine`](relic_core::Machine).
pub(crate) struct Runner<P> {
    run: Run<P>,
    origin: Origin,
    pause: Pause,
    traps: Traps,
}

/// The state that changes during a run, which is also what a snapshot holds.
#[derive(Clone)]
struct Run<P> {
    processor: P,
    detector: LoopDetector,
    steps: u64,
    printed: usize,
    has_started: bool,
    /// The halt, overflow or loop that ended it.
    end: Option<Stop>,
}

/// Why [`run_steps`] returned before its goal.
enum EarlyExit {
    Break(Break),
    /// The fingerprint equals that of this many steps ago.
    Repeat(u64),
}

impl<P: Describe> Runner<P> {
    pub fn new(processor: P, origin: Origin) -> Self {
        let detector = LoopDetector::new(&processor, 0);
        let run = Run { processor, detector, steps: 0, printed: 0, has_started: false, end: None };
        Self { run, origin, pause: Pause::default(), traps: Traps::default() }
    }

    /// Runs until the machine stops or has taken `goal` steps in all.
    fn advance(&mut self, goal: u64, console: &mut dyn Console) -> Option<Stop> {
        if !std::mem::replace(&mut self.run.has_started, true) {
            self.origin.warnings.iter().for_each(|warning| console.warn(warning));
        }
        while self.run.end.is_none() && self.run.steps < goal {
            let Run { processor, detector, steps, printed, .. } = &mut self.run;
            let io = &mut Io { console, printed };
            let early_exit = match *steps < TABLE_STEPS {
                true => run_steps::<true>(processor, detector, io, steps, goal.min(TABLE_STEPS)),
                false => run_steps::<false>(processor, detector, io, steps, goal),
            };
            match early_exit {
                None => {}
                Some(EarlyExit::Repeat(period)) => self.examine_repeat(period),
                Some(EarlyExit::Break(Break::Ended(stop))) => {
                    self.run.steps += 1;
                    self.run.end = Some(stop);
                }
                Some(EarlyExit::Break(Break::Warning(text))) => console.warn(&self.locate(&text)),
                Some(EarlyExit::Break(Break::Refused(Stop::Fault(cause)))) => {
                    return Some(Stop::Fault(self.locate(&cause)));
                }
                Some(EarlyExit::Break(Break::Refused(stop))) => return Some(stop),
            }
        }
        self.run.end.clone()
    }

    /// Takes one step, and stops at any breakpoint or watchpoint that it meets.
    fn step_with_traps(&mut self, console: &mut dyn Console) -> Option<Stop> {
        let written = self.run.processor.written_index();
        self.advance(self.run.steps + 1, console).or_else(|| {
            let is_hit = written.is_some_and(|cell| self.traps.watches(cell, 1))
                || self.traps.breakpoints.contains(&self.run.processor.pc());
            is_hit.then_some(Stop::Trap)
        })
    }

    /// Prefixes a message about the next instruction with its step, its place and its text.
    fn locate(&self, remark: &str) -> String {
        let (step, pc) = (self.run.steps + 1, self.run.processor.pc());
        let place = self.origin.cite(pc);
        match self.run.processor.instruction(pc) {
            Some((text, _)) => format!("step {step}, at {place}, `{text}`: {remark}"),
            None => format!("step {step}, at {place}: {remark}"),
        }
    }

    /// Ends the run if the suspected loop of `period` steps is real.
    fn examine_repeat(&mut self, period: u64) {
        let Run { processor, detector, steps, .. } = &mut self.run;
        match cycles::prove(processor, period) {
            Some(addresses) => {
                self.run.end = Some(Stop::Loop(self.loop_message(period, &addresses)))
            }
            None => detector.back_off(*steps, period + processor.size() as u64),
        }
    }

    fn loop_message(&self, period: u64, addresses: &[u64]) -> String {
        let name = |&address: &u64| {
            let text = self.run.processor.instruction(address).unwrap_or_default().0;
            let line = self.origin.place(address).line.unwrap_or_default();
            format!("{address} `{text}` (line {line})")
        };
        let mut names: Vec<_> = addresses.iter().take(MAX_LISTED_INSTRUCTIONS).map(name).collect();
        if let Some([more @ .., last]) = addresses.get(MAX_LISTED_INSTRUCTIONS..) {
            names.push(format!("and {} more, up to {}", more.len() + 1, name(last)));
        }
        format!(
            "after step {}, at {}: the program never halts, as its whole state repeats every {}. \
             These instructions go round: {}",
            self.run.steps,
            self.origin.cite(self.run.processor.pc()),
            counted(period as usize, "step", "steps"),
            names.join(", ")
        )
    }
}

/// The inner loop. It takes its state as separate references, so that the compiler knows that they
/// do not alias.
#[inline(never)]
fn run_steps<const USES_TABLE: bool>(
    processor: &mut impl Processor,
    detector: &mut LoopDetector,
    io: &mut Io,
    steps: &mut u64,
    goal: u64,
) -> Option<EarlyExit> {
    let mut step = *steps;
    let early_exit = loop {
        if step == goal {
            break None;
        }
        let max_steps = if USES_TABLE { 1 } else { goal - step };
        let mut fast = processor.run_fast(max_steps, detector.anchor_filter(step));
        if fast.steps == 0 {
            let from = processor.pc();
            if let Err(reason) = processor.execute(io) {
                break Some(EarlyExit::Break(reason));
            }
            fast = FastRun { steps: 1, jumped_back: processor.pc() <= from };
        }
        step += fast.steps;
        let repeat = match USES_TABLE {
            true => detector.check_table(processor, step),
            false if fast.jumped_back => detector.check_anchors(processor, step),
            false => None,
        };
        if let Some(period) = repeat {
            break Some(EarlyExit::Repeat(period));
        }
    };
    *steps = step;
    early_exit
}
