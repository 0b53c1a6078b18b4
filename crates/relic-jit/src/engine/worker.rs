//! The threads that translate and compile regions, so that the guest can run on in the meantime.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crate::backend::{Code, Compiler, Linkage};
use crate::ir::{ExitRecord, Preconditions, SideEntry};
use crate::layout::RegionId;
use crate::plan::Plan;
use crate::ranges::Ranges;
use crate::stack_zone::StackZone;
use crate::translate::{GuestMemory, translate};

/// A worker needs a large stack, because lowering recurses along chains of values.
const STACK_BYTES: usize = 16 << 20;
/// More threads than this would only reach code that is too cold to repay them.
const MAX_THREADS: usize = 3;

/// A planned region, with all that a worker needs to compile it.
pub struct Job {
    pub plan: Plan,
    pub function: u64,
    pub stack: StackZone,
    pub memory_size: u64,
    /// Bytes that are known to be protected, which the region must not write without a check.
    pub protected: Ranges,
    pub linkage: Linkage,
}

pub struct CompiledRegion {
    pub code: Code,
    pub preconditions: Preconditions,
    pub side_entries: Vec<SideEntry>,
    pub exits: Vec<ExitRecord>,
}

pub struct JobResult {
    pub id: RegionId,
    pub function: u64,
    /// `None` means that Cranelift has failed.
    pub compiled: Option<CompiledRegion>,
    pub time: Duration,
}

impl Job {
    fn compile(&self, compiler: &mut Compiler) -> Option<CompiledRegion> {
        let is_writable = |bytes: Range<u64>| !self.protected.overlaps(&bytes);
        let guest_memory = GuestMemory {
            stack: &self.stack,
            memory_size: self.memory_size,
            is_writable: &is_writable,
        };
        let region = translate(&self.plan, &guest_memory);
        let code = compiler.compile(&region, self.linkage)?;
        let exits = region.exits.into_iter().map(|exit| exit.record).collect();
        Some(CompiledRegion {
            code,
            preconditions: region.preconditions,
            side_entries: region.side_entries,
            exits,
        })
    }
}

/// A pool of compiler threads. Dropping it tells them to end, but does not wait for them.
pub struct Workers {
    jobs: Sender<Job>,
    inbox: Arc<Mutex<Receiver<Job>>>,
    outbox: Sender<JobResult>,
    done: Receiver<JobResult>,
    threads: usize,
    max_threads: usize,
    /// The jobs that have been sent and whose results have not been taken.
    pending: usize,
}

impl Workers {
    /// Leaves one of the `cores` to the guest, if it can. No thread starts until it is needed.
    pub fn new(cores: usize) -> Self {
        let ((jobs, inbox), (outbox, done)) = (mpsc::channel(), mpsc::channel());
        let (inbox, max_threads) = (Arc::new(Mutex::new(inbox)), (cores - 1).clamp(1, MAX_THREADS));
        Self { jobs, inbox, outbox, done, threads: 0, max_threads, pending: 0 }
    }

    pub fn has_idle_thread(&self) -> bool {
        self.pending < self.max_threads
    }

    /// Queues a job, and starts another thread if all are busy.
    ///
    /// # Errors
    ///
    /// Fails if there is no thread and none can be started.
    pub fn send(&mut self, job: Job) -> std::io::Result<()> {
        if self.pending == self.threads {
            let (inbox, outbox) = (self.inbox.clone(), self.outbox.clone());
            let builder =
                thread::Builder::new().name("compiler".to_owned()).stack_size(STACK_BYTES);
            match builder.spawn(move || work(&inbox, &outbox)) {
                Ok(_) => self.threads += 1,
                Err(error) if self.threads == 0 => return Err(error),
                Err(_) => self.max_threads = self.threads,
            }
        }
        self.pending += 1;
        self.jobs.send(job).expect("the inbox is kept open");
        Ok(())
    }

    /// Takes the result of a finished job. With `waits`, blocks until a pending job has finished.
    pub fn take(&mut self, waits: bool) -> Option<JobResult> {
        let done = match (self.pending, waits) {
            (0, _) => None,
            (_, true) => self.done.recv().ok(),
            (_, false) => self.done.try_recv().ok(),
        };
        done.inspect(|_| self.pending -= 1)
    }
}

/// Compiles jobs until the pool is dropped.
fn work(inbox: &Mutex<Receiver<Job>>, outbox: &Sender<JobResult>) -> Option<()> {
    let mut compiler = Compiler::new();
    loop {
        let job = inbox.lock().ok()?.recv().ok()?;
        let start = Instant::now();
        let compiled =
            panic::catch_unwind(AssertUnwindSafe(|| job.compile(&mut compiler))).ok().flatten();
        let (id, function, time) = (job.linkage.id, job.function, start.elapsed());
        outbox.send(JobResult { id, function, compiled, time }).ok()?;
    }
}
