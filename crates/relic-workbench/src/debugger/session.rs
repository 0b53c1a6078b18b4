//! Turns the page's actions into jobs on the timeline, and works on them a slice at a time.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Duration;

use relic_core::{CallStack, Effects, Instruction, Location, Machine, Place, Stop};

use super::action::Action;
use super::address::Unit;
use super::job::{Arrival, Job, Note};
use super::outline::Outline;
use super::running::{Outcome, ReturnPoint, run_to_trap};
use super::search::{Progress, Search, Target};
use super::snapshots;
use super::timeline::{Loaded, Timeline};
use super::traps::TrapList;
use crate::clock::Clock;

/// Work that takes no longer is done before the page is answered, so that it does not flicker.
const QUICK: Duration = Duration::from_millis(150);
/// A long way to a step leaves a snapshot this far before it, so that stepping back is instant.
const LANDING: u64 = 10_000;
/// The most frames of the call stack that are shown.
const MAX_FRAMES: usize = 1000;

/// One loaded program, and where the user has taken it.
pub struct Session {
    pub timeline: Timeline,
    pub outline: Outline,
    pub traps: TrapList,
    /// The instruction of the last step, and what it did.
    pub last_instruction: Option<Instruction>,
    pub effects: Effects,
    /// Why the machine stands where it does, unless it was asked to.
    pub stop: Option<Stop>,
    pub note: Option<Note>,
    job: Option<Job>,
    waiting: Option<Waiting>,
    /// Worked out when it is first shown, and dropped when the machine changes.
    call_stack: OnceCell<Option<CallStack>>,
}

/// A job that is held up for want of input.
struct Waiting {
    job: Job,
    has_input: bool,
}

impl Session {
    /// `name` is that of the edited text.
    pub fn new(loaded: Loaded, name: &str, clock: Arc<dyn Clock>) -> Self {
        Self {
            outline: Outline::of(&*loaded.machine, name),
            timeline: Timeline::new(loaded, clock, snapshots::MAX_BYTES),
            traps: TrapList::default(),
            last_instruction: None,
            effects: Effects::default(),
            stop: None,
            note: None,
            job: None,
            waiting: None,
            call_stack: OnceCell::new(),
        }
    }

    pub fn machine(&self) -> &dyn Machine {
        self.timeline.machine()
    }

    pub fn job(&self) -> Option<&Job> {
        self.job.as_ref()
    }

    /// The call stack, on a machine that has one and stands still.
    pub fn call_stack(&self) -> Option<&CallStack> {
        let work_out = || self.machine().call_stack(MAX_FRAMES);
        self.job.is_none().then(|| self.call_stack.get_or_init(work_out).as_ref())?
    }

    /// Starts on `action`, and finishes it too if that is quick.
    pub fn perform(&mut self, action: Action) -> Result<(), String> {
        if matches!(action, Action::Look) {
            return Ok(());
        }
        let started = self.timeline.time();
        self.call_stack.take();
        self.start(action)?;
        while self.job.is_some() && self.timeline.time() < started + QUICK {
            self.work();
        }
        Ok(())
    }

    /// Goes on with the job for a slice.
    pub fn work(&mut self) {
        self.timeline.start_slice();
        while let Some(job) = self.job.take() {
            self.advance(job);
            if self.timeline.is_slice_over() {
                break;
            }
        }
    }

