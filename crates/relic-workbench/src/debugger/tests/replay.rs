//! Going back and forth, with input and edits, and the limits on both.

use relic_core::{Change, Location, Stop};

use super::*;
use crate::debugger::Job;
use crate::debugger::timeline::Timeline;

/// Steps through the program, with edits and snapshots on the way, and then jumps about in it.
fn assert_replays(mut session: Session, input: &str, spot: Value, values: &[&str]) {
    let mut random = fastrand::Rng::with_seed(7);
    let mut views = vec![type_in(&mut session, input)];
    while views.len() < 120 && views.last().unwrap()["stop"].is_null() {
        let mut view = step(&mut session);
        if random.u8(..12) == 0 {
            session.timeline.take_snapshot();
        }
        if random.u8(..12) == 0 {
            view = edit(&mut session, spot.clone(), random.choice(values).unwrap());
        }
        views.push(view);
    }
    assert!(views.len() > 30, "only {} steps", views.len());
    for expected in views.iter().rev().skip(1) {
        assert_eq!(act(&mut session, json!({"do": "back"})), *expected);
    }
    for _ in 0..60 {
        let target = random.usize(..views.len());
        assert_eq!(go_to(&mut session, target as u64), views[target]);
    }
}

#[test]
fn every_machine_replays_exactly_across_input_output_and_edits() {
    let the = classroom("the", "1 90 2 1 12 8 10 10 2 0 0 0");
    assert_replays(the, "", json!({"address": 11}), &["5", "-7"]);
    let bdim = classroom("bdim", TOTALS);
    assert_replays(bdim, "3 1 4 1 5 9 2 6 0\n", json!({"address": 1}), &["100", "-3"]);
    let rm = classroom("rm", "R0 += 'a'; R1 += 'b'; PRINT; IFEMPTY R0 THEN 0 ELSE 0 OR 0; HALT");
    assert_replays(rm, "", json!({"register": "R0"}), &["", "bb"]);
    let text = "again: new_frame* [2 2 8000]\nread_char\nadd_sample!! $0 $0\nput_byte! $0\n\
                set_pixel* [0 1 $0 $0 $0]\nput_char\njump! again";
    assert_replays(ivm_session(text), "héllo, film", json!({"address": 200, "size": 2}), &["-1"]);
}

#[test]
fn a_run_waits_for_input_and_goes_on_with_it() {
    let mut session = classroom("bdim", TOTALS);
    assert_eq!(run(&mut session)["stop"]["kind"], "input");
    // Half a number is not yet input.
    assert_eq!(type_in(&mut session, "1")["step"], 0);
    let view = type_in(&mut session, "2\n");
    assert_eq!((transcript(&view).as_str(), &view["stop"]["kind"]), ("12\n12\n", &json!("input")));
    assert_eq!(type_in(&mut session, "0\n")["stop"]["kind"], "halt");
}

#[test]
fn other_input_can_be_given_after_stepping_back() {
    let mut session = classroom("bdim", TOTALS);
    type_in(&mut session, "5\n0\n");
    assert_eq!(transcript(&run(&mut session)), "5\n5\n0\n");
    assert_eq!(go_to(&mut session, 6)["console"]["unread"], "0\n");
    act(&mut session, json!({"do": "discardInput"}));
    run(&mut session);
    assert_eq!(transcript(&type_in(&mut session, "2 0\n")), "5\n5\n2 7\n0\n");
}

#[test]
fn input_that_faults_can_be_discarded() {
    let mut session = classroom("bdim", TOTALS);
    step(&mut session);
    let view = type_in(&mut session, "five\n");
    assert_eq!(view["stop"]["kind"], "fault");
    assert_eq!(view["console"]["unread"], "five\n");
    act(&mut session, json!({"do": "discardInput"}));
    type_in(&mut session, "5\n");
    assert_eq!(step(&mut session)["cells"]["rows"][0]["value"], "5");
}

#[test]
fn an_edit_replaces_the_future_and_a_reset_drops_it() {
    let mut session = classroom("bdim", COUNTER);
    let count = |view: Value| view["cells"]["rows"][0]["value"].clone();
    go_to(&mut session, 100_000);
    edit(&mut session, json!({"address": 0}), "-1");
    go_to(&mut session, 10);
    edit(&mut session, json!({"address": 0}), "1000");
    assert_eq!(count(go_to(&mut session, 100_010)), "51000");
    act(&mut session, json!({"do": "reset"}));
    assert_eq!(count(go_to(&mut session, 100_010)), "50005");
}

#[test]
fn an_edit_that_ends_a_loop_is_applied_on_every_replay() {
    let mut session = classroom("bdim", "13,0,0,2\n14,0,0,0\n0,0,0,0");
    assert_eq!(run(&mut session)["stop"]["kind"], "loop");
    edit(&mut session, json!({"address": 0}), "1");
    let end = run(&mut session);
    assert_eq!(end["stop"]["kind"], "halt");
    go_to(&mut session, 0);
    assert_eq!(run(&mut session), end);
}

