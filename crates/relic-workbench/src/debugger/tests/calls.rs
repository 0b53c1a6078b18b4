//! The call stack in the view, Step over and Step out.

use super::*;

const FACTORIAL: &str = "\
    push! 5
    call! factorial
    exit
factorial:
    jump_zero!! $1 base
    push! (+ $1 -1)
    call! factorial
    store8!! (* $0 $2) &2
    set_sp! &1
    return
base:
    store8!! 1 &1
    return";

fn functions(view: &Value) -> Vec<&str> {
    let frames = view["callStack"]["frames"].as_array().unwrap();
    frames.iter().map(|frame| frame["function"].as_str().unwrap()).collect()
}

fn top(session: &Session) -> Value {
    session.machine().state()["stack"][0].clone()
}

#[test]
fn step_over_runs_a_recursive_call_to_its_own_return() {
    let mut session = ivm_session(FACTORIAL);
    set_traps(&mut session, &["line 7 count 2"], &[]);
    let call = run(&mut session);
    assert_eq!(functions(&call), ["factorial", "factorial", "(top level)"]);
    set_traps(&mut session, &[], &[]);
    let after = act_named(&mut session, "stepOver");
    assert_eq!((&after["next"]["line"], top(&session)), (&json!(8), json!("0x6")));
    assert_eq!(functions(&after), functions(&call));
    assert_eq!(after, go_to(&mut session, after["step"].as_u64().unwrap()));

    let lines = [(); 4].map(|()| act_named(&mut session, "stepOver")["next"]["line"].clone());
    assert_eq!(lines, [9, 10, 8, 9]);
}

#[test]
fn step_out_leaves_one_level_of_a_recursion_at_a_time() {
    let mut session = ivm_session(FACTORIAL);
    set_traps(&mut session, &["base"], &[]);
    assert_eq!(functions(&run(&mut session)).len(), 7);
    for (depth, result) in [(6, 1), (5, 1), (4, 2), (3, 6), (2, 24), (1, 120)] {
        assert_eq!(functions(&act_named(&mut session, "stepOut")).len(), depth);
        assert_eq!(top(&session), format!("{result:#x}"));
    }
    assert!(start(&mut session, json!({"do": "stepOut"})).unwrap_err().contains("no caller"));

    // From the outermost call, the deeper ones return to another address or with a fuller stack.
    set_traps(&mut session, &["line 5 count 2"], &[]);
    go_to(&mut session, 0);
    run(&mut session);
    set_traps(&mut session, &[], &[]);
    act_named(&mut session, "stepOut");
    assert_eq!(top(&session), "0x18");
}

#[test]
fn a_breakpoint_or_a_wait_for_input_interrupts_step_over() {
    let mut session = ivm_session("call! ask\nexit\nask: read_char\nput_char\nend: return");
    assert_eq!(act_named(&mut session, "stepOver")["stop"]["kind"], "input");
    let view = type_in(&mut session, "x");
    assert_eq!((&view["next"]["line"], &view["stop"]), (&json!(2), &Value::Null));

    go_to(&mut session, 0);
    set_traps(&mut session, &["end"], &[]);
    assert_eq!(act_named(&mut session, "stepOver")["next"]["label"], "end");
}

#[test]
fn without_calls_step_over_is_one_step() {
    let mut session = classroom("rm", "R1 += 'a'; R2 += 'b'; HALT");
    let view = act_named(&mut session, "stepOver");
    assert_eq!((&view["step"], &view["callStack"]), (&json!(1), &Value::Null));
}
