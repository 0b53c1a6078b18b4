//! The programs that the page can open, and their conversion to text for the editor.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use relic_core::Source;
use serde::Serialize;

use crate::loader::{Loader, Origin, format_of};

/// The largest text in the editor. A larger program is shown as a disassembly.
pub(crate) const MAX_EDITED_BYTES: usize = 2 << 20;
/// The line ends that a file may use. Each comes before those that are its prefixes. The editor's
/// text area has only `\n`.
const LINE_ENDS: [&str; 7] = ["\r\r\n", "\r\n", "\n", "\r", "\u{85}", "\u{2028}", "\u{2029}"];

/// The programs and input that the page can start from.
#[derive(Default)]
pub struct Catalogue {
    /// The file named on the command line. It need not exist yet.
    pub file: Option<PathBuf>,
    /// The examples, in the order of the menu.
    pub examples: Vec<Example>,
    /// The text of `--input`.
    pub input: Option<String>,
}

/// An example program.
pub struct Example {
    /// Its path among the examples, such as `bdim/gcd.bdim`.
    pub name: String,
    /// The content of its file.
    pub bytes: Cow<'static, [u8]>,
}

/// An opened program, as it is sent to the page.
#[derive(Debug, Serialize)]
pub(crate) struct Document {
    name: String,
    machine: &'static str,
    origin: Origin,
    /// The file's text, with nothing normalised but its line ends. `None` if the editor does not
    /// show it.
    pub text: Option<String>,
    /// A hash of the bytes that it was read from.
    pub version: String,
}

impl Document {
    /// `bytes` is `None` for a file that does not exist yet.
    pub fn new(
        loader: &dyn Loader,
        name: &str,
        origin: Origin,
        bytes: Option<&[u8]>,
    ) -> Result<Self, String> {
        let format = format_of(loader, name, origin)?;
        let content = bytes.unwrap_or_default();
        let is_edited = format.is_source && content.len() <= MAX_EDITED_BYTES;
        let text = is_edited.then(|| editor_text(name, content)).transpose()?;
        let (name, machine) = (name.to_owned(), format.machine);
        Ok(Self { name, machine, origin, text, version: version(bytes) })
    }
}

fn editor_text(name: &str, bytes: &[u8]) -> Result<String, String> {
    Source::decode(name, bytes).map_err(|error| format!("{name}: {}", error.message()))?;
    let (encoding, bom_length) = relic_core::encoding_of(bytes);
    let (text, _) = encoding.decode_without_bom_handling(&bytes[bom_length..]);
    Ok(lines(&text).into_iter().map(|(line, _)| line).collect::<Vec<_>>().join("\n"))
}

/// Each line of `text` and its line end. The last has no end, and may be empty.
pub(crate) fn lines(mut text: &str) -> Vec<(&str, &'static str)> {
    let mut lines = Vec::new();
    while let Some(at) = text.find(['\r', '\n', '\u{85}', '\u{2028}', '\u{2029}']) {
        let end = LINE_ENDS.into_iter().find(|end| text[at..].starts_with(end)).unwrap_or("\n");
        lines.push((&text[..at], end));
        text = &text[at + end.len()..];
    }
    lines.push((text, ""));
    lines
}

pub(crate) fn check_length(text: &str) -> Result<(), String> {
    match text.len() <= MAX_EDITED_BYTES {
        true => Ok(()),
        false => Err(format!("the editor holds at most {} MiB", MAX_EDITED_BYTES >> 20)),
    }
}

pub(crate) fn version(content: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    content.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
