//! Runs every case for every student.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;
use relic_core::Pause;

use crate::Reason;
use crate::cases::{Case, Cases};
use crate::run::{Keep, Loaded, NewEngine, Run, transcript};
use crate::student::{Student, Work};
use crate::submission::Submission;
use crate::text::{rounded, shorten, some_of};

/// The stack of a worker thread. The assembler's limits on nesting assume as much as a main thread
/// has.
const STACK_BYTES: usize = 8 << 20;
/// The longest reason, warning or note, in characters. Some quote a student's text.
const MAX_MESSAGE_CHARS: usize = 600;

const CLASS_HINT: &str = "give --class if each entry at its top is a student";

/// How a class is graded.
pub struct Grader<'a> {
    /// What each student is graded on.
    pub cases: &'a Cases,
    /// Makes an engine for each run of the iVM.
    pub new_engine: NewEngine<'a>,
    /// Raising this flag interrupts the grading. Students who are not finished by then get no
    /// grade.
    pub pause: Pause,
    /// How many cases run at once. With `None`, one on each core.
    pub jobs: Option<NonZeroUsize>,
    /// Whether to describe each case, as feedback and Gradescope's results need.
    pub keeps_transcripts: bool,
}

/// How one student did.
pub struct Grade<'a> {
    pub(crate) student: &'a Student,
    cases: &'a [Case],
    /// For each case, why it failed if it did.
    failures: Vec<Option<Reason>>,
    /// Which files were graded, where that is not obvious.
    pub(crate) notes: Vec<String>,
    /// A description of each case for the student. It is empty for a hidden case, or if transcripts
    /// are not kept.
    pub(crate) transcripts: Vec<String>,
    /// A warning that the student may really be a whole class.
    pub warning: Option<String>,
}

/// A student's programs, in the order of `Cases::programs`.
#[derive(Default)]
pub(crate) struct Programs {
    /// The path and the loaded form of each program, or why it could not be loaded.
    pub loaded: Vec<Result<(String, Loaded), Reason>>,
    notes: Vec<String>,
    warning: Option<String>,
}

impl<'a> Grader<'a> {
    /// Grades `students`, and gives their grades in the same order.
    ///
    /// `on_graded` gets each grade as soon as it is ready, with the student's index. If there are
    /// several students, the transcripts are dropped after that call to save memory.
    ///
    /// # Errors
    ///
    /// If the threads cannot be started.
    pub fn grade_all(
        &self,
        students: &'a [Student],
        on_graded: impl Fn(usize, &Grade) + Sync,
    ) -> Result<Vec<Option<Grade<'a>>>, String> {
        let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
        let pool = pool.num_threads(self.jobs.map_or(0, NonZeroUsize::get)).build();
        let pool = pool.map_err(|error| format!("cannot start the threads: {error}"))?;
        let mut grades: Vec<_> = students.iter().map(|_| None).collect();
        // `par_bridge` hands out students in order, and gives no second one to a thread that is
        // waiting for its first one's cases.
        let queue = students.iter().zip(&mut grades).enumerate();
        let queue = queue.take_while(|_| !self.pause.is_raised()).par_bridge();
        pool.install(|| {
            queue.for_each(|(index, (student, slot))| {
                let mut grade = self.grade(student);
                if !self.pause.is_raised() {
                    on_graded(index, &grade);
                    if students.len() > 1 {
                        grade.transcripts = Vec::new();
                    }
                    *slot = Some(grade);
                }
            });
        });
        Ok(grades)
    }

    fn grade(&self, student: &'a Student) -> Grade<'a> {
        let cases = &self.cases.cases;
        let programs = catch_panic(|| Ok(Programs::of(student, self.cases)));
        let programs = programs.unwrap_or_else(|reason| Programs::failed(self.cases, &reason));
        let (failures, transcripts) =
            cases.par_iter().map(|case| self.grade_case(case, &programs)).unzip();
        let notes = student.notes.iter().chain(&programs.notes);
        let notes = notes.map(|note| shorten(note, MAX_MESSAGE_CHARS)).collect();
        Grade { student, cases, failures, notes, transcripts, warning: programs.warning }
    }

    /// Why the case fails, if it does, and its transcript.
    fn grade_case(&self, case: &Case, programs: &Programs) -> (Option<Reason>, String) {
        let program = programs.loaded[case.program].as_ref();
        let run = catch_panic(|| {
            if self.pause.is_raised() {
                return Err("interrupted".to_owned());
            }
            let machine = program?.1.start(&case.start, self.new_engine)?;
            Run::of(machine, case, Keep::for_case(case), &self.pause)
        });
        let failure = catch_panic(|| run.as_ref()?.check(case)).err();
        let mut failure = failure.map(|reason| shorten(&reason, MAX_MESSAGE_CHARS));
        let mut described = String::new();
        if self.keeps_transcripts && !case.is_hidden {
            let file = program.map_or(&self.cases.programs[case.program].name, |(file, _)| file);
            described = transcript(case, file, run.as_ref().ok(), failure.as_deref());
        }
        if let (Some(failure), Ok(run)) = (&mut failure, &run) {
            let warnings = run.warnings.iter().map(|warning| shorten(warning, MAX_MESSAGE_CHARS));
            failure.extend(warnings.map(|warning| format!("; warning: {warning}")));
        }
        (failure, described)
    }
}

