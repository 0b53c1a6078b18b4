//! Turns the page's actions into jobs, and works on them one time slice at a time.
//!
//! An action such as Run may never end, yet the page's requests must still be answered, and in a
//! browser one thread has to do both. So [`Session::perform`] starts a [`Job`] and works on it only
//! briefly, and each call of [`Session::work`] advances it for one more slice. A job that is not
//! finished stores itself, or its successor, in `Session::job`.
//!
//! However a step is reached, the page must show the same view there, including what the last step
//! read and changed. A run at full speed does not record that. So when such a run stops,
//! [`Job::ReplayTo`] replays to the step before, and takes the last step singly.
//!
//! For example, Run with a newly set `main count 5` goes through three jobs: [`Job::CountHits`]
//! replays the past to count earlier hits, [`Job::Run`] runs to the breakpoint, and
//! [`Job::ReplayTo`] repeats the last step.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Duration;

use relic_core::{CallStack, Effects, Instruction, Location, Machine, Place, Stop};

use super::action::Action;
use super::address::Unit;
use super::job::{Destination, Job, Note};
use super::running::{Outcome, ReturnPoint, run_to_trap};
use super::search::{Progress, Search, Target};
use super::snapshots;
use super::source_map::SourceMap;
use super::timeline::{Loaded, Timeline};
use super::traps::TrapList;
use crate::clock::Clock;

/// How long an action is worked on before the page is answered. Short actions then finish within
/// one request, and the page does not flicker.
const ANSWER_DELAY: Duration = Duration::from_millis(150);
/// A long run to a step takes a snapshot this many steps before it, so that stepping back from
/// there is instant.
const SNAPSHOT_LEAD_STEPS: u64 = 10_000;
/// The most frames of the call stack that are shown.
const MAX_FRAMES: usize = 1000;

/// One loaded program, and the state of its debugging.
pub struct Session {
    pub timeline: Timeline,
    pub source_map: SourceMap,
    pub traps: TrapList,
    /// The instruction of the last step, and what it did.
    pub last_instruction: Option<Instruction>,
    pub effects: Effects,
    /// Why the machine stopped. `None` if it only reached the step that was asked for.
    pub stop: Option<Stop>,
    pub note: Option<Note>,
    job: Option<Job>,
    waiting: Option<Waiting>,
    /// Computed when it is first shown, and dropped when the machine changes.
    call_stack: OnceCell<Option<CallStack>>,
}

/// A job that is suspended until the user types input.
struct Waiting {
    job: Job,
    has_input: bool,
}

