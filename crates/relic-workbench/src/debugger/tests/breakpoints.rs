//! Conditions, counts, and where a line's breakpoint stops.

use super::*;

fn cell_0(view: &Value) -> &Value {
    &view["cells"]["rows"][0]["value"]
}

#[test]
fn conditional_breakpoints_work_on_every_machine() {
    let the = || classroom("the", "2 1 11 9 2");
    let bdim = || classroom("bdim", COUNTER);
    let rm = || classroom("rm", "R1 += 'a'; IFEMPTY R0 THEN 0 ELSE 0 OR 0; HALT");
    let ivm = || ivm_session("push! 0\nagain: add! -1\nstore4!! $0 0x100\njump! again");
    let cases: [(&dyn Fn() -> Session, &str, u64); 10] = [
        (&the, "3 if R1 == 5", 10),
        (&the, "3 IF r1>=2 && R1 != 2", 6),
        (&bdim, "line 3 if [0] > 3", 8),
        (&bdim, "2 if 0x10 = [0]", 32),
        (&rm, "1 if R1 == \"aaa\"", 5),
        (&ivm, "again if $0 == -2", 2),
        (&ivm, "again if [sp] < -2", 3),
        (&ivm, "again if [0x100]:4 == -4", 4),
        (&ivm, "again if [0x100]:1 == 'ú' && pc == again", 6),
        (&ivm, "again if [0x100] > 3", 1),
    ];
    for (load, breakpoint, expected) in cases {
        let mut session = load();
        let placed = set_traps(&mut session, &[breakpoint], &[]);
        assert_eq!(placed["breakpoints"][0]["problem"], Value::Null, "{breakpoint}");
        let view = run(&mut session);
        assert_eq!(view["stop"]["kind"], "trap", "{breakpoint}");
        // On the iVM, count the loop's rounds, since the number of steps depends on the assembler.
        let rounds = session.machine().state()["stack"][0]
            .as_str()
            .map(|top| u64::from_str_radix(&top[2..], 16).unwrap().wrapping_neg());
        assert_eq!(rounds.unwrap_or(session.timeline.now()), expected, "{breakpoint}");
    }
}

#[test]
fn a_faulty_condition_or_count_says_what_is_wrong() {
    for (machine, text, breakpoint, cause) in [
        ("bdim", COUNTER, "1 if [0]", "compares two values"),
        ("bdim", COUNTER, "1 if R9 > 1", "\"R9\" is not"),
        ("bdim", COUNTER, "1 if [99999999] > 1", "has no [99999999]"),
        ("bdim", COUNTER, "1 if [0]:4 > 1", "cannot follow"),
        ("bdim", COUNTER, "1 if $0 > 1", "\"$0\" is not"),
        ("bdim", COUNTER, "1 count 0", "from 1 up"),
        ("bdim", COUNTER, "1 count many", "from 1 up"),
        ("rm", "HALT", "0 if R0 == 5", "letters"),
    ] {
        let view = set_traps(&mut classroom(machine, text), &[breakpoint], &[]);
        let problem = view["breakpoints"][0]["problem"].as_str().unwrap();
        assert!(problem.contains(cause), "{breakpoint}: {problem}");
    }
}

#[test]
fn hits_are_counted_from_step_0_however_the_step_was_reached() {
    let mut session = classroom("bdim", COUNTER);
    go_to(&mut session, 700);
    set_traps(&mut session, &["line 3 count 1,000"], &[]);
    let thousandth = run(&mut session);
    assert_eq!(cell_0(&thousandth), "1000");
    assert_eq!(cell_0(&run(&mut session)), "1001");
    assert_eq!(act_named(&mut session, "runBack"), thousandth);
    assert_eq!(act_named(&mut session, "runBack")["step"], 0);
    assert_eq!(run(&mut session), thousandth);

    // Only hits at which the condition holds are counted, and an edit makes a new history.
    set_traps(&mut session, &["line 3 if [0] > 100 count 5"], &[]);
    go_to(&mut session, 10);
    assert_eq!(cell_0(&run(&mut session)), "105");
    go_to(&mut session, 11);
    edit(&mut session, json!({"address": 0}), "500");
    assert_eq!(cell_0(&run(&mut session)), "505");
}

#[test]
fn the_first_instruction_is_hit_at_step_0() {
    let mut session = classroom("bdim", "16,1,0,1\n6,0,1,0\n14,0,0,0");
    set_traps(&mut session, &["0 count 3"], &[]);
    assert_eq!(act(&mut session, json!({"do": "step", "count": 99}))["step"], 6);
}

#[test]
fn a_write_just_before_a_breakpoint_that_does_not_stop_is_still_seen() {
    // Writes 0 over the 0 in cell 9, and then the sum to cell 0, each just before a breakpoint.
    let text = "16,1,0,1\n6,0,1,0\n12,0,8,2\n13,2,0,5\n14,0,0,1\n16,0,0,9\n14,0,0,1";
    let mut session = classroom("bdim", text);
    edit(&mut session, json!({"address": 8}), "50");
    set_traps(&mut session, &["2 if [0] < 0", "6 if [0] < 0"], &["9"]);
    let view = run(&mut session);
    assert_eq!((&view["stop"]["kind"], cell_0(&view)), (&json!("watchpoint"), &json!("51")));
    assert_eq!(cell_0(&run(&mut session)), "52");
    assert_eq!(act_named(&mut session, "runBack"), view);
}

#[test]
fn a_line_breakpoint_stops_after_all_of_the_line_before() {
    // The assembler merges each of these pairs of lines.
    for (before, line, depth, expected) in [
        ("store8!! 7 &1", "push! $1", None, "0x7"),
        ("push! 7\nstore8! &2", "load8! &1", None, "0x7"),
        ("set_sp! &1", "set_sp! &1", Some(1), "0x1"),
        ("push! 7", "not", Some(4), "0x2"),
    ] {
        let text = format!("push* [1 2 3]\n{before}\n{line}\nput_byte! 0\nexit");
        let mut session = ivm_session(&text);
        set_traps(&mut session, &[&format!("line {}", 2 + before.lines().count())], &[]);
        assert_eq!(run(&mut session)["stop"]["kind"], "trap");
        let stack = session.machine().state()["stack"].as_array().unwrap().clone();
        assert_eq!(&stack[stack.len().saturating_sub(2)], expected, "{text}");
        assert!(depth.is_none_or(|depth| stack.len() == depth), "{text}: {stack:?}");
    }
}
