//! A console that can be rewound. Typed input is kept, so that a replay reads it again.

use relic_core::{Console, Stop};
use serde::{Deserialize, Serialize};

use super::tail::Tail;

/// The characters of the transcript that are kept.
const KEPT_CHARACTERS: usize = 20_000;
/// The most characters typed in one run.
const MAX_TYPED_CHARS: usize = 4 << 20;

/// Where a character of the transcript came from. The JSON calls it the `voice`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Channel {
    Output,
    Input,
    Warning,
}

/// The state of the console at one step. Each snapshot has a copy.
#[derive(Clone, Default)]
pub struct Transcript {
    pub text: Tail<(Channel, char), KEPT_CHARACTERS>,
    /// How many of the typed characters have been read.
    read: usize,
    /// Whether the program has read the end of its input.
    pub ended: bool,
}

/// Input that is supplied before the run starts.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct InitialInput {
    pub text: String,
    /// Whether the input ends after it.
    pub closed: bool,
}

/// The console of a run, with all its input.
#[derive(Default)]
pub struct ReplayConsole {
    pub transcript: Transcript,
    typed: Vec<char>,
    /// Whether the input ends after what was typed.
    pub closed: bool,
}

impl ReplayConsole {
    pub fn new(InitialInput { text, closed }: &InitialInput) -> Self {
        Self { transcript: Transcript::default(), typed: text.chars().collect(), closed: *closed }
    }

    /// All input of this run, whether it has been read or not.
    pub fn whole_input(&self) -> InitialInput {
        InitialInput { text: self.typed.iter().collect(), closed: self.closed }
    }

    pub fn type_in(&mut self, text: &str) -> Result<(), String> {
        if self.closed {
            return Err("the input has been ended".to_owned());
        }
        if self.typed.len() + text.chars().count() > MAX_TYPED_CHARS {
            return Err(format!("one run takes at most {MAX_TYPED_CHARS} characters of input"));
        }
        self.typed.extend(text.chars());
        Ok(())
    }

    /// The typed input that the program has not read by the current step.
    pub fn unread(&self) -> &[char] {
        &self.typed[self.transcript.read..]
    }

    pub fn discard_unread(&mut self) {
        self.typed.truncate(self.transcript.read);
        self.closed = self.transcript.ended;
    }

    fn append(&mut self, channel: Channel, text: &str) {
        text.chars().for_each(|character| self.transcript.text.push((channel, character)));
    }
}

impl Console for ReplayConsole {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.append(Channel::Output, text);
        Ok(())
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        let next = self.unread().first().copied();
        match next {
            Some(character) => {
                self.transcript.read += 1;
                self.transcript.text.push((Channel::Input, character));
            }
            None if self.closed => self.transcript.ended = true,
            None => return Err(Stop::NeedsInput),
        }
        Ok(next)
    }

    fn warn(&mut self, warning: &str) {
        let is_mid_line = self.transcript.text.last().is_some_and(|(_, last)| last != '\n');
        let start = if is_mid_line { "\n" } else { "" };
        self.append(Channel::Warning, &format!("{start}warning: {warning}\n"));
    }
}
