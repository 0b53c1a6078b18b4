//! Grades a class: from a teacher's cases and the students' files to scores and reports.
//!
//! This crate serves the `relic` command, and its interface may change in any release.
//!
//! Grading has four stages, each with a type to start reading from:
//!
//! 1. `Cases` reads the teacher's file. `expect_reference` takes the results that it does not state
//!    from the teacher's own solution.
//! 2. `Class` finds the students in files, folders and learning platforms' downloads. What is
//!    special to a platform is in its module under `platform`.
//! 3. `Grader` finds each student's programs, runs the cases, and gives a `Grade`.
//! 4. `report` formats the grades, and `Roster` puts the scores into the platform's own sheet.
//!
//! The crate reads files but writes none, and it returns its warnings instead of printing them.
//!
//! Names are compared *folded*: in lower case, and with accents in Unicode's composed form.
//!
//! ```
//! use relic_core::Source;
//! use relic_grade::Cases;
//!
//! let text = "[[case]]\nprogram = 'gcd.bdim'\ninput = '12 18'\noutput = 6\npoints = 2";
//! assert_eq!(Cases::parse(&Source::new("cases.toml", text))?.total_points(), 2.0);
//! # Ok::<(), relic_core::Diagnostics>(())
//! ```
#![warn(missing_docs)]

mod cases;
mod class;
mod download;
mod files;
mod grader;
mod platform;
mod reference;
#[doc(hidden)]
pub mod report;
mod roster;
mod run;
mod sheet;
mod student;
mod submission;
mod text;

#[doc(hidden)]
pub use {
    cases::Cases,
    class::Class,
    grader::{Grade, Grader},
    reference::expect_reference,
    roster::{Gradebook, Roster},
    run::NewEngine,
    student::Student,
};

/// Why a case fails, in one line.
type Reason = String;