impl Session {
    /// Starts a session at step 0. `name` is the file name of the text in the editor.
    pub fn new(loaded: Loaded, name: &str, clock: Arc<dyn Clock>) -> Self {
        Self {
            source_map: SourceMap::of(&*loaded.machine, name),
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

    /// The call stack, if the machine has one and no job is in progress.
    pub fn call_stack(&self) -> Option<&CallStack> {
        let compute = || self.machine().call_stack(MAX_FRAMES);
        self.job.is_none().then(|| self.call_stack.get_or_init(compute).as_ref())?
    }

    /// Starts on `action`, and finishes it too if that is quick.
    pub fn perform(&mut self, action: Action) -> Result<(), String> {
        if matches!(action, Action::Look) {
            return Ok(());
        }
        let started = self.timeline.time();
        self.call_stack.take();
        self.start(action)?;
        while self.job.is_some() && self.timeline.time() < started + ANSWER_DELAY {
            self.work();
        }
        Ok(())
    }

    /// Advances the current job, if any, for one time slice.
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
        let is_replaying = matches!(self.job, Some(Job::ReplayTo(_)));
        match action {
            Action::Look => {}
            Action::Step { .. } | Action::StepOver | Action::StepOut | Action::Run
                if is_over || is_replaying => {}
            Action::Run if matches!(self.job, Some(Job::CountHits { .. } | Job::Search { .. })) => {
            }
            Action::Step { .. } | Action::StepOver | Action::StepOut if self.job.is_some() => {
                self.pause();
            }
            Action::Step { count } => self.begin_after_counting(Job::Step(count)),
            Action::StepOver => {
                self.begin_after_counting(Job::StepOver(self.machine().next_instruction().place));
            }
            Action::StepOut => {
                let goal = ReturnPoint::of(self.machine());
                let goal = goal.ok_or("no caller is known, so there is nothing to step out of")?;
                self.begin_after_counting(Job::Return { goal, line: None });
            }
            Action::Back => self.go_to(self.current_position().step.saturating_sub(1)),
            Action::Run => self.begin_after_counting(Job::Run),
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
                self.traps = self.traps.replaced(texts, self.machine(), &self.source_map)?;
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

    /// The step that the user sees as the current one, even while the machine replays others.
    fn current_position(&self) -> Destination {
        match &self.job {
            Some(Job::GoTo(step)) if *step <= self.timeline.furthest() => Destination::at(*step),
            Some(
                Job::ReplayTo(origin) | Job::CountHits { origin, .. } | Job::Search { origin, .. },
            ) => origin.clone(),
            _ => {
                let stop = self.stop.clone().filter(|stop| *stop != Stop::NeedsInput);
                Destination { stop, ..Destination::at(self.timeline.now()) }
            }
        }
    }

    fn begin(&mut self, job: Option<Job>) {
        (self.job, self.stop, self.note, self.waiting) = (job, None, None, None);
    }

    /// Begins a job that stops at traps, after first bringing the breakpoints' hit counts up to
    /// date.
    fn begin_after_counting(&mut self, job: Job) {
        let origin = match &job {
            Job::Search { origin, .. } => origin.clone(),
            _ => Destination::at(self.timeline.now()),
        };
        let Some(first) = self.traps.first_uncounted(origin.step) else {
            return self.begin(Some(job));
        };
        self.timeline.pin_snapshot_for(origin.step);
        self.timeline.seek_towards(first.saturating_sub(1));
        if first == 0 {
            self.traps.check_breakpoints(0, self.timeline.machine());
        }
        self.begin(Some(Job::CountHits { origin, then: Box::new(job) }));
    }

    /// Adapts the current job to new traps. A new breakpoint may need its hits counted, and it
    /// makes the progress of a search for traps invalid.
    fn restart_for_new_traps(&mut self) {
        match self.job.clone() {
            Some(Job::Search { search: Search { target: Target::Trap, .. }, .. }) => {
                self.run_back()
            }
            Some(Job::CountHits { origin, .. }) => self.replay_to(origin),
            Some(job @ (Job::Run | Job::Return { .. })) => self.begin_after_counting(job),
            _ => {}
        }
    }

    fn pause(&mut self) {
        match &self.job {
            None | Some(Job::ReplayTo(_)) => {}
            Some(Job::CountHits { origin, .. } | Job::Search { origin, .. }) => {
                self.replay_to(origin.clone());
            }
            // Take one more step singly, so that the view can show its effects.
            Some(_) => self.begin(Some(Job::Step(1))),
        }
    }

    fn run_back(&mut self) {
        let origin = self.current_position();
        let last =
            if self.traps.addresses().is_empty() { 0 } else { origin.step.saturating_sub(1) };
        self.timeline.pin_snapshot_for(origin.step);
        self.begin_after_counting(Job::Search {
            origin,
            search: Search::new(Target::Trap, 0, last),
        });
    }

    fn find_write(&mut self, location: Location) -> Result<(), String> {
        self.machine().get(&location).ok_or_else(|| format!("the machine has no {location}"))?;
        let (origin, unit) = (self.current_position(), Unit::of(self.machine()));
        let edit = self.timeline.last_edit(|edited| unit.overlap(edited, &location));
        let note = Some(match edit {
            Some(_) => Note::Edited(location.clone()),
            None => Note::NeverWritten(location.clone()),
        });
        let search = Search::new(Target::Write(location), edit.unwrap_or(0), origin.step);
        self.timeline.pin_snapshot_for(origin.step);
        self.begin(Some(Job::Search { origin, search }));
        self.note = note;
        Ok(())
    }

    /// Resumes the job that was waiting for input. If a replay is still in progress, `finish_at`
    /// calls this again when that ends.
    fn resume(&mut self) {
        let Some(waiting) = self.waiting.as_mut() else { return };
        waiting.has_input = true;
        if self.job.is_none() {
            let job = waiting.job.clone();
            self.begin_after_counting(job);
        }
    }

    fn go_to(&mut self, step: u64) {
        self.begin(Some(Job::GoTo(step)));
        self.timeline.seek_towards(step.saturating_sub(1));
    }

    /// Starts a replay to `destination`. The replay also gives back any input that a failed
    /// instruction consumed.
    fn replay_to(&mut self, destination: Destination) {
        self.timeline.rewind(destination.step.saturating_sub(1));
        self.begin(Some(Job::ReplayTo(destination)));
    }

    /// Ends `job` because the machine has stopped. If it stopped for input, the job is kept to
    /// resume later.
    fn stop_job(&mut self, job: Job, stop: Stop) {
        let waiting = (stop == Stop::NeedsInput).then_some(Waiting { job, has_input: false });
        self.replay_to(Destination { stop: Some(stop), ..Destination::at(self.timeline.now()) });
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
            Job::GoTo(step) => self.work_towards(Destination::at(step), job),
            Job::ReplayTo(ref destination) => self.work_towards(destination.clone(), job),
            Job::CountHits { origin, then } => self.count_hits(origin, then),
            Job::Search { origin, search } => self.search(origin, search),
        }
    }

    /// Takes one step for `job`. Returns `false` if the machine has stopped or met a trap.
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
        let is_trapped = self.traps.check_breakpoints(before + 1, self.timeline.machine())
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
                None => self.replay_to(Destination::at(self.timeline.now())),
            },
        }
    }

    fn count_hits(&mut self, origin: Destination, then: Box<Job>) {
        let before = self.timeline.now();
        let stop = if self.traps.first_uncounted(origin.step).is_some() {
            self.timeline.set_traps(self.traps.counted_addresses());
            let stop = self.timeline.run(origin.step);
            self.traps.check_breakpoints(before + 1, self.timeline.machine());
            stop
        } else {
            self.timeline.seek_towards(origin.step);
            self.timeline.run_past_traps(origin.step)
        };
        match stop {
            _ if self.timeline.now() == origin.step => self.job = Some(*then),
            Stop::Trap | Stop::Interrupted => self.job = Some(Job::CountHits { origin, then }),
            stop => self.stop_job(*then, stop),
        }
    }

    fn search(&mut self, origin: Destination, mut search: Search) {
        let progress = search.advance(&mut self.timeline, &mut self.traps);
        let destination = match (progress, &search.target) {
            (Progress::Searching, _) => return self.job = Some(Job::Search { origin, search }),
            (Progress::Found(step), Target::Trap) => {
                Destination { stop: Some(Stop::Trap), ..Destination::at(step) }
            }
            (Progress::NotFound, Target::Trap) => {
                Destination { note: Some(Note::NoEarlierTrap), ..Destination::at(0) }
            }
            (Progress::Found(step), Target::Write(location)) => {
                Destination { note: Some(Note::Written(location.clone())), ..Destination::at(step) }
            }
            (Progress::NotFound, Target::Write(_)) => match self.note.take() {
                note @ Some(Note::Edited(_)) => {
                    Destination { note, ..Destination::at(search.floor) }
                }
                note => Destination { note, ..origin },
            },
        };
        self.replay_to(destination);
    }

    /// Runs to the step before `destination`, and then takes the last step singly.
    fn work_towards(&mut self, destination: Destination, job: Job) {
        let (now, last_but_one) = (self.timeline.now(), destination.step.saturating_sub(1));
        if now >= last_but_one {
            return self.finish_at(destination, job);
        }
        let is_far = last_but_one - now > 2 * SNAPSHOT_LEAD_STEPS;
        match self.timeline.run_past_traps(if is_far {
            last_but_one - SNAPSHOT_LEAD_STEPS
        } else {
            last_but_one
        }) {
            Stop::Limit if is_far => self.timeline.take_snapshot(),
            Stop::Limit | Stop::Interrupted => {}
            stop => return self.stop_job(job, stop),
        }
        self.job = Some(job);
    }

    fn finish_at(&mut self, destination: Destination, job: Job) {
        let needs_step = self.timeline.now() < destination.step;
        let instruction = needs_step.then(|| self.machine().next_instruction());
        let (effects, stop) = if needs_step { self.timeline.step() } else { Default::default() };
        if let Some(stop) = stop.clone().filter(|_| self.timeline.now() < destination.step) {
            return self.stop_job(job, stop);
        }
        (self.last_instruction, self.effects) = (instruction, effects);
        (self.stop, self.note) = (destination.stop.or(stop), destination.note);
        if self.waiting.as_ref().is_some_and(|waiting| waiting.has_input) {
            self.resume();
        }
    }
}
