//! Runs one program on the interpreter and on the JIT, and compares everything that can be
//! observed.

use relic_core::{Location, Machine, MemoryConsole, Snapshot, Stop, Traps, Value};
use relic_ivm::{Boot, Devices, Engine, Frame, Interpreter, Ivm, Picture};
use relic_jit::{Jit, Stats, Tuning};

use super::choices::Choices;

/// The most slices in one comparison. The last takes all the steps that remain.
const MAX_SLICES: usize = 40;

/// Devices that record all output, and fail after `room` events.
#[derive(Debug, PartialEq)]
pub struct Log {
    events: Vec<(u8, u64)>,
    room: usize,
}

impl Log {
    fn note(&mut self, device: u8, value: u64) -> Result<(), Stop> {
        if self.events.len() == self.room {
            return Err(Stop::Fault("the disk is full".to_owned()));
        }
        self.events.push((device, value));
        Ok(())
    }
}

impl Devices for Log {
    fn read_frame(&mut self, index: u64) -> Result<Frame, Stop> {
        self.note(0, index)?;
        Ok(Frame::new("frame", 4, 5, (100..120).collect()).unwrap())
    }

    fn new_frame(&mut self, finished: &mut Picture, rate: u32) -> Result<(), Stop> {
        self.note(
            1,
            finished
                .rgb()
                .iter()
                .fold(rate.into(), |sum: u64, &it| sum.rotate_left(1) ^ u64::from(it)),
        )
    }

    fn add_sample(&mut self, left: u16, right: u16) -> Result<(), Stop> {
        self.note(2, u64::from(left) << 16 | u64::from(right))
    }

    fn put_byte(&mut self, byte: u8) -> Result<(), Stop> {
        self.note(3, byte.into())
    }
}

/// Wraps a JIT, and sends its statistics after each run, since the machine owns its engine.
struct WithStats(Jit, std::sync::mpsc::Sender<Stats>);

impl Engine for WithStats {
    fn run(
        &mut self,
        state: &mut relic_ivm::internal::State,
        context: &mut relic_ivm::internal::Context,
        limit: u64,
    ) -> Stop {
        let stop = self.0.run(state, context, limit);
        self.1.send(self.0.stats()).unwrap();
        stop
    }

    fn memory_changed(&mut self, bytes: std::ops::Range<u64>) {
        self.0.memory_changed(bytes);
    }
}

/// Which of the JIT's compilers are on.
#[derive(Clone, Copy)]
pub enum Tiers {
    Baseline,
    Optimising,
    Both,
}

impl Tiers {
    pub fn of(self, tuning: Tuning) -> Tuning {
        let (makes_traces, makes_regions) =
            (!matches!(self, Self::Optimising), !matches!(self, Self::Baseline));
        Tuning { makes_traces, makes_regions, ..tuning }
    }
}

/// Picks thresholds and limits at random, mostly small, so that a short run reaches every path of
/// the JIT.
pub fn some_tuning(choices: &mut Choices) -> Tuning {
    Tuning {
        trace_threshold: choices.pick(&[0, 1, 2, 3, 5, 12]),
        trace_length: choices.pick(&[4, 20, 60, 250]),
        region_threshold: choices.pick(&[0, 1, 8]),
        region_size: choices.pick(&[20, 200, 2000, 2000]),
        min_slice: choices.pick(&[1, 100, 5000]),
        cache_bytes: choices.pick(&[20_000, 1 << 26, 1 << 26, 1 << 26]),
        // Without waiting, stores land in regions while they are being compiled.
        waits: !choices.one_in(8),
        yields: choices.one_in(2),
        initial_credit: 3_000_000,
        ..Tuning::EAGER
    }
}

/// One of the two machines that are compared.
struct Side {
    machine: Ivm<Log>,
    console: MemoryConsole,
    snapshot: Option<Box<dyn Snapshot>>,
}

