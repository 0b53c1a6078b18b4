//! The machine that a session runs.

use std::ops::{Deref, DerefMut};

use relic_core::Machine;
use relic_film::Film;
use relic_ivm::Ivm;

/// Dereferences to a [`Machine`]. The iVM keeps its concrete type, because checkpoints and the
/// folders of `-i` and `-o` need more than that trait offers.
pub enum RunningMachine {
    Plain(Box<dyn Machine>),
    WithFilm(Box<Ivm<Film>>),
}

impl RunningMachine {
    /// The iVM with its film devices, or `None` for a classroom machine.
    pub fn with_film(&mut self) -> Option<&mut Ivm<Film>> {
        match self {
            Self::Plain(_) => None,
            Self::WithFilm(ivm) => Some(ivm),
        }
    }
}

impl Deref for RunningMachine {
    type Target = dyn Machine;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Plain(machine) => &**machine,
            Self::WithFilm(ivm) => &**ivm,
        }
    }
}

impl DerefMut for RunningMachine {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Plain(machine) => &mut **machine,
            Self::WithFilm(ivm) => &mut **ivm,
        }
    }
}
