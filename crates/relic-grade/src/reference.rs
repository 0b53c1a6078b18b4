//! Takes the expected results from the teacher's own solution.

use std::collections::BTreeSet;
use std::path::Path;

use relic_core::internal::{Assignment, Target};
use relic_core::{Diagnostic, Machine, Pause, Stop};

use crate::Reason;
use crate::cases::{Case, Cases, Expected};
use crate::grader::Programs;
use crate::run::{Keep, Loaded, NewEngine, Run, describe_stop};
use crate::student::{Student, Work};

/// The most that the solution may print in one case, which is as much as a file of cases can hold.
const MAX_OUTPUT_BYTES: usize = 16 << 20;

/// Fills in the expected result of each case that states none, by running the solution at `path`.
///
/// The other cases stay as they are. Returns warnings, among them one for each of those cases that
/// the solution fails.
///
/// # Errors
///
/// If the solution cannot run a case that depends on it, or ends it with neither a halt nor an
/// overflow.
pub fn expect_reference(
    cases: &mut Cases,
    path: &Path,
    new_engine: NewEngine,
) -> Result<Vec<String>, Diagnostic> {
    let name = path.display().to_string();
    let programs = Programs::of(&Student::named(&name, Work::Path(path.to_owned())), cases);
    let (mut warnings, pause) = (Vec::new(), Pause::default());
    for case in &mut cases.cases {
        let program = programs.loaded[case.program].as_ref().map(|(_, loaded)| loaded);
        let program = program.map_err(Reason::clone);
        if case.expected.is_empty() {
            let expected = program.and_then(|program| result_of(program, case, new_engine));
            let (expected, remarks) = expected.map_err(|reason| {
                let message =
                    format!("the reference gives no result for `{}`: {reason}", case.name);
                Diagnostic::in_file(&name, message).with_help(
                    "correct it, or say in the case what to expect, such as stop = \"fault\"",
                )
            })?;
            case.expected = expected;
            let named = |remark| format!("the reference, in `{}`: {remark}", case.name);
            warnings.extend(remarks.into_iter().map(named));
        } else {
            let machine = program.and_then(|program| program.start(&case.start, new_engine));
            let run = machine.and_then(|it| Run::of(it, case, Keep::for_case(case), &pause));
            if let Err(reason) = run.and_then(|run| run.check(case)) {
                warnings.push(format!("the reference fails `{}`: {reason}", case.name));
            }
        }
    }
    Ok(warnings)
}

/// What `program` gives in `case`, and the run's warnings.
fn result_of(
    program: &Loaded,
    case: &Case,
    new_engine: NewEngine,
) -> Result<(Expected, Vec<String>), Reason> {
    let start = || program.start(&case.start, new_engine);
    let Run { machine, stop, output, warnings } =
        Run::of(start()?, case, Keep::Prefix(MAX_OUTPUT_BYTES + 1), &Pause::default())?;
    if output.len() > MAX_OUTPUT_BYTES {
        return Err(format!("it prints over {} MiB", MAX_OUTPUT_BYTES >> 20));
    }
    if !matches!(stop, Stop::Halt | Stop::Overflow) {
        return Err(format!("it ends with {}", describe_stop(&*machine, &stop)));
    }
    let mut expected = Expected { stop: Some(stop.name()), ..case.expected.clone() };
    if machine.name() == "the" {
        expected.state = expected_state_of_the(&*start()?, &*machine, case).into();
    } else {
        expected.output = Some(output.into());
        expected.exit_status = matches!(program, Loaded::Ivm { .. }).then(|| machine.exit_status());
    }
    Ok((expected, warnings))
}

/// The expected state for a program of THE: R1, and the cells that the case set or the run changed.
///
/// THE's output cannot be used, because it is the whole memory, code included, which no other
/// program would match.
fn expected_state_of_the(
    before: &dyn Machine,
    after: &dyn Machine,
    case: &Case,
) -> Vec<Assignment> {
    let filled = case.start.set.iter().filter_map(|assignment| match assignment.target {
        Target::Memory(position) => Some(position),
        _ => None,
    });
    let changed = after.cells_in_use().into_iter().flatten().filter(|&position| {
        Target::Memory(position).find(before) != Target::Memory(position).find(after)
    });
    let positions: BTreeSet<_> = filled.chain(changed).collect();
    let targets = [Target::Register("R1".to_owned())].into_iter();
    let with_value =
        |target: Target| Some(Assignment { text: target.find(after)?.1.to_string(), target });
    targets.chain(positions.into_iter().map(Target::Memory)).filter_map(with_value).collect()
}
