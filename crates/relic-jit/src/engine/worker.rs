//! Cranelift on a thread of its own, so that the guest runs on meanwhile.

use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

use crate::backend::{Code, Compiler, Job, Stubs};

/// Lowering recurses along chains of values.
const STACK: usize = 16 << 20;

/// A region's id, and its code if the host could make it.
pub type Done = (u32, Option<(Code, Stubs)>);

pub struct Worker {
    jobs: Sender<Job>,
    done: Receiver<Done>,
    /// Jobs sent and not yet taken back.
    pub pending: usize,
}

impl Worker {
    /// The thread ends when the worker is dropped, and nobody waits for it.
    pub fn start() -> Option<Self> {
        let ((jobs, inbox), (outbox, done)) = (mpsc::channel(), mpsc::channel());
        let work = move || {
            let mut compiler = Compiler::new();
            inbox.iter().try_for_each(|job: Job| outbox.send((job.id, compiler.compile(&job))).ok())
        };
        thread::Builder::new().name("compiler".to_owned()).stack_size(STACK).spawn(work).ok()?;
        Some(Self { jobs, done, pending: 0 })
    }

    pub fn send(&mut self, job: Job) {
        self.pending += 1;
        // If the thread is gone, `take` says so.
        let _ = self.jobs.send(job);
    }

    /// A finished job, if there is one or `waits` is set.
    pub fn take(&mut self, waits: bool) -> Option<Done> {
        if self.pending == 0 {
            return None;
        }
        let done = match waits {
            true => self.done.recv().map_err(|_| TryRecvError::Disconnected),
            false => self.done.try_recv(),
        };
        let done = match done {
            Ok(done) => done,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => {
                debug_assert!(false, "the compiler has panicked");
                (0, None)
            }
        };
        self.pending -= 1;
        Some(done)
    }
}