impl Programs {
    /// Finds and loads each program that the cases ask for.
    pub(crate) fn of(student: &Student, cases: &Cases) -> Self {
        let may_be_class = matches!(student.work, Work::Path(_));
        let mut submission = Submission::new(&cases.programs);
        if let Err(reason) = submission.list(&student.work) {
            let warning = format!("{} is too large for one student; {CLASS_HINT}", student.label);
            let warning = (may_be_class && submission.is_too_large).then_some(warning);
            return Self { warning, ..Self::failed(cases, &reason) };
        }
        let (mut programs, mut is_any_found) = (Self::default(), false);
        for program in &cases.programs {
            let loaded = submission.find(program).and_then(|found| {
                is_any_found = true;
                let note = found.note.filter(|note| programs.notes.last() != Some(note));
                programs.notes.extend(note);
                let loaded = Loaded::new(program, &found.entry, found.bytes, &mut submission)?;
                Ok((found.entry.path, loaded))
            });
            programs.loaded.push(loaded);
        }
        if may_be_class {
            programs.warning = submission.likely_students().map(|parts| {
                let (name, parts) = (&student.label, some_of(&parts));
                format!("{name} is graded as one student, but looks like a class ({parts}); {CLASS_HINT}")
            });
        } else if !is_any_found {
            let paths = submission.paths();
            let held = if paths.is_empty() { "no file".to_owned() } else { some_of(&paths) };
            programs.notes.push(format!("the submission holds {held}"));
        }
        programs
    }

    fn failed(cases: &Cases, reason: &str) -> Self {
        let loaded = cases.programs.iter().map(|_| Err(reason.to_owned())).collect();
        Self { loaded, ..Self::default() }
    }
}

impl Grade<'_> {
    /// The sum of the points of the cases that passed.
    pub fn points(&self) -> f64 {
        let passed = self.by_case().filter(|(_, failure)| failure.is_none());
        rounded(passed.fold(0.0, |sum, (case, _)| sum + case.points))
    }

    /// How many cases failed.
    pub fn failed(&self) -> usize {
        self.failures.iter().flatten().count()
    }

    /// Each case, with the reason if it failed.
    pub(crate) fn by_case(&self) -> impl Iterator<Item = (&Case, Option<&str>)> {
        self.cases.iter().zip(self.failures.iter().map(Option::as_deref))
    }
}

/// Turns a panic into a failure, so that a bug triggered by one student's work does not lose the
/// whole class's results.
fn catch_panic<T>(work: impl FnOnce() -> Result<T, Reason>) -> Result<T, Reason> {
    let crashed =
        |_| Err("Relic itself failed on this; the student may not be at fault".to_owned());
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(crashed)
}
