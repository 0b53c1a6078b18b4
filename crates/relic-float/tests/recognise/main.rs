//! Tests the recogniser on correct routines, on nearly correct ones, and on corrupted code.

mod hostile;
mod near_misses;
mod program;
mod true_routines;
