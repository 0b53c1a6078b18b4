//! The classroom machines, tracing and grading, from the command line.

#[path = "../common/mod.rs"]
mod common;
mod examples;
mod grade;
mod run;
mod submissions;
mod trace;