    fn start(&mut self, action: Action) -> Result<(), String> {
        let is_over = self.stop.as_ref().is_some_and(Stop::is_final);
        let is_settling = matches!(self.job, Some(Job::Settle(_)));
        match action {
            Action::Look => {}
            Action::Step { .. } | Action::StepOver | Action::StepOut | Action::Run
                if is_over || is_settling => {}
            Action::Run if matches!(self.job, Some(Job::Count { .. } | Job::Search { .. })) => {}
            Action::Step { .. } | Action::StepOver | Action::StepOut if self.job.is_some() => {
                self.pause();
            }
            Action::Step { count } => self.begin_counted(Job::Step(count)),
            Action::StepOver => {
                self.begin_counted(Job::StepOver(self.machine().next_instruction().place));
            }
            Action::StepOut => {
                let goal = ReturnPoint::of(self.machine());
                let goal = goal.ok_or("no caller is known, so there is nothing to step out of")?;
                self.begin_counted(Job::Return { goal, line: None });
            }
            Action::Back => self.go_to(self.here().step.saturating_sub(1)),
            Action::Run => self.begin_counted(Job::Run),
            Action::RunBack => self.run_back(),
            Action::Pause => self.pause(),
            Action::Reset => {
                self.begin(None);
                self.timeline.reset();
                self.traps.forget_after(0);
                (self.last_instruction, self.effects) = Default::default();
            }
            Action::GoTo { step } => self.go_to(step),
            Action::SetTraps(texts) => {
                self.traps = self.traps.replaced(texts, self.machine(), &self.outline)?;
                self.restart_for_new_traps();
            }
            Action::Edit { .. } | Action::DiscardInput | Action::FindWrite { .. }
                if self.job.is_some() =>
            {
                return Err("pause the machine first".to_owned());
            }
            Action::FindWrite { spot } => self.find_write(spot.location())?,
            Action::Edit { spot, value } => {
                self.timeline.edit(spot.change_to(value, self.machine())?)?;
                self.traps.forget_after(self.timeline.now());
                self.stop.take_if(|stop| matches!(stop, Stop::Fault(_) | Stop::Loop(_)));
                self.note = None;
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
                self.traps.forget_after(self.timeline.now());
                self.stop.take_if(|stop| matches!(stop, Stop::Fault(_)));
            }
        }
        Ok(())
    }

    /// Where the machine stands for the user, even while it replays other steps.
    fn here(&self) -> Arrival {
        match &self.job {
            Some(Job::GoTo(step)) if *step <= self.timeline.furthest() => Arrival::at(*step),
            Some(Job::Settle(origin) | Job::Count { origin, .. } | Job::Search { origin, .. }) => {
                origin.clone()
            }
            _ => {
                let stop = self.stop.clone().filter(|stop| *stop != Stop::NeedsInput);
                Arrival { stop, ..Arrival::at(self.timeline.now()) }
            }
        }
    }

    fn begin(&mut self, job: Option<Job>) {
        (self.job, self.stop, self.note, self.waiting) = (job, None, None, None);
    }

    /// Begins a job that stops at traps, once the breakpoints' counts are up to date.
    fn begin_counted(&mut self, job: Job) {
        let origin = match &job {
            Job::Search { origin, .. } => origin.clone(),
            _ => Arrival::at(self.timeline.now()),
        };
        let Some(first) = self.traps.first_uncounted(origin.step) else {
            return self.begin(Some(job));
        };
        self.timeline.keep_way_to(origin.step);
        self.timeline.approach(first.saturating_sub(1));
        if first == 0 {
            self.traps.arrive(0, self.timeline.machine());
        }
        self.begin(Some(Job::Count { origin, then: Box::new(job) }));
    }

    /// A new breakpoint may need counting, and makes what a search has found so far worthless.
    fn restart_for_new_traps(&mut self) {
        match self.job.clone() {
            Some(Job::Search { search: Search { target: Target::Trap, .. }, .. }) => {
                self.run_back()
            }
            Some(Job::Count { origin, .. }) => self.settle(origin),
            Some(job @ (Job::Run | Job::Return { .. })) => self.begin_counted(job),
            _ => {}
        }
    }

    fn pause(&mut self) {
        match &self.job {
            None | Some(Job::Settle(_)) => {}
            Some(Job::Count { origin, .. } | Job::Search { origin, .. }) => {
                self.settle(origin.clone());
            }
            // One more step, taken singly, shows what the last step did.
            Some(_) => self.begin(Some(Job::Step(1))),
        }
    }

    fn run_back(&mut self) {
        let origin = self.here();
        let last =
            if self.traps.addresses().is_empty() { 0 } else { origin.step.saturating_sub(1) };
        self.timeline.keep_way_to(origin.step);
        self.begin_counted(Job::Search { origin, search: Search::new(Target::Trap, 0, last) });
    }

