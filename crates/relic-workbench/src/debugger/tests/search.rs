//! Run back, and the search for the step that last wrote a value.

use super::*;
use crate::debugger::Job;

/// Counts down from 300,000 in cell 0, notes that in cell 5, and then counts up for ever in cell 3.
const TWO_LOOPS: &str = "16,1,0,1\n16,300000,0,0\n7,0,1,0\n12,0,4,2\n13,2,0,2\n16,0,0,5\n\
                         6,3,1,3\n14,0,0,6";
const FIRST_LOOP_END: u64 = 2 + 3 * 300_000;

fn find_write(session: &mut Session, spot: Value) -> Value {
    act(session, json!({"do": "findWrite", "spot": spot}))
}

#[test]
fn run_back_meets_the_stops_of_run_in_reverse() {
    let text = "push! 40\nagain: jump_zero!! (%u $0 7) skip\nstore1!! 1 flag\nskip: add! -1\n\
                jump_not_zero!! $0 again\nexit\nflag: data8 [0]";
    let mut session = ivm_session(text);
    set_traps(&mut session, &["skip if $0 < 20", "again count 35"], &["flag"]);
    let mut random = fastrand::Rng::with_seed(3);
    let mut stops = vec![run(&mut session)];
    while stops.last().unwrap()["stop"]["kind"] != "halt" {
        if random.u8(..5) == 0 {
            session.timeline.take_snapshot();
        }
        stops.push(run(&mut session));
    }
    assert!(stops.len() > 40);
    for expected in stops.iter().rev().skip(1) {
        assert_eq!(act_named(&mut session, "runBack"), *expected);
    }
    let start = act_named(&mut session, "runBack");
    assert_eq!(start["step"], 0);
    assert!(start["note"].as_str().unwrap().starts_with("No earlier step"));
}

#[test]
fn the_last_of_very_many_hits_is_found_far_back() {
    let mut session = classroom("bdim", TWO_LOOPS);
    go_to(&mut session, 3_000_000);
    assert_eq!(find_write(&mut session, json!({"address": 0}))["step"], FIRST_LOOP_END - 2);
    go_to(&mut session, 3_000_000);
    set_traps(&mut session, &["line 5"], &[]);
    assert_eq!(act_named(&mut session, "runBack")["step"], FIRST_LOOP_END - 1);
}

#[test]
fn the_writer_of_a_value_is_named_even_if_it_changed_nothing() {
    let mut session = classroom("bdim", TWO_LOOPS);
    let origin = go_to(&mut session, 1_000_000);
    let mut unwritten = find_write(&mut session, json!({"address": 4}));
    assert!(unwritten["note"].take().as_str().unwrap().starts_with("No step has written [4]"));
    assert_eq!(unwritten, origin);

    let view = find_write(&mut session, json!({"address": 5}));
    assert_eq!(view["step"], FIRST_LOOP_END + 1);
    assert_eq!(view["note"], "The last step, `[5] <- 0` at line 6, wrote [5].");

    edit(&mut session, json!({"address": 5}), "9");
    go_to(&mut session, 1_000_000);
    let view = find_write(&mut session, json!({"address": 5}));
    assert_eq!(view["step"], FIRST_LOOP_END + 1);
    assert_eq!(view["note"], "You changed [5] at this step.");
}

#[test]
fn writes_to_registers_bytes_and_stack_words_are_found() {
    let mut the = classroom("the", "1 5 2 6 1 7 1 8 0");
    run(&mut the);
    assert_eq!(find_write(&mut the, json!({"register": "R2"}))["step"], 2);
    let mut rm = classroom("rm", "R1 += 'a'; R2 += 'b'; PRINT; HALT");
    run(&mut rm);
    assert_eq!(find_write(&mut rm, json!({"register": "R1"}))["step"], 1);

    let mut ivm = ivm_session("push! 1\npush! 2\nstore2!! 0xabcd 0x200\npush! 3\nexit");
    for (spot, line) in [
        (json!({"address": 0x201, "size": 1}), "line 3"),
        (json!({"address": (1 << 20) - 16, "size": 8}), "line 2"),
        (json!({"register": "sp"}), "line 4"),
    ] {
        run(&mut ivm);
        assert!(find_write(&mut ivm, spot)["note"].as_str().unwrap().contains(line));
    }
}

#[test]
fn a_search_shows_its_progress_and_pause_returns_to_where_it_began() {
    let mut session = classroom("bdim", TWO_LOOPS);
    let origin = go_to(&mut session, 30_000_000);
    // A condition that is checked ten million times makes the search long enough to be paused.
    set_traps(&mut session, &["line 7 if [3] < 0"], &[]);
    start(&mut session, json!({"do": "runBack"})).unwrap();
    let mut progress = Vec::new();
    while progress.len() < 3 {
        assert!(matches!(session.job(), Some(Job::Search { .. })));
        let view = view::of(&session, &Default::default()).unwrap();
        progress.push(view["progress"].as_f64().unwrap());
        session.work();
    }
    assert!(progress.is_sorted() && progress[0] < progress[2] && progress[2] < 1.0);
    act_named(&mut session, "pause");
    assert_eq!(set_traps(&mut session, &[], &[]), origin);
}
