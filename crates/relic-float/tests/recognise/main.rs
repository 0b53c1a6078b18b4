//! The recogniser on routines of our own: true ones, near misses, and bytes that are neither.

mod hostile;
mod near_misses;
mod program;
mod true_routines;
