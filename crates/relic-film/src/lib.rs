//! The iVM's outside world: frames, output files, listings and checkpoints.
