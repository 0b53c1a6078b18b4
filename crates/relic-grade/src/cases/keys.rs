//! The keys of a case. Each may also stand at the top of the file, as a default.

use std::path::Path;

use relic_classroom::Kind;
use relic_core::internal::{Target, parse_size};
use relic_ivm::Isa;
use toml::Spanned;
use toml::de::{DeString, DeValue};

use super::case::{Expected, Match, Start};
use super::program::{IVM_EXTENSIONS, Program};
use super::values::{self, SpannedError};

/// The iVM's name in `machine`.
const IVM: &str = "ivm";
const KEYS: &str = "name, program, machine, points, hidden, max_steps, input, set, output, match, \
                    state, stop, exit, memory, division, strict, truth, alphabet, isa, \
                    entry or args";
/// The keys that apply only to some machines, with those machines' names.
const MACHINE_KEYS: [(&str, &[&str]); 9] = [
    ("input", &[IVM, "bdim", "rm"]),
    ("memory", &[IVM, "bdim"]),
    ("division", &["the"]),
    ("strict", &["bdim"]),
    ("truth", &["bdim"]),
    ("alphabet", &["rm"]),
    ("isa", &[IVM]),
    ("entry", &[IVM]),
    ("args", &[IVM]),
];
const STOPS: [&str; 5] = ["halt", "overflow", "loop", "limit", "fault"];

/// A case whose keys are still being read.
#[derive(Clone, Default)]
pub struct Draft {
    pub name: Option<String>,
    pub points: Option<f64>,
    pub is_hidden: bool,
    pub start: Start,
    pub expected: Expected,
    program: Option<Spanned<String>>,
    /// `None` if the key has not been given, and `Some(None)` for the iVM.
    machine: Option<Option<&'static str>>,
    isa: Isa,
    entry: Option<String>,
}

impl Draft {
    /// Reads one key. If it is wrong, an error is added to `errors`.
    pub fn set_key(
        &mut self,
        key: &Spanned<DeString>,
        value: &Spanned<DeValue>,
        errors: &mut Vec<SpannedError>,
    ) {
        errors.extend(self.try_set_key(key, value).err());
    }

    fn try_set_key(
        &mut self,
        key: &Spanned<DeString>,
        value: &Spanned<DeValue>,
    ) -> Result<(), SpannedError> {
        let Self { start, expected, .. } = self;
        let text = || values::short(value, values::text(value)?);
        let wrong = |message: String| SpannedError::at(value, message);
        match &*key.get_ref().to_lowercase().replace('-', "_") {
            "name" => self.name = Some(text()?),
            "program" => self.program = Some(Spanned::new(value.span(), text()?)),
            "machine" => self.machine = Some(machine_named(text()?.trim()).map_err(wrong)?),
            "points" => self.points = Some(values::points(value)?),
            "hidden" => self.is_hidden = values::boolean(value)?,
            "max_steps" => start.max_steps = Some(values::within(value, 1..=u64::MAX >> 1)?),
            "input" => start.input = values::lines(value)?.join("\n").into(),
            "set" => {
                start.set = values::assignments(value)?.into();
                if start.set.iter().any(|it| matches!(it.target, Target::Stack(_))) {
                    return Err(wrong("the stack can be checked, but not set".to_owned()));
                }
            }
            "output" => expected.output = Some(values::lines(value)?.join("\n").into()),
            "match" => {
                expected.matching = match &*text()?.trim().to_lowercase() {
                    "exact" => Match::Exact,
                    "words" => Match::Words,
                    "numbers" => Match::Numbers,
                    _ => return Err(wrong("expected exact, words or numbers".to_owned())),
                };
            }
            "state" => expected.state = values::assignments(value)?.into(),
            "stop" => {
                let (word, all) = (text()?.trim().to_lowercase(), STOPS.join(", "));
                let stop = STOPS.into_iter().find(|stop| *stop == word);
                expected.stop = Some(stop.ok_or_else(|| wrong(format!("expected one of {all}")))?);
            }
            "exit" => expected.exit_status = Some(values::within(value, 0..=255)? as u8),
            "memory" => start.memory = Some(parse_size(&text()?).map_err(wrong)?),
            "division" => start.settings.division = Some(text()?.parse().map_err(wrong)?),
            "strict" => start.settings.strict = values::boolean(value)?,
            "truth" => start.settings.truth = text()?.parse().map_err(wrong)?,
            "alphabet" => {
                start.settings.alphabet =
                    Some(values::short(value, values::lines(value)?.concat())?);
            }
            "isa" => self.isa = text()?.parse().map_err(wrong)?,
            "entry" => self.entry = Some(text()?),
            "args" => start.arguments = values::lines(value)?.into(),
            other => {
                return Err(SpannedError::at(
                    key,
                    format!("unknown key `{other}`: expected {KEYS}"),
                ));
            }
        }
        Ok(())
    }

    /// The program that `case` runs.
    pub fn program(&self, case: &Spanned<DeValue>) -> Result<Program, SpannedError> {
        let missing =
            || SpannedError::at(case, "this case needs a line such as program = \"gcd.bdim\"");
        let written = self.program.as_ref().ok_or_else(missing)?;
        let name = written.get_ref().trim().replace('\\', "/").trim_start_matches("./").to_owned();
        let extension = Path::new(&name).extension().unwrap_or_default().to_string_lossy();
        let machine = match self.machine {
            Some(machine) => machine,
            None if IVM_EXTENSIONS.contains(&&*extension.to_lowercase()) => None,
            None => Some(Kind::named(&extension).map(Kind::name).ok_or_else(|| {
                let choice = machine_names();
                SpannedError::at(
                    written,
                    format!("the extension names no machine; add machine = one of {choice}"),
                )
            })?),
        };
        Ok(Program { name, machine, isa: self.isa, entry: self.entry.clone() })
    }
}

/// Whether `key` has no effect on the machine that runs `program`.
pub fn is_ignored(key: &str, program: &Program) -> bool {
    let row = MACHINE_KEYS.iter().find(|(name, _)| name.eq_ignore_ascii_case(key));
    row.is_some_and(|(_, machines)| !machines.contains(&program.machine.unwrap_or(IVM)))
}

fn machine_named(name: &str) -> Result<Option<&'static str>, String> {
    match Kind::named(name) {
        Some(kind) => Ok(Some(kind.name())),
        None if name.eq_ignore_ascii_case(IVM) => Ok(None),
        None => Err(format!("expected one of {}", machine_names())),
    }
}

fn machine_names() -> String {
    let names = [IVM].into_iter().chain(Kind::all().iter().map(Kind::name));
    names.map(|name| format!("\"{name}\"")).collect::<Vec<_>>().join(", ")
}
