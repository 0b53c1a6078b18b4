//! The options and counters that version 1 of the format has no place for.
//!
//! To add one, add a field whose default means "as before", with the same `serde` attribute as the
//! others. A checkpoint that leaves it at that default stays readable by earlier releases. One that
//! sets it is refused by them: by its version if they know only version 1, and otherwise because
//! they do not know the field.

use relic_film::internal::SavedPath;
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
    /// The fields that a later Relic wrote. A checkpoint that has any is refused.
    #[serde(flatten)]
    pub unknown: Map<String, Value>,
}

impl Extensions {
    /// Whether the run keeps a record, and so needs the digest of each file that it writes.
    pub fn keeps_record(&self) -> bool {
        self.record.is_some() || self.bag
    }
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
