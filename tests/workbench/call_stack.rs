//! Compares the call stack that Relic reconstructs from memory with one recorded while stepping.

use std::path::{Path, PathBuf};
use std::{env, fs};

use relic_core::{CallStackEnd, Location, Machine, MemoryConsole, Source, Symbols, Value};
use relic_ivm::{Boot, Interpreter, Isa, Ivm, NoDevices};

use crate::common::{Folder, checkout};

fn machine(program: Vec<u8>, symbols: Symbols, isa: Isa) -> Ivm<NoDevices> {
    let mut boot = Boot::new(program);
    boot.isa = isa;
    Ivm::new(boot, Box::new(Interpreter), NoDevices).unwrap().with_symbols(symbols)
}

fn assembled(text: &str, entry: Option<&str>, isa: Isa) -> Ivm<NoDevices> {
    let options = relic_asm::Options { isa, entry: entry.map(str::to_owned), bare: false };
    let assembly = relic_asm::assemble_text(text, &options).unwrap();
    machine(assembly.bytes, assembly.symbols, isa)
}

fn binary(path: &Path, has_symbols: bool) -> Ivm<NoDevices> {
    let program = fs::read(path).unwrap();
    let symbols = has_symbols.then(|| {
        let source = Source::read(&path.with_extension("sym")).unwrap();
        relic_asm::read_symbols(&source, program.len() as u64).unwrap()
    });
    let mut boot = Boot::new(program);
    boot.argument = fs::read(path.with_extension("argv")).unwrap_or_default();
    let machine = Ivm::new(boot, Box::new(Interpreter), NoDevices).unwrap();
    machine.with_symbols(symbols.unwrap_or_default())
}

/// A call that has been seen and has not returned.
struct Call {
    callee: u64,
    return_address: u64,
    /// The address on the stack that holds the return address.
    slot: u64,
}

/// Takes up to `steps` steps, and checks the call stack at about one step in `sample_gap`.
///
/// A stack may be incomplete, but never wrong. Returns how many were checked, and how many of those
/// were incomplete.
fn check(mut ivm: Ivm<NoDevices>, steps: u64, sample_gap: u64) -> (u32, u32) {
    let (mut calls, mut random) = (Vec::<Call>::new(), fastrand::Rng::with_seed(16));
    let (mut checked, mut incomplete, mut console) = (0, 0, MemoryConsole::default());
    while ivm.steps() < steps {
        let state = ivm.raw_state();
        let instruction = state.isa.decode(&state.memory, state.pc).unwrap();
        if ivm.run(ivm.steps() + 1, &mut console).is_final() {
            break;
        }
        let state = ivm.raw_state();
        if instruction.op.row().name == "jump" || state.pc != instruction.next {
            // A return, or a `longjmp`, ends the calls whose return addresses it leaves behind.
            let depth = calls.len();
            while calls.pop_if(|call| call.slot < state.sp).is_some() {}
            if calls.len() == depth && state.stack().next() == Some(instruction.next) {
                let (callee, return_address, slot) = (state.pc, instruction.next, state.sp);
                calls.push(Call { callee, return_address, slot });
            }
        }
        if random.u64(..sample_gap) != 0 {
            continue;
        }
        let stack = ivm.call_stack(usize::MAX).unwrap();
        let context = format!("step {}: {stack:#x?}", ivm.steps());
        let is_whole = stack.end == CallStackEnd::Outermost;
        assert!(stack.frames.len() <= calls.len() + 1, "{context}");
        assert!(!is_whole || stack.frames.len() == calls.len() + 1, "{context}");
        for (pair, call) in stack.frames.windows(2).zip(calls.iter().rev()) {
            assert_eq!(pair[1].place.address, call.return_address, "{context}");
            assert_eq!(pair[1].stack_pointer, call.slot + 8, "{context}");
            let name = ivm.symbols().name_at(call.callee);
            assert!(name.is_none_or(|name| name == pair[0].function), "{name:?} at {context}");
        }
        (checked, incomplete) = (checked + 1, incomplete + u32::from(!is_whole));
    }
    (checked, incomplete)
}

fn assert_complete(ivm: Ivm<NoDevices>, steps: u64, sample_gap: u64, what: &str) {
    let (checked, incomplete) = check(ivm, steps, sample_gap);
    assert!(checked > 20 && incomplete == 0, "{what}: {incomplete} of {checked} stop short");
}

#[test]
fn compiled_c_has_its_call_stack_from_either_assembler_with_or_without_symbols() {
    let files = fs::read_dir(checkout("bench/workloads")).unwrap().map(|it| it.unwrap().path());
    let programs: Vec<_> = files.filter(|it| it.extension().is_some_and(|it| it == "b")).collect();
    assert!(programs.len() >= 8);
    for path in programs {
        let text = fs::read_to_string(path.with_extension("s")).unwrap();
        let what = path.display().to_string();
        // The sort begins only once its data is made.
        let steps = if what.ends_with("sort.b") { 1_200_000 } else { 100_000 };
        for ivm in
            [binary(&path, true), binary(&path, false), assembled(&text, Some("start"), Isa::V2)]
        {
            assert_complete(ivm, steps, steps / 200, &what);
        }
    }
}

