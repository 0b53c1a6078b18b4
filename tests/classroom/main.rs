//! The classroom machines, tracing and grading, from the command line.

#[path = "../common/mod.rs"]
mod common;
mod examples;
mod feedback;
mod grade;
mod gradebook;
mod platforms;
mod run;
mod submissions;
mod support;
mod trace;
