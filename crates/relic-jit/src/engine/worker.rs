//! Translation and Cranelift on threads of their own, so that the guest runs on meanwhile.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crate::backend::{Code, Compiler, Target};
use crate::ir::{ExitRecord, Needs, SideEntry};
use crate::layout::RegionId;
use crate::plan::Plan;
use crate::ranges::Ranges;
use crate::stack_zone::StackZone;
use crate::translate::{Site, translate};

/// Lowering recurses along chains of values.
const STACK: usize = 16 << 20;
/// More threads than this would only reach code that is too cold to repay them.
const MAX_THREADS: usize = 3;

pub struct Job {
    pub plan: Plan,
    pub function: u64,
    pub stack: StackZone,
    pub memory_size: u64,
    /// Bytes that are known to be in the code map, which the region must not write untested.
    pub marked: Ranges,
    pub target: Target,
}

pub struct Compiled {
    pub code: Code,
    pub needs: Needs,
    pub side_entries: Vec<SideEntry>,
    pub exits: Vec<ExitRecord>,
}

pub struct Done {
    pub id: RegionId,
    pub function: u64,
    /// `None` means that Cranelift has failed.
    pub compiled: Option<Compiled>,
    pub time: Duration,
}

impl Job {
    fn compile(&self, compiler: &mut Compiler) -> Option<Compiled> {
        let is_writable = |bytes: Range<u64>| !self.marked.overlaps(&bytes);
        let site =
            Site { stack: &self.stack, memory_size: self.memory_size, is_writable: &is_writable };
        let region = translate(&self.plan, &site);
        let code = compiler.compile(&region, self.target)?;
        let exits = region.exits.into_iter().map(|exit| exit.record).collect();
        Some(Compiled { code, needs: region.needs, side_entries: region.side_entries, exits })
    }
}

/// The threads end when this is dropped, and nobody waits for them.
pub struct Workers {
    jobs: Sender<Job>,
    inbox: Arc<Mutex<Receiver<Job>>>,
    outbox: Sender<Done>,
    done: Receiver<Done>,
    threads: usize,
    max_threads: usize,
    /// Jobs sent and not yet taken back.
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

    /// An error means that there is no thread, and none can be started.
    pub fn send(&mut self, job: Job) -> std::io::Result<()> {
        if self.pending == self.threads {
            let (inbox, outbox) = (self.inbox.clone(), self.outbox.clone());
            let builder = thread::Builder::new().name("compiler".to_owned()).stack_size(STACK);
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

    /// A finished job, if there is one or `waits` is set.
    pub fn take(&mut self, waits: bool) -> Option<Done> {
        let done = match (self.pending, waits) {
            (0, _) => None,
            (_, true) => self.done.recv().ok(),
            (_, false) => self.done.try_recv().ok(),
        };
        done.inspect(|_| self.pending -= 1)
    }
}

fn work(inbox: &Mutex<Receiver<Job>>, outbox: &Sender<Done>) -> Option<()> {
    let mut compiler = Compiler::new();
    loop {
        let job = inbox.lock().ok()?.recv().ok()?;
        let start = Instant::now();
        let compiled =
            panic::catch_unwind(AssertUnwindSafe(|| job.compile(&mut compiler))).ok().flatten();
        let (id, function, time) = (job.target.id, job.function, start.elapsed());
        outbox.send(Done { id, function, compiled, time }).ok()?;
    }
}
