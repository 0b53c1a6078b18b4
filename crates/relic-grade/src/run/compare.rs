//! Finds the first way in which the end of a run differs from what is expected.

use relic_core::internal::Assignment;
use relic_core::{Machine, Stop, Value};

use super::output::{compare_output, describe_difference};
use crate::Reason;
use crate::cases::Expected;
use crate::text::count;

/// Checks the stop, then the output, the state and the exit status.
pub fn compare(
    machine: &dyn Machine,
    stop: &Stop,
    output: &str,
    expected: &Expected,
) -> Result<(), Reason> {
    let wanted = expected.expected_stop(stop.name());
    if stop.name() != wanted {
        return Err(format!("stop: expected {wanted}, found {}", describe_stop(machine, stop)));
    }
    if let Some(wanted) = &expected.output {
        compare_output(wanted, output, expected.matching)?;
    }
    expected.state.iter().try_for_each(|assignment| compare_value(machine, assignment))?;
    match (expected.exit_status, machine.exit_status()) {
        (Some(wanted), found) if wanted != found => {
            Err(format!("exit status: expected {wanted}, found {found}"))
        }
        _ => Ok(()),
    }
}

/// How a run ended, such as `halt, after 12 steps`.
pub fn describe_stop(machine: &dyn Machine, stop: &Stop) -> String {
    let steps = count(machine.steps(), "step");
    match stop {
        Stop::Limit => format!("the step limit, after {steps}"),
        Stop::Fault(message) | Stop::Loop(message) => format!("{}: {message}", stop.name()),
        _ => format!("{}, after {steps}", stop.name()),
    }
}

fn compare_value(machine: &dyn Machine, expected: &Assignment) -> Result<(), Reason> {
    let Assignment { target, text } = expected;
    let Some((_, found)) = target.find(machine) else {
        return Err(format!("{target}: expected {text}, but this machine has no {target}"));
    };
    match (expected.value_like(&found), found) {
        (Some(wanted), found) if wanted == found => Ok(()),
        (_, Value::Text(found)) => {
            Err(format!("{target}{}", describe_difference(Some(text), Some(&found))))
        }
        (Some(wanted), found) => Err(format!("{target}: expected {wanted}, found {found}")),
        (None, found) => Err(format!("{target}: expected {text}, found {found}")),
    }
}
