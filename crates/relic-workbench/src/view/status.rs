//! What the debugger is doing, or why it has stopped.

use relic_core::{Instruction, Stop};
use serde_json::{Value as Json, json};

use crate::debugger::{Job, Note, Session};

/// A job as the page shows it.
pub(super) struct Activity {
    pub name: &'static str,
    /// The step that the machine is going to or, in a search, the one that it started from.
    pub target: Option<u64>,
    /// How much is done, from 0 to 1, where that is known.
    pub progress: Option<f64>,
}

pub(super) fn activity(session: &Session) -> Activity {
    let now = session.timeline.now();
    let (name, target, progress) = match session.job() {
        None => ("idle", None, None),
        Some(Job::Step(_) | Job::StepOver(_) | Job::Run | Job::Return { .. }) => {
            ("running", None, None)
        }
        Some(&Job::GoTo(step)) if step > session.timeline.furthest() => {
            ("running", Some(step), None)
        }
        Some(&Job::GoTo(step)) => ("replaying", Some(step), None),
        Some(Job::ReplayTo(destination)) => ("replaying", Some(destination.step), None),
        Some(Job::CountHits { origin, .. }) => {
            ("counting", Some(origin.step), Some(now as f64 / origin.step.max(1) as f64))
        }
        Some(Job::Search { origin, search }) => {
            ("searching", Some(origin.step), Some(search.share_done(now)))
        }
    };
    Activity { name, target, progress }
}

pub(super) fn stop(stop: &Stop, session: &Session) -> Json {
    let machine = session.machine();
    let message = match (stop, session.traps.watched(&session.effects)) {
        // A program leaves its exit status on the stack, so only a machine with a stack has one.
        (Stop::Halt, _) if machine.stack_pointer().is_some() => {
            Some(format!("exit status {}", machine.exit_status()))
        }
        (Stop::Trap, Some(change)) => {
            let message = format!("{} was written", change.location);
            return json!({"kind": "watchpoint", "message": message});
        }
        _ => stop.message().map(str::to_owned),
    };
    json!({"kind": stop.name(), "message": message})
}

/// The result of the search that led here.
pub(super) fn note(session: &Session) -> Option<String> {
    Some(match session.note.as_ref().filter(|_| session.job().is_none())? {
        Note::NoEarlierTrap => "No earlier step meets a breakpoint or a watchpoint.".to_owned(),
        Note::Written(location) => {
            let Instruction { place, text } = session.last_instruction.as_ref()?;
            let line = place.line.map(|line| match &place.file {
                Some(file) if !session.source_map.is_edited(Some(file)) => format!("{file}:{line}"),
                _ => format!("line {line}"),
            });
            let name = line.or_else(|| place.label.clone());
            let name = name.unwrap_or_else(|| format!("{:#x}", place.address));
            format!("The last step, `{text}` at {name}, wrote {location}.")
        }
        Note::Edited(location) => format!("You changed {location} at this step."),
        Note::NeverWritten(location) => {
            format!("No step has written {location}: it holds what it was loaded with.")
        }
    })
}
