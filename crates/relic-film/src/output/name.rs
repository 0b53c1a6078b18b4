//! The names of output files.

use std::fmt;

/// What an output file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Text,
    Bytes,
    Sound,
    Picture,
}

impl Kind {
    const ALL: [Self; 4] = [Self::Text, Self::Bytes, Self::Sound, Self::Picture];

    fn extension(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Bytes => "bytes",
            Self::Sound => "wav",
            Self::Picture => "png",
        }
    }
}

/// A name such as `00000001.png`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name {
    pub section: u64,
    pub kind: Kind,
}

impl Name {
    /// Reads a name that is spelled exactly as Relic writes it.
    pub fn parse(text: &str) -> Option<Self> {
        let (section, extension) = text.split_once('.')?;
        let kind = Kind::ALL.into_iter().find(|kind| kind.extension() == extension)?;
        Some(Self { section: section.parse().ok()?, kind }).filter(|name| name.to_string() == text)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08}.{}", self.section, self.kind.extension())
    }
}
