//! Checks what generated programs do not reach: conformance, pauses, deep recursion, rewritten
//! code, panics and a full cache.

use std::thread;
use std::time::Duration;

use relic_core::{Machine, MemoryConsole, Stop};
use relic_ivm::internal::engine_checks;
use relic_ivm::{Boot, Devices, Isa, Ivm, NoDevices};
use relic_jit::{Jit, Tuning};

use super::choices::Choices;
use super::compare::compare;
use super::emitter::Emitter;

/// The normal tuning, except that the guest waits for each region, so that timing cannot matter.
const REPEATABLE: Tuning = Tuning { waits: true, ..Tuning::AUTO };

fn program(write: impl FnOnce(&mut Emitter)) -> Boot {
    let mut out = Emitter::new(Isa::V2);
    write(&mut out);
    let mut boot = Boot::new(out.finish());
    boot.memory = 8 << 20;
    boot
}

/// A program with a function that recurses to `depth`. It calls itself twice at each level if it
/// `branches`, and otherwise once.
fn recursion(depth: u64, branches: bool) -> Boot {
    program(|out| {
        let (function, deeper) = (out.label(), out.label());
        let call = |out: &mut Emitter| {
            let after = out.label();
            out.address(after);
            out.goto(function);
            out.place(after);
        };
        out.push(depth);
        call(out);
        out.code("0 jump");
        out.place(function);
        out.code("get_sp 8 add load8");
        out.goto_unless_zero(deeper);
        out.code("jump");
        out.place(deeper);
        out.code("get_sp 8 add load8 -1 add");
        (0..=u8::from(branches)).for_each(|_| call(out));
        out.code("get_sp 8 add set_sp jump");
    })
}

#[test]
fn the_normal_and_eager_jits_pass_the_engine_checks() {
    for mode in [Jit::new, Jit::eager] {
        for (name, verdict) in engine_checks(&|| Box::new(mode())) {
            assert_eq!(verdict, Ok(()), "{name}");
        }
    }
}

#[test]
fn a_pause_ends_every_kind_of_endless_run() {
    let spin = program(|out| out.code("0 jump"));
    let new_stack_each_turn =
        program(|out| out.code("get_sp -3 add set_sp get_sp 3 add set_sp 0 jump"));
    for boot in [spin, new_stack_each_turn, recursion(60, true)] {
        let mut machine = Ivm::new(boot, Box::new(Jit::tuned(REPEATABLE)), NoDevices).unwrap();
        let console = &mut MemoryConsole::default();
        assert_eq!(machine.run(5_000_000, console), Stop::Limit);
        let pause = machine.pause();
        thread::spawn(move || {
            thread::sleep(Duration::from_millis(20));
            pause.raise();
        });
        assert_eq!(machine.run(u64::MAX, console), Stop::Interrupted);
    }
}

#[test]
fn deep_recursion_stays_compiled_without_overflowing_the_host_stack() {
    let (all, stats) =
        compare(&recursion(400_000, false), REPEATABLE, 40_000_000, &mut Choices::new(0, &[0, 0]));
    let compiled = stats.traces.steps + stats.regions.steps;
    assert!(all == 40_000_000 && compiled > all / 10 * 8, "{compiled} of {all}");
}

#[test]
fn one_rewritten_instruction_leaves_the_rest_compiled() {
    let boot = program(|out| {
        // Adds 1 to the operand of the first instruction, then counts down from 3000.
        out.code("1 1 add 1 store1 3000");
        let head = out.here();
        out.code("-1 add get_sp load8");
        out.goto_unless_zero(head);
        out.code("jump");
    });
    let (all, stats) = compare(&boot, REPEATABLE, 20_000_000, &mut Choices::new(0, &[0, 0]));
    let compiled = stats.traces.steps + stats.regions.steps;
    assert!(all == 20_000_000 && compiled > all / 10 * 9, "{compiled} of {all}");
}

#[test]
fn a_panic_in_a_device_reaches_the_caller() {
    struct Panicking;
    impl Devices for Panicking {
        fn put_byte(&mut self, _: u8) -> Result<(), Stop> {
            panic!("brittle")
        }
    }
    let run = || {
        let machine = Ivm::new(
            program(|out| out.code("1 put_byte 0 jump")),
            Box::new(Jit::eager()),
            Panicking,
        );
        machine.unwrap().run(1000, &mut MemoryConsole::default())
    };
    assert_eq!(std::panic::catch_unwind(run).unwrap_err().downcast_ref(), Some(&"brittle"));
}

#[test]
fn a_full_cache_is_flushed_and_filled_again() {
    let boot = program(|out| {
        for _ in 0..100 {
            out.code("200");
            let head = out.here();
            out.code("-1 add get_sp load8");
            out.goto_unless_zero(head);
            out.code("get_sp 8 add set_sp");
        }
        out.code("0 jump");
    });
    let tuning = Tuning { cache_bytes: 10_000, ..Tuning::EAGER };
    let (all, stats) = compare(&boot, tuning, 1_000_000, &mut Choices::new(0, &[0, 0]));
    let compiled = stats.traces.steps + stats.regions.steps;
    assert!(all == 1_000_000 && stats.flushes > 10 && compiled > all / 10 * 8, "{stats:?}");
}
