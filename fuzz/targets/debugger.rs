//! Any first line as a breakpoint and a watchpoint, and the rest as an iVM binary to debug.
#![no_main]

use std::sync::Arc;
use std::time::{Duration, Instant};

use relic_web::BrowserLoader;
use relic_workbench::{Api, Catalogue, Clock};
use serde_json::{Value, json};

/// Enough steps for a few calls, and few enough for many runs a second.
const STEPS: u64 = 2000;

struct Stopwatch(Instant);

impl Clock for Stopwatch {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }
}

fn post(api: &mut Api, route: &str, body: &[u8]) -> Value {
    serde_json::from_slice(&api.answer("POST", route, body).body).unwrap_or_default()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(end) = input.iter().position(|&byte| byte == b'\n') else { return };
    let (trap, binary) = (String::from_utf8_lossy(&input[..end]), &input[end + 1..]);
    let clock = Arc::new(Stopwatch(Instant::now()));
    let api = &mut Api::new(Arc::new(BrowserLoader), clock, Catalogue::default());
    let document = post(api, "api/upload?b", binary);
    let program = post(api, "api/load", document.to_string().as_bytes())["program"].clone();
    let mut act = |action: Value| {
        let request = |action| json!({"program": program, "action": action}).to_string();
        post(api, "api/act", request(action).as_bytes());
        while api.is_busy() {
            api.work();
        }
        post(api, "api/act", request(json!({"do": "look"})).as_bytes())
    };
    act(json!({"do": "mark", "breakpoints": [trap], "watchpoints": [trap]}));
    let there = act(json!({"do": "goTo", "step": STEPS}));
    let back = act(json!({"do": "runBack"}));
    assert!(back["step"].as_u64() <= there["step"].as_u64());
    let again = act(json!({"do": "goTo", "step": STEPS}));
    assert_eq!(again["callStack"], there["callStack"]);
});
