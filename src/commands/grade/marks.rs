//! How one submission did.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use rayon::prelude::*;

use super::attempt::Attempt;
use super::cases::{Case, Cases};
use super::submission::{Reason, Submission};
use super::verdict::judge;
use crate::engine::EngineOptions;

/// The longest reason, in characters. Some quote a student's text.
const MAX_REASON: usize = 600;

pub struct Marks {
    pub name: String,
    /// One for each case.
    verdicts: Vec<Result<(), Reason>>,
}

impl Marks {
    pub fn of(name: String, path: &Path, cases: &Cases, engine: &EngineOptions) -> Self {
        let attempts = alone(|| {
            let mut submission = Submission::open(path, &cases.programs)?;
            let attempt = |program| Attempt::at(program, &mut submission);
            Ok(cases.programs.iter().map(attempt).collect::<Vec<_>>())
        });
        let verdict = |case: &Case| {
            let attempt = attempts.as_ref()?[case.program].as_ref()?;
            alone(|| judge(&mut *attempt.start(&case.start, engine)?, case))
        };
        let verdicts = cases.cases.par_iter().map(|case| verdict(case).map_err(shorten)).collect();
        Self { name, verdicts }
    }

    /// Each case, with the reason if it failed.
    pub fn by_case<'a>(
        &'a self,
        cases: &'a Cases,
    ) -> impl Iterator<Item = (&'a Case, Option<&'a str>)> {
        let reasons =
            self.verdicts.iter().map(|verdict| verdict.as_ref().err().map(String::as_str));
        cases.cases.iter().zip(reasons)
    }

    pub fn points(&self, cases: &Cases) -> f64 {
        let passed = self.by_case(cases).filter(|(_, reason)| reason.is_none());
        passed.fold(0.0, |sum, (case, _)| sum + case.points)
    }

    pub fn failed(&self) -> usize {
        self.verdicts.iter().filter(|verdict| verdict.is_err()).count()
    }
}

/// Even a bug that one submission brings out must not cost the class its results.
fn alone<T>(work: impl FnOnce() -> Result<T, Reason>) -> Result<T, Reason> {
    let crashed =
        |_| Err("Relic itself failed on this; the student may not be at fault".to_owned());
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(crashed)
}

fn shorten(reason: Reason) -> Reason {
    match reason.char_indices().nth(MAX_REASON) {
        Some((cut, _)) => format!("{}...", &reason[..cut]),
        None => reason,
    }
}
