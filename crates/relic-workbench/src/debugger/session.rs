//! Turns the page's actions into work on the timeline, a slice at a time.

use std::time::{Duration, Instant};

use relic_core::{Effects, Machine, Stop, Traps};

use super::Action;
use super::marks::Marks;
use super::outline::Outline;
use super::snapshots;
use super::timeline::Timeline;
use crate::Loaded;

/// How long the machine runs before the page is heard again.
const SLICE: Duration = Duration::from_millis(30);
/// Work that takes no longer is done before the page is answered, so that it does not flicker.
const QUICK: Duration = Duration::from_millis(150);
/// A long way to a step leaves a snapshot this far before it, so that stepping back is instant.
const LANDING: u64 = 10_000;
/// Changing the traps costs the JIT its code, so they are lifted only for a way that meets many.
const TRAPS_TOLERATED: u32 = 32;

/// Work that may take longer than a slice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Job {
    Run,
    GoTo(u64),
    /// A run at full speed has stopped at this step. It is replayed, to see what that step did.
    Settle(u64, Stop),
}

pub struct Session {
    pub timeline: Timeline,
    pub outline: Outline,
    pub marks: Marks,
    /// What the last step did.
    pub effects: Effects,
    /// Why the machine stands where it does, unless it was asked to.
    pub stop: Option<Stop>,
    job: Option<Job>,
    waiting: Option<Waiting>,
    traps_met: u32,
}

/// What was held up for want of input.
struct Waiting {
    /// None for a single step.
    job: Option<Job>,
    has_input: bool,
}

impl Session {
    /// `name` is that of the edited text.
    pub fn new(Loaded { machine, input }: Loaded, name: &str) -> Self {
        Self {
            outline: Outline::of(&*machine, name),
            timeline: Timeline::new(machine, input, snapshots::MAX_BYTES),
            marks: Marks::default(),
            effects: Effects::default(),
            stop: None,
            job: None,
            waiting: None,
            traps_met: 0,
        }
    }

    pub fn machine(&self) -> &dyn Machine {
        self.timeline.machine()
    }

    pub fn job(&self) -> Option<&Job> {
        self.job.as_ref()
    }

    /// Starts on `action`, and finishes it too if that is quick.
    pub fn perform(&mut self, action: Action) -> Result<(), String> {
        let (was_idle, started) = (self.job.is_none(), Instant::now());
        self.start(action)?;
        while was_idle && self.job.is_some() && started.elapsed() < QUICK {
            self.work();
        }
        Ok(())
    }

    /// Goes on with the job for a slice.
    pub fn work(&mut self) {
        match self.job {
            Some(Job::Run) => match self.timeline.run(u64::MAX, SLICE) {
                Stop::Interrupted => {}
                stop => self.settle(stop),
            },
            Some(Job::GoTo(step) | Job::Settle(step, _)) => self.work_towards(step),
            None => {}
        }
    }

    fn start(&mut self, action: Action) -> Result<(), String> {
        let is_over = self.stop.as_ref().is_some_and(Stop::is_final);
        let is_settling = matches!(self.job, Some(Job::Settle(..)));
        match action {
            Action::Look => {}
            Action::Step { .. } | Action::Run if is_over || is_settling => {}
            Action::Step { .. } if self.job.is_some() => self.start(Action::Pause)?,
            Action::Step { count } => self.step(count),
            Action::Back => self.go_to(self.destination().saturating_sub(1)),
            Action::Run => self.begin(Some(Job::Run)),
            // One more step, taken singly, shows what the last step did.
            Action::Pause if self.job.is_some() && !is_settling => self.step(1),
            Action::Pause => {}
            Action::Reset => {
                self.begin(None);
                self.timeline.reset();
                self.effects = Effects::default();
            }
            Action::GoTo { step } => self.go_to(step),
            Action::Mark(wishes) => {
                self.marks = Marks::new(wishes, self.machine(), &self.outline)?;
                self.lay_traps();
            }
            Action::Edit { .. } | Action::DiscardInput if self.job.is_some() => {
                return Err("pause the machine first".to_owned());
            }
            Action::Edit { spot, value } => {
                self.timeline.edit(spot.change_to(value, self.machine())?)?;
                self.stop.take_if(|stop| matches!(stop, Stop::Fault(_) | Stop::Loop(_)));
            }
            Action::Type { text } => {
                self.timeline.console.type_in(&text)?;
                self.resume();
            }
            Action::EndInput => {
                self.timeline.console.closed = true;
                self.resume();
            }
            Action::DiscardInput => {
                self.timeline.discard_unread_input();
                self.stop.take_if(|stop| matches!(stop, Stop::Fault(_)));
            }
        }
        Ok(())
    }

