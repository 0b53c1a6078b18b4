//! `relic selftest`.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::ValueEnum;
use relic_ivm::internal::{Verdict, engine_checks, procedure_checks};

use crate::engine::{EngineKind, EngineOptions};

/// Run the iVM guide's 14 tests and the device checks on every engine of this host
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic selftest")]
pub struct Args {}

pub fn execute(_: Args) -> Result<ExitCode> {
    let mut out = io::stdout().lock();
    let mut groups = vec![("memory procedures".to_owned(), procedure_checks())];
    for &kind in EngineKind::value_variants() {
        let name = format!("engine {}", kind.to_possible_value().unwrap_or_default().get_name());
        let options = EngineOptions::of(kind);
        match options.build() {
            Ok(_) => {
                groups.push((name, engine_checks(&|| options.build().expect("built once already"))))
            }
            Err(reason) => writeln!(out, "{name}: left out, since {reason}")?,
        }
    }

    let (mut passed, mut failed) = (0, 0);
    for (group, verdicts) in groups {
        let failures: Vec<&Verdict> =
            verdicts.iter().filter(|(_, verdict)| verdict.is_err()).collect();
        writeln!(out, "{group}: {} of {} passed", verdicts.len() - failures.len(), verdicts.len())?;
        for (name, verdict) in &failures {
            writeln!(out, "  {name}: {}", verdict.as_ref().unwrap_err())?;
        }
        (passed, failed) = (passed + verdicts.len() - failures.len(), failed + failures.len());
    }
    writeln!(out, "{passed} passed, {failed} failed")?;
    Ok(ExitCode::from(u8::from(failed > 0)))
}
