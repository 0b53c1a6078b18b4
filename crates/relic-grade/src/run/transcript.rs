//! Describes a case to its student: what was run, what was expected and what came out.

use relic_core::internal::Assignment;
use relic_core::printable;

use super::compare::describe_stop;
use super::execute::Run;
use crate::cases::{Case, Match};
use crate::text::shorten;

/// The most characters shown of one input, output or list of values: about two screens.
const MAX_SHOWN_CHARS: usize = 4000;
/// The width of the labels, so that the values line up.
const LABEL_WIDTH: usize = 18;

/// Describes `case`, which ran `file`. There is no `run` if the program could not start.
pub fn transcript(case: &Case, file: &str, run: Option<&Run>, failure: Option<&str>) -> String {
    let Case { start, expected, .. } = case;
    let mut lines = Lines::default();
    lines.add("program", file);
    lines.add_unless_empty("arguments", &start.arguments.join(" "));
    lines.add_unless_empty("input", &start.input);
    lines.add_unless_empty("set", &list(&start.set, |it| it.text.clone()));

    lines.add(
        "expected stop",
        expected.expected_stop(run.map_or("overflow", |run| run.stop.name())),
    );
    expected.output.iter().for_each(|output| lines.add("expected output", output));
    match expected.matching {
        Match::Words if expected.output.is_some() => lines.add("compared", "word by word"),
        Match::Numbers if expected.output.is_some() => lines.add("compared", "only the numbers"),
        _ => {}
    }
    lines.add_unless_empty("expected state", &list(&expected.state, |it| it.text.clone()));
    expected.exit_status.iter().for_each(|status| lines.add("expected exit", &status.to_string()));

    if let Some(Run { machine, stop, output, warnings }) = run {
        lines.add("your stop", &describe_stop(&**machine, stop));
        lines.add("your output", output);
        let found = |expected: &Assignment| match expected.target.find(&**machine) {
            Some((_, value)) => shorten(&value.to_string(), MAX_SHOWN_CHARS),
            None => "(none)".to_owned(),
        };
        lines.add_unless_empty("your state", &list(&expected.state, found));
        if expected.exit_status.is_some() {
            lines.add("your exit", &machine.exit_status().to_string());
        }
        warnings.iter().for_each(|warning| lines.add("warning", warning));
    }
    failure.iter().for_each(|failure| lines.add("why it failed", failure));
    lines.0
}

/// Formats `assignments` as `R1 = 5, [2] = 42`, with the values that `value` gives.
fn list(assignments: &[Assignment], value: impl Fn(&Assignment) -> String) -> String {
    let pairs =
        assignments.iter().take(MAX_SHOWN_CHARS).map(|it| format!("{} = {}", it.target, value(it)));
    pairs.collect::<Vec<_>>().join(", ")
}

#[derive(Default)]
struct Lines(String);

impl Lines {
    fn add(&mut self, label: &str, text: &str) {
        let text = shorten(text.trim_end_matches('\n'), MAX_SHOWN_CHARS);
        let mut label = format!("{label}:");
        for line in if text.is_empty() { "(nothing)" } else { &text }.lines() {
            self.0 += &format!("{label:LABEL_WIDTH$}{}\n", printable(line));
            label.clear();
        }
    }

    fn add_unless_empty(&mut self, label: &str, text: &str) {
        if !text.is_empty() {
            self.add(label, text);
        }
    }
}
