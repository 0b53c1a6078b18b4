//! The files that `grade` writes. They are checked before grading starts, so that a wrong path does
//! not waste the work.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Error, Result, ensure};
use relic_core::files::{FileRoles, PartialFile};
use relic_grade::{Cases, Grade, Roster, Student, report};

use crate::files::{unwritable, write_named};
use crate::say;

#[derive(clap::Args)]
pub struct OutputOptions {
    /// The platform's exported sheet of students, as CSV
    #[arg(long, value_name = "FILE", requires = "gradebook")]
    roster: Option<PathBuf>,

    /// Write a copy of the roster with the scores filled in, for the platform to import
    #[arg(long, value_name = "FILE", requires = "roster")]
    gradebook: Option<PathBuf>,

    /// The roster's column for the scores, if it has several that could take them
    #[arg(long, value_name = "NAME", requires = "roster")]
    column: Option<String>,

    /// Write a file for each student: what was run, what was expected and what came out
    #[arg(long, value_name = "DIR")]
    feedback: Option<PathBuf>,

    /// Write the scores for a spreadsheet
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    /// Write the results as JUnit XML, for CI
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// Write the results.json of Gradescope's autograder, for one submission
    #[arg(long, value_name = "FILE")]
    gradescope: Option<PathBuf>,
}

/// Where the results of one class go.
pub struct Outputs<'a> {
    options: &'a OutputOptions,
    cases: &'a Cases,
    students: &'a [Student],
    roster: Option<Roster>,
    /// The path of each student's feedback. Empty without `--feedback`.
    feedback_files: Vec<PathBuf>,
    /// The first feedback file that could not be written.
    feedback_failure: OnceLock<Error>,
}

impl OutputOptions {
    /// Whether any output needs the per-case descriptions that students see.
    pub fn needs_transcripts(&self) -> bool {
        self.feedback.is_some() || self.gradescope.is_some()
    }

    /// Each single file that is to be written, with its flag.
    fn files(&self) -> impl Iterator<Item = (&'static str, &PathBuf)> {
        let files = [
            ("--gradebook", &self.gradebook),
            ("--csv", &self.csv),
            ("--junit", &self.junit),
            ("--gradescope", &self.gradescope),
        ];
        files.into_iter().filter_map(|(flag, path)| Some((flag, path.as_ref()?)))
    }
}

impl<'a> Outputs<'a> {
    /// Reads the roster, and checks that each output can be written and is not also an input.
    ///
    /// `submitted` are the files and folders that were named as submissions or as the reference.
    pub fn prepare(
        options: &'a OutputOptions,
        cases_file: &Path,
        submitted: &[&PathBuf],
        cases: &'a Cases,
        students: &'a [Student],
    ) -> Result<Self> {
        let count = students.len();
        ensure!(
            options.gradescope.is_none() || count == 1,
            "--gradescope is for one submission, and there are {count}"
        );
        let roster =
            options.roster.as_ref().map(|path| Roster::read(path, options.column.as_deref()));
        let feedback_files = options.feedback.as_ref().map_or(Vec::new(), |folder| {
            report::feedback_names(students).iter().map(|name| folder.join(name)).collect()
        });
        let (roster, feedback_failure) = (roster.transpose()?, OnceLock::new());
        let outputs = Self { options, cases, students, roster, feedback_files, feedback_failure };
        outputs.check_overlap(cases_file, submitted)?;

        for (_, path) in options.files() {
            let (name, folder) = (path.display(), path.parent().filter(|folder| *folder != ""));
            let has_folder =
                folder.is_none_or(|it| it.is_dir() || Some(it) == options.feedback.as_deref());
            ensure!(!path.is_dir(), "{name}: cannot write it: it is a folder");
            ensure!(has_folder, "{name}: cannot write it: no such folder");
        }
        if let Some(folder) = &options.feedback {
            let cannot_write = || format!("{}: cannot write in it", folder.display());
            fs::create_dir_all(folder).with_context(cannot_write)?;
            outputs
                .feedback_files
                .first()
                .map(|it| PartialFile::create(it))
                .transpose()
                .with_context(cannot_write)?;
        }
        Ok(outputs)
    }

    /// Refuses an output that is also an input, or another output.
    fn check_overlap(&self, cases_file: &Path, submitted: &[&PathBuf]) -> Result<()> {
        let mut files = FileRoles::default();
        files.input("the cases", cases_file).inputs("the roster", &self.options.roster);
        files.inputs("a submission", submitted);
        files.inputs("a submission", self.students.iter().flat_map(Student::loose_files));
        let feedback = self.feedback_files.iter().map(|path| ("--feedback", path));
        // The students' folders have not been listed yet, so check whether each output lies inside
        // one.
        let folders: Vec<_> =
            submitted.iter().filter_map(|path| path.canonicalize().ok()).collect();
        for (flag, path) in self.options.files().chain(feedback) {
            let is_submitted = |real: &PathBuf| {
                real.file_name().is_some_and(|name| self.cases.may_read(&name.to_string_lossy()))
                    && folders.iter().any(|folder| real.starts_with(folder))
            };
            files.inputs("a submission", path.canonicalize().ok().filter(is_submitted));
            files.output(flag, path);
        }
        Ok(files.outputs("--feedback", &self.options.feedback).check()?)
    }

    /// Writes the feedback of the student with this `index`, if there is `--feedback`.
    pub fn write_feedback(&self, index: usize, grade: &Grade) {
        let Some(path) = self.feedback_files.get(index) else { return };
        let written = PartialFile::write(path, report::feedback(self.cases, grade).as_bytes());
        if let Err(error) = written.with_context(|| unwritable(path)) {
            self.feedback_failure.get_or_init(|| error);
        }
    }

    /// Writes every report, even if one of them fails, and returns the errors.
    pub fn write_reports(self, grades: &[Option<Grade>]) -> Vec<Error> {
        let Self { options, cases, students, .. } = self;
        let graded: Vec<_> = grades.iter().flatten().collect();
        let save = |path: &Path, bytes: &[u8]| write_named(path, |mut file| file.write_all(bytes));
        let table = io::stdout().write_all(report::table(cases, &graded).as_bytes());
        let mut results = vec![table.context("cannot write the scores")];
        results
            .extend(options.csv.iter().map(|it| save(it, report::csv(cases, &graded).as_bytes())));
        results.extend(
            options.junit.iter().map(|it| save(it, report::junit(cases, &graded).as_bytes())),
        );
        if let (Some(path), Some(grade)) = (&options.gradescope, graded.first()) {
            results.push(save(path, report::gradescope(grade).as_bytes()));
        }
        if let (Some(path), Some(roster)) = (&options.gradebook, &self.roster) {
            let gradebook = roster.fill(cases, students, grades);
            gradebook.warnings.iter().for_each(|warning| say::warning(warning));
            let summary = |()| say::note(&format!("{}: {}", path.display(), gradebook.summary));
            results.push(save(path, &gradebook.bytes).map(summary));
        }
        results
            .into_iter()
            .filter_map(Result::err)
            .chain(self.feedback_failure.into_inner())
            .collect()
    }
}