    /// The step at which the machine stands, or is about to.
    fn destination(&self) -> u64 {
        match self.job {
            Some(Job::GoTo(step)) if step <= self.timeline.furthest() => step,
            Some(Job::Settle(step, _)) => step,
            _ => self.timeline.now(),
        }
    }

    fn begin(&mut self, job: Option<Job>) {
        if self.traps_met > TRAPS_TOLERATED {
            self.lay_traps();
        }
        (self.job, self.stop, self.waiting, self.traps_met) = (job, None, None, 0);
    }

    fn lay_traps(&mut self) {
        self.traps_met = 0;
        self.timeline.set_traps(self.marks.traps.clone());
    }

    /// Goes on with what waited for input. If that is still settling, its end comes back here.
    fn resume(&mut self) {
        let Some(waiting) = self.waiting.as_mut() else { return };
        waiting.has_input = true;
        match waiting.job {
            _ if self.job.is_some() => {}
            Some(Job::GoTo(step)) => self.go_to(step),
            Some(_) => self.begin(Some(Job::Run)),
            None => self.step(1),
        }
    }

    fn step(&mut self, count: u32) {
        self.begin(None);
        let started = Instant::now();
        for _ in 0..count {
            let before = self.timeline.now();
            let (effects, stop) = self.timeline.step();
            if let Some(stop @ (Stop::NeedsInput | Stop::Fault(_))) = stop {
                return self.settle(stop);
            }
            if self.timeline.now() > before {
                self.effects = effects;
            }
            self.stop = stop.or_else(|| self.is_at_trap().then_some(Stop::Trap));
            if self.stop.is_some() || started.elapsed() > SLICE {
                break;
            }
        }
    }

    fn is_at_trap(&self) -> bool {
        let address = self.machine().next_instruction().place.address;
        self.marks.traps.breakpoints.contains(&address)
            || self.marks.watched(&self.effects).is_some()
    }

    fn go_to(&mut self, step: u64) {
        self.begin(Some(Job::GoTo(step)));
        self.timeline.approach(step.saturating_sub(1));
    }

    /// The replay also undoes what a failed instruction has read of the input.
    fn settle(&mut self, stop: Stop) {
        let (step, job) = (self.timeline.now(), self.job.take());
        let waiting = (stop == Stop::NeedsInput).then_some(Waiting { job, has_input: false });
        self.begin(Some(Job::Settle(step, stop)));
        self.waiting = waiting;
        self.timeline.rewind(step.saturating_sub(1));
    }

    /// Runs to the step before `target`, then takes that one singly.
    fn work_towards(&mut self, target: u64) {
        let (now, last_but_one) = (self.timeline.now(), target.saturating_sub(1));
        if now >= last_but_one {
            return self.finish_at(target);
        }
        let is_far = last_but_one - now > 2 * LANDING;
        let limit = if is_far { last_but_one - LANDING } else { last_but_one };
        match self.timeline.run(limit, SLICE) {
            Stop::Limit if is_far => self.timeline.take_snapshot(),
            Stop::Limit | Stop::Interrupted => {}
            Stop::Trap => {
                self.traps_met += 1;
                if self.traps_met > TRAPS_TOLERATED {
                    self.timeline.set_traps(Traps::default());
                }
            }
            stop => self.settle(stop),
        }
    }

    fn finish_at(&mut self, target: u64) {
        let is_short = self.timeline.now() < target;
        let (effects, stop) = if is_short { self.timeline.step() } else { Default::default() };
        if let Some(stop) = stop.clone().filter(|_| self.timeline.now() < target) {
            return self.settle(stop);
        }
        let (job, waiting) = (self.job.take(), self.waiting.take());
        self.begin(None);
        (self.effects, self.stop) = (effects, stop);
        if let Some(Job::Settle(_, stop)) = job {
            (self.stop, self.waiting) = (Some(stop), waiting);
        }
        if self.waiting.as_ref().is_some_and(|waiting| waiting.has_input) {
            self.resume();
        }
    }
}
