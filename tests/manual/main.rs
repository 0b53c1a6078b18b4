//! The manual and the built-in help, held to what the executable does.

#[path = "../common/mod.rs"]
mod common;
mod help;
mod pages;
