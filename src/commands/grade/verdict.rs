//! Runs one case, and finds the first way in which the result differs from what is expected.

use std::str::Chars;

use relic_core::{Console, Location, Machine, Source, Stop, Value};

use super::cases::{Case, Expected, Holding, Spot};
use super::submission::Reason;
use crate::load::IVM;
use crate::say;
use crate::session::DEFAULT_CLASSROOM_STEPS;

/// How much more than the expected output a program may print before it is stopped.
const MAX_EXCESS_BYTES: usize = 1 << 20;
/// The characters of a long text that a difference shows, before and from the spot.
const CONTEXT: usize = 30;

pub fn judge(machine: &mut dyn Machine, case: &Case) -> Result<(), Reason> {
    let Case { start, expected, .. } = case;
    start.holdings.iter().try_for_each(|holding| fill(machine, holding))?;
    let room = expected.output.as_ref().map(|output| output.len() + MAX_EXCESS_BYTES);
    let mut console = Recorder { input: start.input.chars(), output: String::new(), room };
    let stop = machine.run(start.max_steps.unwrap_or(DEFAULT_CLASSROOM_STEPS), &mut console);
    let stop = machine.finish(&mut console).err().unwrap_or(stop);

    compare_stop(machine, &stop, expected)?;
    if let Some(output) = &expected.output {
        compare_output(output, &console.output)?;
    }
    expected.holdings.iter().try_for_each(|holding| compare_holding(machine, holding))?;
    match (expected.exit_status, machine.exit_status()) {
        (Some(wanted), found) if wanted != found => {
            Err(format!("exit status: expected {wanted}, found {found}"))
        }
        _ => Ok(()),
    }
}

/// A case's input, and the output as far as anyone will look at it.
struct Recorder<'a> {
    input: Chars<'a>,
    output: String,
    /// `None` if the output is not checked.
    room: Option<usize>,
}

impl Console for Recorder<'_> {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        match self.room {
            Some(room) if self.output.len() + text.len() > room => {
                let limit = MAX_EXCESS_BYTES >> 20;
                return Err(Stop::Fault(format!(
                    "the output is over {limit} MiB longer than expected"
                )));
            }
            Some(_) => self.output.push_str(text),
            None => {}
        }
        Ok(())
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        Ok(self.input.next())
    }
}

fn compare_stop(machine: &dyn Machine, stop: &Stop, expected: &Expected) -> Result<(), Reason> {
    let expects_star = expected.holdings.iter().any(|holding| holding.text == "*");
    let usual = if expects_star && *stop == Stop::Overflow { stop } else { &Stop::Halt };
    let wanted = expected.stop.unwrap_or(usual.name());
    if stop.name() == wanted {
        return Ok(());
    }
    let steps = say::count(machine.steps(), "step");
    let found = match stop {
        Stop::Limit => format!("the step limit, after {steps}"),
        Stop::Fault(message) | Stop::Loop(message) => format!("{}: {message}", stop.name()),
        _ => format!("{}, after {steps}", stop.name()),
    };
    Err(format!("stop: expected {wanted}, found {found}"))
}

/// Line ends at the very end do not count. Both texts are tidied, as the file of cases was.
fn compare_output(expected: &str, found: &str) -> Result<(), Reason> {
    let texts = [expected, found].map(|text| Source::new("", text));
    let [mut expected, mut found] =
        texts.each_ref().map(|it| it.text().trim_end_matches('\n').lines());
    let mut pairs = (1..).map(|number| (number, expected.next(), found.next()));
    match pairs.find(|(_, expected, found)| expected != found || expected.is_none()) {
        None | Some((_, None, None)) => Ok(()),
        Some((number, expected, found)) => {
            Err(format!("output line {number}{}", contrast(expected, found)))
        }
    }
}

fn compare_holding(machine: &dyn Machine, holding: &Holding) -> Result<(), Reason> {
    let Holding { spot, text } = holding;
    match look(machine, spot) {
        Some(found) if holding.value_like(&found).as_ref() == Some(&found) => Ok(()),
        Some(Value::Text(found)) => Err(format!("{spot}{}", contrast(Some(text), Some(&found)))),
        Some(found) => {
            let expected = holding.value_like(&found).map_or(text.clone(), |it| it.to_string());
            Err(format!("{spot}: expected {expected}, found {found}"))
        }
        None => Err(format!("{spot}: expected {text}, but this machine has no {spot}")),
    }
}

fn fill(machine: &mut dyn Machine, holding: &Holding) -> Result<(), Reason> {
    let Holding { spot, text } = holding;
    let failed = |cause: String| format!("cannot set {spot} to {text}: {cause}");
    let (location, now) = location(machine, spot)
        .zip(look(machine, spot))
        .ok_or_else(|| failed(format!("this machine has no {spot}")))?;
    let value = holding.value_like(&now).ok_or_else(|| failed("it holds a number".to_owned()))?;
    machine.set(&location, &value).map_err(failed)
}

fn location(machine: &dyn Machine, spot: &Spot) -> Option<Location> {
    match *spot {
        Spot::Register(ref name) => Some(Location::Register(name.to_lowercase())),
        Spot::Memory(address) if machine.name() == IVM => {
            Some(Location::Bytes { address, size: 1 })
        }
        Spot::Memory(index) => Some(Location::Cell(index)),
        Spot::Stack(_) => None,
    }
}

fn look(machine: &dyn Machine, spot: &Spot) -> Option<Value> {
    match *spot {
        Spot::Stack(depth) => {
            let Value::Word(top) = machine.get(&Location::Register("sp".to_owned()))? else {
                return None;
            };
            machine.get(&Location::Bytes { address: top.checked_add(8 * depth as u64)?, size: 8 })
        }
        _ => machine.get(&location(machine, spot)?),
    }
}

/// `: expected "x", found "y"`, with long texts cut down to where they part.
fn contrast(expected: Option<&str>, found: Option<&str>) -> String {
    let pairs = expected.unwrap_or_default().chars().zip(found.unwrap_or_default().chars());
    let shared = pairs.take_while(|(one, other)| one == other).count();
    let skipped = shared.saturating_sub(CONTEXT);
    let [expected, found] = [expected, found].map(|text| {
        let Some(text) = text else { return "nothing".to_owned() };
        let mut rest = text.chars().skip(skipped);
        let shown: String = rest.by_ref().take(2 * CONTEXT).collect();
        let dots = |is_cut| if is_cut { "..." } else { "" };
        format!("{}\"{shown}\"{}", dots(skipped > 0), dots(rest.next().is_some()))
    });
    let position = if skipped > 0 { format!(", character {}", shared + 1) } else { String::new() };
    format!("{position}: expected {expected}, found {found}")
}
