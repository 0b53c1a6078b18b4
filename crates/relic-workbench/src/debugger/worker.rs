//! The thread that owns the machine. It answers the page between slices of a run, so that no
//! program can freeze either.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

use super::Session;

type Errand = Box<dyn FnOnce(&mut Bench) + Send>;

pub struct Worker(Sender<Errand>);

/// The one program that is loaded, and how many there have been.
#[derive(Default)]
pub struct Bench {
    session: Option<Session>,
    program: u64,
}

impl Worker {
    pub fn start() -> Self {
        let (sender, errands) = mpsc::channel();
        thread::spawn(move || Bench::default().serve(&errands));
        Self(sender)
    }

    /// Runs `question` on the worker's thread. None means that it panicked.
    pub fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Bench) -> T + Send + 'static,
    ) -> Option<T> {
        let (sender, answer) = mpsc::channel();
        self.0.send(Box::new(move |bench| drop(sender.send(question(bench))))).ok()?;
        answer.recv().ok()
    }
}

impl Bench {
    /// Gives the new program's number, if there is one.
    pub fn replace(&mut self, session: Option<Session>) -> Option<u64> {
        self.session = session;
        self.program += 1;
        self.session.as_ref().map(|_| self.program)
    }

    pub fn current(&self) -> Option<&Session> {
        self.session.as_ref()
    }

    pub fn session(&mut self, program: u64) -> Option<&mut Session> {
        self.session.as_mut().filter(|_| program == self.program)
    }

    fn serve(&mut self, errands: &Receiver<Errand>) {
        loop {
            let is_busy = self.current().is_some_and(|session| session.job().is_some());
            let errand: Errand = match is_busy {
                true => match errands.try_recv() {
                    Ok(errand) => errand,
                    Err(TryRecvError::Empty) => Box::new(Self::work),
                    Err(TryRecvError::Disconnected) => return,
                },
                false => match errands.recv() {
                    Ok(errand) => errand,
                    Err(_) => return,
                },
            };
            // A fault of Relic's own costs the run, but not the text that waits to be saved.
            if catch_unwind(AssertUnwindSafe(|| errand(self))).is_err() {
                self.session = None;
            }
        }
    }

    fn work(&mut self) {
        self.session.iter_mut().for_each(Session::work);
    }
}