/// A program that is hard to unwind: it has stale return addresses in a frame, calls through
/// pointers, a loop just after a call, and a function that never returns.
const AWKWARD: &str = "
main:
    call! deep
    call! holey
    push! leaf
    call! through
    set_sp! &1
    push! fatal
    call
deep:
    call! deeper
again:
    store8!! (+ (load8 rounds) -1) rounds
    jump_zero!! (load8 rounds) done
    jump! again
done:
    return
deeper:
    push! 0
    call! leaf
    set_sp! &1
    return
holey:
    set_sp! &-6
    call! leaf
    set_sp! &6
    return
through:
    call! $1
    push! $1
    call
    return
leaf:
    put_byte! 1
leaf_end:
    return
fatal:
    push* [1 2]
    call! die
after_fatal:
    return
die:
    set_sp! &-3
    put_byte! 2
    exit
rounds: data8 [3]";

#[test]
fn handwritten_assembly_has_its_call_stack_at_every_step_in_both_editions() {
    let sort = fs::read_to_string(checkout("examples/ivm/sort.s")).unwrap();
    for isa in [Isa::V2, Isa::V2020] {
        assert_complete(assembled(&sort, None, isa), u64::MAX, 1, "sort.s");
        assert_complete(assembled(AWKWARD, None, isa), u64::MAX, 1, "the awkward program");
    }
}

#[test]
fn a_frame_of_a_computed_size_is_unknown_and_not_guessed() {
    let text =
        "call! a\nexit\na: set_sp! (+ &0 (* -8 (read_char)))\ncall! b\nexit\nb: put_byte! 1\nexit";
    let mut ivm = assembled(text, None, Isa::V2);
    ivm.run(u64::MAX, &mut MemoryConsole::default());
    let stack = ivm.call_stack(10).unwrap();
    let functions: Vec<_> = stack.frames.iter().map(|frame| &*frame.function).collect();
    assert_eq!((functions, stack.end), (vec!["b", "a"], CallStackEnd::Unknown));
}

#[test]
fn unwinding_survives_random_code_and_registers() {
    let (program, mut random) =
        (fs::read(checkout("bench/workloads/bytecode.b")).unwrap(), fastrand::Rng::with_seed(5));
    for _ in 0..500 {
        let mut boot = Boot::new(program.clone());
        boot.memory = 1 << 13;
        for _ in 0..random.usize(..200) {
            boot.program[random.usize(..program.len())] = random.u8(..0x31);
        }
        let mut ivm = Ivm::new(boot, Box::new(Interpreter), NoDevices).unwrap();
        ivm.run(random.u64(..3000), &mut MemoryConsole::default());
        let register = Location::Register(random.choice(["pc", "sp"]).unwrap().to_owned());
        let word = random.choice([0, 1 << 13, 1 << 63, u64::MAX]).unwrap() ^ random.u64(..2000);
        ivm.set(&register, &Value::Word(word)).unwrap();
        assert_eq!(ivm.call_stack(100).unwrap().frames[0].stack_pointer, ivm.raw_state().sp);
    }
}

#[test]
fn a_fault_in_a_run_prints_the_call_stack_where_there_are_symbols() {
    let folder = Folder::new();
    let text = "main: call! outer\nexit\nouter: push! 1\n.L1: call! inner\nset_sp! &1\nreturn\n\
                inner: push! 2\n.L2: load8! -8\nset_sp! &2\nreturn";
    folder.write("a.s", text);
    let stderr = folder.relic(&["run", "a.s"]).stderr;
    let frames: Vec<_> = stderr.lines().filter(|line| line.starts_with("  #")).collect();
    let expected = [("#0 inner", "a.s:8"), ("#1 outer", "a.s:4"), ("#2 main", "a.s:1")];
    assert_eq!(frames.len(), expected.len(), "{stderr}");
    for (frame, (function, line)) in frames.into_iter().zip(expected) {
        assert!(frame.contains(function) && frame.contains(line), "{stderr}");
    }
    assert!(!stderr.contains(".L"), "{stderr}");

    folder.relic(&["asm", "a.s", "--bin", "bare.b"]);
    let _ = fs::remove_file(folder.path("bare.sym"));
    assert!(!folder.relic(&["run", "bare.b"]).stderr.contains("#0"));
}

/// `PROGRAM=lua.b cargo test --test workbench -- --ignored --nocapture` tries a larger program. Its
/// argument is the file `lua.argv`, if there is one.
#[test]
#[ignore = "needs a program from outside"]
fn a_program_from_outside_has_its_call_stack() {
    let path = PathBuf::from(env::var_os("PROGRAM").unwrap());
    let steps = env::var("STEPS").map_or(20_000_000, |steps| steps.parse().unwrap());
    for has_symbols in [false, true] {
        if !has_symbols || path.with_extension("sym").exists() {
            let (checked, incomplete) = check(binary(&path, has_symbols), steps, steps / 200);
            println!("symbols: {has_symbols}; {checked} checked, {incomplete} stop short");
        }
    }
}