    fn find_write(&mut self, location: Location) -> Result<(), String> {
        self.machine().get(&location).ok_or_else(|| format!("the machine has no {location}"))?;
        let (origin, unit) = (self.here(), Unit::of(self.machine()));
        let edit = self.timeline.last_edit(|edited| unit.overlap(edited, &location));
        let note = Some(match edit {
            Some(_) => Note::Edited(location.clone()),
            None => Note::NeverWritten(location.clone()),
        });
        let search = Search::new(Target::Write(location), edit.unwrap_or(0), origin.step);
        self.timeline.keep_way_to(origin.step);
        self.begin(Some(Job::Search { origin, search }));
        self.note = note;
        Ok(())
    }

    /// Goes on with what waited for input. If that is still settling, its end comes back here.
    fn resume(&mut self) {
        let Some(waiting) = self.waiting.as_mut() else { return };
        waiting.has_input = true;
        if self.job.is_none() {
            let job = waiting.job.clone();
            self.begin_counted(job);
        }
    }

    fn go_to(&mut self, step: u64) {
        self.begin(Some(Job::GoTo(step)));
        self.timeline.approach(step.saturating_sub(1));
    }

    /// The replay also undoes what a failed instruction has read of the input.
    fn settle(&mut self, arrival: Arrival) {
        self.timeline.rewind(arrival.step.saturating_sub(1));
        self.begin(Some(Job::Settle(arrival)));
    }

    /// Ends `job`, which the machine has stopped. If that was for input, the job waits for some.
    fn stop_job(&mut self, job: Job, stop: Stop) {
        let waiting = (stop == Stop::NeedsInput).then_some(Waiting { job, has_input: false });
        self.settle(Arrival { stop: Some(stop), ..Arrival::at(self.timeline.now()) });
        self.waiting = waiting;
    }

    /// Does some of `job`, and leaves in `self.job` what remains to be done.
    fn advance(&mut self, job: Job) {
        match job {
            Job::Step(count) => {
                for _ in 0..count {
                    if !self.step(&Job::Step(1)) || self.timeline.is_slice_over() {
                        break;
                    }
                }
            }
            Job::StepOver(ref line) => self.step_over(line, &job),
            Job::Run => self.run(job, None, None),
            Job::Return { goal, ref line } => self.run(job.clone(), Some(goal), line.clone()),
            Job::GoTo(step) => self.work_towards(Arrival::at(step), job),
            Job::Settle(ref arrival) => self.work_towards(arrival.clone(), job),
            Job::Count { origin, then } => self.count(origin, then),
            Job::Search { origin, search } => self.search(origin, search),
        }
    }

    /// Takes one step for `job`, and says whether nothing has stopped the machine.
    fn step(&mut self, job: &Job) -> bool {
        let (before, instruction) = (self.timeline.now(), self.machine().next_instruction());
        let (effects, stop) = self.timeline.step();
        if let Some(stop @ (Stop::NeedsInput | Stop::Fault(_))) = stop {
            self.stop_job(job.clone(), stop);
            return false;
        }
        if self.timeline.now() > before {
            (self.last_instruction, self.effects) = (Some(instruction), effects);
        }
        let is_trapped = self.traps.arrive(before + 1, self.timeline.machine())
            || self.traps.watched(&self.effects).is_some();
        self.stop = stop.or(is_trapped.then_some(Stop::Trap));
        self.stop.is_none()
    }

    fn step_over(&mut self, line: &Place, job: &Job) {
        let pair = self.machine().instructions(self.machine().program_counter(), 2);
        let following = pair.get(1).map(|instruction| instruction.place.address);
        if !self.step(job) || self.machine().stack_pointer().is_none() {
            return;
        }
        // A call is a jump into a function that will return to the instruction after the jump.
        let has_jumped = Some(self.machine().program_counter()) != following;
        let goal = has_jumped.then(|| ReturnPoint::of(self.machine())).flatten();
        self.job = match goal.filter(|goal| Some(goal.address()) == following) {
            Some(goal) => Some(Job::Return { goal, line: Some(line.clone()) }),
            None => self.is_within(line).then(|| job.clone()),
        };
    }