/// Runs the JIT to `limit` or until it yields, runs the interpreter to the same step, and compares
/// them.
fn run_both([expected, found]: &mut [Side; 2], limit: u64, tuning: Tuning) -> Stop {
    let start = expected.machine.steps();
    let stop = found.machine.run(limit, &mut found.console);
    let (limit, right) = match stop {
        Stop::Interrupted => (found.machine.steps().min(limit), Stop::Limit),
        _ => (limit, stop.clone()),
    };
    let context = format_args!("from step {start} to {limit}, {tuning:?}");
    assert_eq!(right, expected.machine.run(limit, &mut expected.console), "{context}");
    let [ours, theirs] = [&found.machine, &expected.machine].map(Ivm::raw_state);
    assert_eq!((ours.steps, ours.pc, ours.sp), (theirs.steps, theirs.pc, theirs.sp), "{context}");
    if *ours.memory != *theirs.memory {
        let address = ours.memory.iter().zip(&*theirs.memory).position(|(a, b)| a != b);
        panic!("memory differs at {address:x?}, with {} {context}", found.machine.state());
    }
    assert_eq!(ours.tolerated, theirs.tolerated, "{context}");
    assert_eq!(ours.picture, theirs.picture, "{context}");
    assert_eq!(found.console, expected.console, "{context}");
    assert_eq!(found.machine.devices(), expected.machine.devices(), "{context}");
    stop
}

/// Runs `boot` on both engines for at most `steps`, in slices of random length. Between slices it
/// may act as a debugger would. Returns the total steps taken and the JIT's statistics.
pub fn compare(boot: &Boot, tuning: Tuning, steps: u64, choices: &mut Choices) -> (u64, Stats) {
    let mut boot = boot.clone();
    boot.lenient = choices.one_in(3);
    let room = choices.pick(&[usize::MAX, usize::MAX, usize::MAX, 40]);
    let (counter, counts) = std::sync::mpsc::channel();
    let engines: [Box<dyn Engine>; 2] =
        [Box::new(Interpreter), Box::new(WithStats(Jit::tuned(tuning), counter))];
    let mut sides = engines.map(|engine| {
        let machine = Ivm::new(boot.clone(), engine, Log { events: Vec::new(), room }).unwrap();
        Side { machine, console: MemoryConsole::with_input("héllo"), snapshot: None }
    });
    let (is_debugged, mut taken) = (choices.one_in(4), 0);
    for slice in 0..MAX_SLICES {
        let before = sides[0].machine.steps();
        let length = if slice == MAX_SLICES - 1 { steps } else { 1 + choices.below(steps / 8) }
            .min(steps - taken);
        let stop = loop {
            let stop = run_both(&mut sides, before + length, tuning);
            if stop != Stop::Interrupted {
                break stop;
            }
        };
        taken += sides[0].machine.steps() - before;
        if stop.is_final() || taken == steps {
            break;
        }
        if is_debugged {
            let (state, action) = (sides[0].machine.raw_state(), choices.below(6));
            let near = choices.pick(&[state.pc, state.sp, boot.program.len() as u64 - 8]);
            let (address, byte) =
                (near.wrapping_add(choices.below(64)).wrapping_sub(24), choices.byte());
            let mut traps = Traps::default();
            traps.breakpoints.extend((action == 0).then_some(address));
            traps.watchpoints.extend((action == 1).then_some(address..address.saturating_add(3)));
            for Side { machine, console, snapshot } in &mut sides {
                match action {
                    0..=2 => machine.set_traps(traps.clone()),
                    3 => _ = machine.step(console),
                    4 => {
                        _ = machine
                            .set(&Location::Bytes { address, size: 1 }, &Value::Word(byte.into()))
                    }
                    _ => match snapshot.take() {
                        None => *snapshot = Some(machine.snapshot(None)),
                        Some(snapshot) => machine.restore(&*snapshot),
                    },
                }
            }
        }
    }
    (taken, counts.try_iter().last().unwrap_or_default())
}
