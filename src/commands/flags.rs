//! Records which machines each flag applies to, so that no flag is silently ignored.
//!
//! [`SCOPES`] has a row for each flag of `run`, `trace` and `debug` that does not apply to every
//! program. A new flag needs only a new row, because [`check`] asks clap which flags were given.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::parser::ValueSource;
use clap::{ArgMatches, Command, FromArgMatches};

use self::Scope::{Ivm, IvmOrError, IvmSource, Machines};
use crate::engine::EngineKind;
use crate::load::{IVM, MachineOptions, extension};
use crate::say;

/// The programs on which a flag has an effect. With any other program, the flag causes a warning.
#[derive(Clone, Copy)]
enum Scope {
    Ivm,
    /// An iVM program that Relic assembles.
    IvmSource,
    /// The iVM. With other machines `run` and `trace` fail, because a file that the flag names
    /// would go unused.
    IvmOrError,
    /// The machines with these names.
    Machines(&'static [&'static str]),
}

/// The scope of each flag. The row `--` stands for the guest's arguments, which follow it.
const SCOPES: &[(&str, Scope)] = &[
    ("-i", IvmOrError),
    ("-o", IvmOrError),
    ("--dump-memory", IvmOrError),
    ("--checkpoint", IvmOrError),
    ("--first-frame", IvmOrError),
    ("--invert", IvmOrError),
    ("--bag", IvmOrError),
    ("-a", Ivm),
    ("--", Ivm),
    ("--isa", Ivm),
    ("--engine", Ivm),
    ("--lenient", Ivm),
    ("--fast-float", Ivm),
    ("--stats", Ivm),
    ("--tier", Ivm),
    ("--profile", Ivm),
    ("--lockstep", Ivm),
    ("--perf-map", Ivm),
    ("-e", IvmSource),
    ("-r", IvmSource),
    ("-m", Machines(&[IVM, "bdim"])),
    ("--input", Machines(&[IVM, "bdim", "rm"])),
    ("--division", Machines(&["the"])),
    ("--strict", Machines(&["bdim"])),
    ("--truth", Machines(&["bdim"])),
    ("--alphabet", Machines(&["rm"])),
    ("--r0-file", Machines(&["rm"])),
];

/// Warns of each flag in `matches` that has no effect on the program that `command` was given.
///
/// # Errors
///
/// If `run` or `trace` is given a classroom program and a flag that names one of the iVM's files.
pub fn check(command: &Command, matches: &ArgMatches) -> Result<()> {
    if !["run", "trace", "debug"].contains(&command.get_name()) {
        return Ok(());
    }
    let Some(program) = matches.get_one::<PathBuf>("program") else { return Ok(()) };
    // If no machine fits, the command itself says so.
    let options = MachineOptions::from_arg_matches(matches)?;
    let Ok(machine) = options.machine_for(program) else { return Ok(()) };
    let given = given(command, matches);
    for &(flag, scope) in &given {
        match scope {
            _ if scope.includes(machine, program) => {}
            // The workbench can open an iVM program later on.
            IvmOrError if command.get_name() != "debug" => {
                bail!("{flag} is for the iVM, and this is a .{machine} program")
            }
            IvmSource if machine == IVM => {
                say::warning(&format!("{flag} has no effect on a program that is not a .s source"));
            }
            _ if machine == IVM => say::warning(&format!("{flag} has no effect on an iVM program")),
            _ => say::warning(&format!("{flag} has no effect on a .{machine} program")),
        }
    }
    let sets_r0 = options.set.iter().any(|it| it.target.to_string().eq_ignore_ascii_case("r0"));
    for (flag, _) in given {
        let overruled_by = match flag {
            "--input" | "--r0-file" if machine == "rm" && sets_r0 => "--set R0",
            "--fast-float" | "--stats" | "--tier"
                if machine == IVM && command.get_name() == "trace" =>
            {
                "trace, which interprets every step"
            }
            "--perf-map" | "--tier" if options.engine.engine == EngineKind::Interp => {
                "--engine interp"
            }
            _ => continue,
        };
        say::warning(&format!("{flag} has no effect with {overruled_by}"));
    }
    Ok(())
}

/// The flags in `matches` that apply only to the iVM. `grade` needs them, because it learns which
/// machines it runs only when it reads the cases.
pub fn for_ivm_only(command: &Command, matches: &ArgMatches) -> Vec<&'static str> {
    let rows = given(command, matches).into_iter();
    rows.filter(|(_, scope)| !matches!(scope, Machines(_))).map(|(flag, _)| flag).collect()
}

/// The rows of [`SCOPES`] whose flags were typed, even with their default values.
fn given(command: &Command, matches: &ArgMatches) -> Vec<(&'static str, Scope)> {
    let is_given = |flag: &str| {
        find(command, flag)
            .is_some_and(|id| matches.value_source(id) == Some(ValueSource::CommandLine))
    };
    SCOPES.iter().copied().filter(|(flag, _)| is_given(flag)).collect()
}

/// Clap's id of `flag`, if `command` takes it.
fn find<'a>(command: &'a Command, flag: &str) -> Option<&'a str> {
    let matches_flag = |argument: &&clap::Arg| match flag.strip_prefix("--") {
        Some("") => argument.is_last_set(),
        Some(long) => argument.get_long() == Some(long),
        None => argument.get_short() == flag.chars().nth(1),
    };
    Some(command.get_arguments().find(matches_flag)?.get_id().as_str())
}

impl Scope {
    fn includes(self, machine: &str, program: &Path) -> bool {
        match self {
            Ivm | IvmOrError => machine == IVM,
            IvmSource => machine == IVM && extension(program) == "s",
            Machines(names) => names.contains(&machine),
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::{SCOPES, find};

    /// Flags that apply to every program, or that require another flag which has a row.
    const UNIVERSAL: [&str; 7] = [
        "--machine",
        "--set",
        "--text",
        "--max-steps",
        "--report",
        "--record",
        "--checkpoint-every",
    ];

    #[test]
    fn every_flag_of_run_has_a_scope() {
        let relic = crate::commands::Cli::command();
        let run = relic.find_subcommand("run").unwrap();
        let flags = SCOPES.iter().map(|(flag, _)| *flag).chain(UNIVERSAL);
        let listed: Vec<_> = flags.map(|flag| find(run, flag).expect(flag)).collect();
        for id in run.get_arguments().map(|argument| argument.get_id().as_str()) {
            assert!(id == "program" || listed.contains(&id), "add `{id}` to SCOPES or UNIVERSAL");
        }
    }
}
