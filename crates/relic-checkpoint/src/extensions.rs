//! The options and counters that version 1 of the format has no place for.
//!
//! To add one, add a field whose default means "as before", with the same `serde` attribute as the
//! others. A checkpoint that leaves it at that default stays readable by earlier releases. One that
//! sets it is refused by them: by its version if they know only version 1, and otherwise because
//! they do not know the field.

use relic_film::internal::SavedPath;
use relic_ivm::internal::{State, Tolerated};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// All that a reader must understand to resume a run, beyond version 1.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct Extensions {
    /// The number of `--first-frame`.
    #[serde(skip_serializing_if = "is_default")]
    pub first_frame: Option<u64>,
    /// Whether the run has `--invert`.
    #[serde(skip_serializing_if = "is_default")]
    pub invert: bool,
    /// The file of `--record`.
    #[serde(skip_serializing_if = "is_default")]
    pub record: Option<SavedPath>,
    /// Whether the run has `--bag`.
    #[serde(skip_serializing_if = "is_default")]
    pub bag: bool,
    /// Whether the run has `--lenient`.
    #[serde(skip_serializing_if = "is_default")]
    pub lenient: bool,
    /// The loads that `--lenient` has tolerated.
    #[serde(skip_serializing_if = "is_default")]
    pub tolerated_loads: u64,
    /// The pixels that `--lenient` has tolerated.
    #[serde(skip_serializing_if = "is_default")]
    pub tolerated_pixels: u64,
    /// Whether the run has `--fast-float`.
    #[serde(skip_serializing_if = "is_default")]
    pub fast_float: bool,
    /// The calls that `--fast-float` has replaced.
    #[serde(skip_serializing_if = "is_default")]
    pub float_calls: u64,
    /// The fields that a later Relic wrote. A checkpoint that has any is refused.
    #[serde(flatten)]
    pub unknown: Map<String, Value>,
}

impl Extensions {
    /// Whether the run keeps a record, and so needs the digest of each file that it writes.
    pub fn keeps_record(&self) -> bool {
        self.record.is_some() || self.bag
    }

    /// These options, with the counts that `state` has reached.
    pub fn with_counts_of(&self, state: &State) -> Self {
        let Tolerated { loads: tolerated_loads, pixels: tolerated_pixels } = state.tolerated;
        Self { tolerated_loads, tolerated_pixels, float_calls: state.float_calls, ..self.clone() }
    }

    /// Restores the counts and `--lenient`, which are part of the machine's state.
    pub fn apply_to(&self, state: &mut State) {
        state.tolerated = Tolerated { loads: self.tolerated_loads, pixels: self.tolerated_pixels };
        (state.is_lenient, state.float_calls) = (self.lenient, self.float_calls);
    }
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
