//! Checks that the manual and the built-in help agree with what the executable does.

#[path = "../common/mod.rs"]
mod common;
mod help;
mod pages;
