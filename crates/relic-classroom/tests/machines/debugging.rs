//! What the debugger needs of each machine: stepping, traps, snapshots and changing values.

use relic_core::{Console, Location, MemoryConsole, Stop, Traps, Value};

use crate::load;

fn register(name: &str) -> Location {
    Location::Register(name.to_owned())
}

/// A console that asks to wait when its input runs out, as if a person had more to type.
struct Waiting(MemoryConsole);

impl Console for Waiting {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.0.write(text)
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        self.0.read()?.map(Some).ok_or(Stop::NeedsInput)
    }
}

#[test]
fn a_partly_read_number_survives_waiting_and_restoring() {
    let mut machine = load("bdim", "(1,0,0,0)\n(15,0,0,0)");
    let mut console = Waiting(MemoryConsole::with_input("-1"));
    assert_eq!((machine.run(9, &mut console), machine.steps()), (Stop::NeedsInput, 0));
    let snapshot = machine.snapshot(None);
    for rest in ["2\n", "3\n"] {
        machine.restore(&*snapshot);
        console.0.input.extend(rest.chars());
        assert_eq!(machine.run(9, &mut console), Stop::Halt);
    }
    assert_eq!(console.0.output, "-12\n-13\n");
}

#[test]
fn traps_are_checked_after_each_step() {
    for (kind, text, watched) in [
        ("the", "15 15 8 9 15 15 0 0 0 0", 9),
        ("bdim", "(2,5,0,0)\n(2,5,0,0)\n(2,0,0,5)\n(2,0,0,0)\n(0,0,0,0)", 5),
        ("rm", "R4 -= 'a'; R1 += 'a'; R4 += 'a'; PRINT; HALT", 4),
    ] {
        let (mut machine, mut console) = (load(kind, text), MemoryConsole::default());
        let watchpoints = std::iter::once(watched..watched + 1).collect();
        machine.set_traps(Traps { breakpoints: [0, 1].into(), watchpoints });
        for steps in [1, 3] {
            assert_eq!((machine.run(99, &mut console), machine.steps()), (Stop::Trap, steps));
        }
        assert_eq!(machine.run(99, &mut console), Stop::Halt);
    }
}

#[test]
fn a_raised_pause_interrupts() {
    let mut machine = load("the", "0");
    machine.pause().raise();
    assert_eq!(machine.run(9, &mut MemoryConsole::default()), Stop::Interrupted);
}

#[test]
fn each_step_is_explained_with_its_values() {
    for (kind, text, sentences) in [
        (
            "the",
            "3 4 2 100 13",
            &["set R1 to element 4, which is 13", "set R2 to 100", "13 * 100, which overflows"][..],
        ),
        (
            "bdim",
            "(16,7,0,1)\n(7,0,1,2)\n(9,1,0,0)",
            &["set [1] to 7", "that is 0 - 7, giving -7", "fault: division by zero"],
        ),
        (
            "rm",
            "R1 += 'a'; R1 -= 'b'; IFEMPTY R1 THEN 0 ELSE 3 OR 0; HALT",
            &["add 'a' to R1", "leave R1 as it is", "jump to 3, because R1 ends with 'a'"],
        ),
    ] {
        let mut machine = load(kind, text);
        for sentence in sentences {
            assert!(machine.explain().contains(sentence), "{}", machine.explain());
            machine.step(&mut MemoryConsole::default());
        }
    }
}

#[test]
fn a_step_says_what_it_read_and_changed() {
    let mut machine = load("the", "1 6 2 -3 7 9 0");
    let mut step = || machine.step(&mut MemoryConsole::default()).0;
    let (_, _, store, jump) = (step(), step(), step(), step());
    assert_eq!(store.reads, [register("R1"), register("R2")]);
    let changes = [store.changes, jump.changes].concat();
    let changes: Vec<_> = changes.into_iter().map(|it| (it.location, it.value)).collect();
    assert_eq!(
        changes,
        [(Location::Cell(6), Value::Integer(-3)), (register("I"), Value::Overflowed)]
    );
}

#[test]
fn a_listing_never_hides_the_next_instruction() {
    let mut machine = load("the", "9 3 1 15 0");
    machine.step(&mut MemoryConsole::default());
    let listing: Vec<_> = machine.instructions(0, 9).iter().map(|it| it.place.address).collect();
    assert_eq!(listing, [0, 2, 3, 4]);
}

#[test]
fn setting_checks_its_value_and_can_end_a_loop() {
    let mut machine = load("bdim", "(3,7,0,8)\n(13,8,0,0)\n(15,7,0,0)");
    let mut console = MemoryConsole::default();
    assert_eq!(machine.run(99, &mut console).name(), "loop");
    for cell in [7, 500] {
        machine.set(&Location::Cell(cell), &Value::Integer(1)).unwrap();
    }
    assert_eq!((machine.run(99, &mut console), &*console.output), (Stop::Halt, "1\n"));
    assert_eq!(machine.cells_in_use(), [7..9, 500..501]);

    let text = |text: &str| Value::Text(text.to_owned());
    for (kind, program, location, good, bad) in [
        ("the", "0", register("R1"), Value::Integer(-127), Value::Integer(128)),
        ("the", "0", register("I"), Value::Integer(255), Value::Integer(-1)),
        ("the", "0", Location::Cell(0), Value::Integer(5), text("5")),
        ("bdim", "(0,0,0,0)", register("pc"), Value::Integer(0), Value::Integer(1)),
        ("rm", "HALT", register("R9"), text("ba"), text("c")),
    ] {
        let mut machine = load(kind, program);
        machine.set(&location, &good).unwrap();
        assert!(machine.set(&location, &bad).is_err());
        assert_eq!(machine.get(&location), Some(good));
    }
}
