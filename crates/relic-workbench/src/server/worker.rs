//! The thread that owns the debugger. It handles the page's requests between time slices, so that
//! an endless program cannot freeze the page.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

use crate::api::Api;

/// Programs are assembled on this thread, and the assembler's limits assume a main thread's stack.
const STACK_BYTES: usize = 8 << 20;

type Task = Box<dyn FnOnce(&mut Api) + Send>;

pub struct Worker(Sender<Task>);

impl Worker {
    pub fn start(api: Api) -> io::Result<Self> {
        let (sender, tasks) = mpsc::channel();
        thread::Builder::new().stack_size(STACK_BYTES).spawn(move || serve(api, &tasks))?;
        Ok(Self(sender))
    }

    /// Runs `task` on the worker's thread. `None` means that it panicked.
    pub fn run<T: Send + 'static>(
        &self,
        task: impl FnOnce(&mut Api) -> T + Send + 'static,
    ) -> Option<T> {
        let (sender, result) = mpsc::channel();
        self.0.send(Box::new(move |api| drop(sender.send(task(api))))).ok()?;
        result.recv().ok()
    }
}

fn serve(mut api: Api, tasks: &Receiver<Task>) {
    loop {
        let task = match api.is_busy() {
            true => match tasks.try_recv() {
                Err(TryRecvError::Empty) => Some(Box::new(Api::work) as Task),
                task => task.ok(),
            },
            false => tasks.recv().ok(),
        };
        let Some(task) = task else { return };
        // After a panic the machine is dropped but the server lives on, so that unsaved text is not
        // lost.
        if catch_unwind(AssertUnwindSafe(|| task(&mut api))).is_err() {
            api.unload();
        }
    }
}
