//! `relic trace`: a run, one row for each step.

mod format;
mod row;
mod spreadsheet;
mod stepper;
mod table;

use std::process::ExitCode;

use anyhow::Result;
use relic_core::{Console, Stop};

use self::format::Format;
use self::row::{CapturingConsole, Row};
use self::stepper::Stepper;
use crate::console::{Input, Terminal, TextStream};
use crate::session::{RunOptions, Session};

/// Run a program and show each step: its place, its instruction, and what it changed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic trace examples/bdim/gcd.bdim --input \"12 18\" --step")]
pub struct Args {
    #[command(flatten)]
    options: RunOptions,

    /// How the rows are written
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    format: Format,

    /// On a terminal, wait for Enter between rows
    #[arg(long)]
    step: bool,
}

pub fn execute(Args { mut options, format, step }: Args) -> Result<ExitCode> {
    // The rows go to standard output, and the program's text appears inside them. With
    // `--text stderr` it is also echoed to standard error.
    let text = std::mem::replace(&mut options.text, TextStream::Stdout);
    let mut session = Session::start(options)?;
    let mut echo = (text == TextStream::Stderr).then(|| Terminal::new(text, Input::fixed("")));
    let stepper = if step { Stepper::on_terminal() } else { None };

    let stop = trace(&mut session, format, stepper, echo.as_mut()).unwrap_or_else(|stop| stop);
    let echoed = echo.map_or(Ok(()), |mut echo| echo.flush());
    session.console.mute();
    Ok(session.end(echoed.err().unwrap_or(stop)))
}

/// Steps the machine and prints the rows. Returns `Ok` with the machine's own stop, or `Err` if the
/// trace was interrupted or could not be written.
fn trace(
    Session { machine, console, limit, .. }: &mut Session,
    format: Format,
    mut stepper: Option<Stepper>,
    mut echo: Option<&mut Terminal>,
) -> Result<Stop, Stop> {
    let registers = row::shown_registers(&**machine);
    let mut layout = format.layout(&**machine, &registers);
    console.write(&layout.header())?;
    let pause = machine.pause();
    while machine.steps() < *limit {
        if pause.is_raised() {
            return Err(Stop::Interrupted);
        }
        let mut capture = CapturingConsole { console, printed: String::new() };
        let (row, stop) = Row::execute_step(&mut **machine, &registers, &mut capture);
        if let Some(row) = row {
            console.write(&layout.row(&row))?;
            echo.as_mut().map_or(Ok(()), |echo| echo.write(&row.printed))?;
        }
        if let Some(stop) = stop {
            return Ok(stop);
        }
        if let Some(stepper) = stepper.as_mut().filter(|_| machine.steps() < *limit) {
            stepper.wait(console)?;
        }
    }
    Ok(Stop::Limit)
}
