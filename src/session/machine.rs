//! The machine of a run, and the film that the iVM is joined to.

use std::ops::{Deref, DerefMut};

use relic_core::Machine;
use relic_film::Film;
use relic_ivm::Ivm;

/// Any [`Machine`]. Checkpoints and folders need more than that trait has, so a machine that uses
/// them keeps its type.
pub enum RunningMachine {
    Plain(Box<dyn Machine>),
    WithFilm(Box<Ivm<Film>>),
}

impl RunningMachine {
    /// The machine with its film, if it has one.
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
