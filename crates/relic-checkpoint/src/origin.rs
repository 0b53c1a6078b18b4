//! How a run began. The machine does not need this to go on, but the run's record does.

use relic_film::internal::Digest;
use serde::{Deserialize, Serialize};

/// The command that started a run, and what it read.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Origin {
    /// The version of Relic that started it.
    pub relic: String,
    /// The words of the command line.
    pub command: Vec<String>,
    /// The program as it was loaded. For a source or a listing, that is the binary made from it.
    pub program: NamedDigest,
    /// The files that such a binary was made from.
    pub sources: Vec<NamedDigest>,
    /// The argument, and then the environment, as far as they were given.
    pub arguments: Vec<NamedDigest>,
}

/// The digest of an input.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct NamedDigest {
    /// Its absolute path, unless it came from the command line itself.
    pub name: Option<String>,
    /// Its size and SHA-256.
    #[serde(flatten)]
    pub digest: Digest,
}