#[test]
fn traps_stop_run_but_not_go_to() {
    let mut session =
        ivm_session("push! 0\nagain:\nadd! 1\nstore8!! $0 count\njump! again\ncount: data8 [0]");
    set_traps(&mut session, &["line 2"], &[]);
    assert_eq!(run(&mut session)["next"]["label"], "again");
    let view = go_to(&mut session, 50_000);
    assert_eq!((&view["step"], &view["stop"]), (&json!(50_000), &Value::Null));
    assert_eq!(run(&mut session)["stop"]["kind"], "trap");

    let watched = set_traps(&mut session, &["nowhere"], &["count"]);
    assert!(watched["breakpoints"][0]["problem"].as_str().unwrap().contains("nowhere"));
    let view = run(&mut session);
    assert_eq!(view["stop"]["kind"], "watchpoint");
    assert_eq!(view["last"]["changes"][0]["address"], watched["watchpoints"][0]["from"]);
}

#[test]
fn watching_a_cell_of_the_ignores_the_register_with_that_number() {
    let mut session = classroom("the", "1 7 8 1 0");
    set_traps(&mut session, &[], &["1"]);
    assert_eq!(act(&mut session, json!({"do": "step", "count": 9}))["step"], 2);
    assert_eq!(session.stop, Some(Stop::Trap));
}

#[test]
fn an_endless_run_can_be_paused_and_keeps_only_the_end_of_its_text() {
    let mut session = ivm_session("again: put_char! 65\njump! again");
    start(&mut session, json!({"do": "run"})).unwrap();
    while session.timeline.now() < 500_000 {
        session.work();
    }
    assert_eq!(session.job(), Some(&Job::Run));
    let paused = act(&mut session, json!({"do": "pause"}));
    assert_eq!(transcript(&paused), "A".repeat(20_000));
    act(&mut session, json!({"do": "back"}));
    assert_eq!(step(&mut session), paused);
}

#[test]
fn snapshots_stay_within_their_budget() {
    // Writes to one page after another, so that the machine outgrows the budget in the end.
    let text = "push! 4096\nagain: store8!! $0 $0\nadd! 4096\njump! again";
    let budget = 100_000;
    let mut timeline = Timeline::new(ivm(text), clock(), budget);
    let (mut states, mut sizes) = (Vec::new(), Vec::new());
    for _ in 0..1500 {
        states.push(timeline.machine().state());
        timeline.step();
        timeline.take_snapshot();
        sizes.push(timeline.snapshot_bytes());
    }
    // Many snapshots at first, then a lone one, then none.
    assert!(sizes[..150].iter().all(|&size| size <= budget));
    assert!((2 * budget..=3 * budget).contains(sizes.iter().max().unwrap()));
    assert_eq!(sizes.last(), Some(&0));
    for step in [1499, 700, 3] {
        timeline.seek_towards(step);
        while timeline.now() < step {
            timeline.step();
        }
        assert_eq!(timeline.machine().state(), states[step as usize]);
    }
}

#[test]
fn values_that_do_not_fit_are_refused() {
    let mut session = classroom("the", "0");
    for (spot, value) in [
        (json!({"address": 0}), "128"),
        (json!({"address": 0}), "99999999999999999999"),
        (json!({"address": 1}), "1"),
        (json!({"register": "R3"}), "1"),
    ] {
        assert!(start(&mut session, json!({"do": "edit", "spot": spot, "value": value})).is_err());
    }
    assert_eq!(go_to(&mut session, 0)["cells"]["rows"][0]["value"], "0");
}

#[test]
fn input_edits_and_breakpoints_have_limits() {
    let mut session = classroom("bdim", TOTALS);
    let with_breakpoints =
        |count| json!({"do": "mark", "breakpoints": vec!["1"; count], "watchpoints": []});
    assert_eq!(start(&mut session, with_breakpoints(1000)), Ok(()));
    assert!(start(&mut session, with_breakpoints(1001)).unwrap_err().contains("at most 1000"));

    let typing = |count| json!({"do": "type", "text": " ".repeat(count)});
    assert_eq!(start(&mut session, typing(4 << 20)), Ok(()));
    assert!(start(&mut session, typing(1)).unwrap_err().contains("at most"));

    let change = Change { location: Location::Cell(0), value: relic_core::Value::Integer(1) };
    let taken = (0..200_000).take_while(|_| session.timeline.edit(change.clone()).is_ok());
    assert_eq!(taken.count(), 100_000);
}

#[test]
fn a_long_string_is_shown_by_its_end() {
    let mut session = classroom("rm", "HALT");
    let view = edit(&mut session, json!({"register": "R0"}), &("a".repeat(700) + &"b".repeat(500)));
    let r0 = &view["registers"][1];
    assert_eq!((&r0["dropped"], &r0["value"]), (&json!(700), &json!("b".repeat(500))));
}