    /// Whether the machine is further along the same line of source as `start`.
    fn is_within(&self, start: &Place) -> bool {
        let Place { address, file, line, .. } = self.machine().next_instruction().place;
        let previous = self.last_instruction.as_ref().map_or(0, |last| last.place.address);
        line.is_some() && (&file, line) == (&start.file, start.line) && address > previous
    }

    fn run(&mut self, job: Job, goal: Option<ReturnPoint>, line: Option<Place>) {
        match run_to_trap(&mut self.timeline, &mut self.traps, goal, u64::MAX) {
            Outcome::Stopped(Stop::Interrupted) => self.job = Some(job),
            Outcome::Stopped(stop) => self.stop_job(job, stop),
            Outcome::Returned => match line.filter(|line| self.is_within(line)) {
                Some(line) => self.job = Some(Job::StepOver(line)),
                None => self.settle(Arrival::at(self.timeline.now())),
            },
        }
    }

    fn count(&mut self, origin: Arrival, then: Box<Job>) {
        let before = self.timeline.now();
        let stop = if self.traps.first_uncounted(origin.step).is_some() {
            self.timeline.set_traps(self.traps.counted_addresses());
            let stop = self.timeline.run(origin.step);
            self.traps.arrive(before + 1, self.timeline.machine());
            stop
        } else {
            self.timeline.approach(origin.step);
            self.timeline.travel(origin.step)
        };
        match stop {
            _ if self.timeline.now() == origin.step => self.job = Some(*then),
            Stop::Trap | Stop::Interrupted => self.job = Some(Job::Count { origin, then }),
            stop => self.stop_job(*then, stop),
        }
    }

    fn search(&mut self, origin: Arrival, mut search: Search) {
        let progress = search.advance(&mut self.timeline, &mut self.traps);
        let arrival = match (progress, &search.target) {
            (Progress::Searching, _) => return self.job = Some(Job::Search { origin, search }),
            (Progress::Found(step), Target::Trap) => {
                Arrival { stop: Some(Stop::Trap), ..Arrival::at(step) }
            }
            (Progress::NotFound, Target::Trap) => {
                Arrival { note: Some(Note::NoEarlierTrap), ..Arrival::at(0) }
            }
            (Progress::Found(step), Target::Write(location)) => {
                Arrival { note: Some(Note::Written(location.clone())), ..Arrival::at(step) }
            }
            (Progress::NotFound, Target::Write(_)) => match self.note.take() {
                note @ Some(Note::Edited(_)) => Arrival { note, ..Arrival::at(search.floor) },
                note => Arrival { note, ..origin },
            },
        };
        self.settle(arrival);
    }

    /// Runs to the step before the `arrival`, then takes that one singly.
    fn work_towards(&mut self, arrival: Arrival, job: Job) {
        let (now, last_but_one) = (self.timeline.now(), arrival.step.saturating_sub(1));
        if now >= last_but_one {
            return self.finish_at(arrival, job);
        }
        let is_far = last_but_one - now > 2 * LANDING;
        match self.timeline.travel(if is_far { last_but_one - LANDING } else { last_but_one }) {
            Stop::Limit if is_far => self.timeline.take_snapshot(),
            Stop::Limit | Stop::Interrupted => {}
            stop => return self.stop_job(job, stop),
        }
        self.job = Some(job);
    }

    fn finish_at(&mut self, arrival: Arrival, job: Job) {
        let is_short = self.timeline.now() < arrival.step;
        let instruction = is_short.then(|| self.machine().next_instruction());
        let (effects, stop) = if is_short { self.timeline.step() } else { Default::default() };
        if let Some(stop) = stop.clone().filter(|_| self.timeline.now() < arrival.step) {
            return self.stop_job(job, stop);
        }
        (self.last_instruction, self.effects) = (instruction, effects);
        (self.stop, self.note) = (arrival.stop.or(stop), arrival.note);
        if self.waiting.as_ref().is_some_and(|waiting| waiting.has_input) {
            self.resume();
        }
    }
}
