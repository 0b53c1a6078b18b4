//! A console that can go back in time. What was typed stays, so that a replay reads it again.

use relic_core::{Console, Stop};
use serde::Serialize;

use super::tail::Tail;

/// The characters of the transcript that are kept.
const KEPT_CHARACTERS: usize = 20_000;
/// The most characters typed in one run.
const MAX_TYPED: usize = 4 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Voice {
    Output,
    Input,
    Warning,
}

/// The console as it is at one step.
#[derive(Clone, Default)]
pub struct Transcript {
    pub text: Tail<(Voice, char), KEPT_CHARACTERS>,
    /// How many of the typed characters have been read.
    read: usize,
    /// Whether the program has met the end of its input.
    pub ended: bool,
}

#[derive(Default)]
pub struct Replayable {
    pub transcript: Transcript,
    typed: Vec<char>,
    /// Whether the input ends after what was typed.
    pub closed: bool,
}

impl Replayable {
    /// A console whose whole `input` may be known beforehand.
    pub fn new(input: Option<&str>) -> Self {
        let typed = input.unwrap_or_default().chars().collect();
        Self { transcript: Transcript::default(), typed, closed: input.is_some() }
    }

    pub fn type_in(&mut self, text: &str) -> Result<(), String> {
        if self.closed {
            return Err("the input has been ended".to_owned());
        }
        if self.typed.len() + text.chars().count() > MAX_TYPED {
            return Err(format!("one run takes at most {MAX_TYPED} characters of input"));
        }
        self.typed.extend(text.chars());
        Ok(())
    }

    /// What was typed, and has not been read by this step.
    pub fn unread(&self) -> &[char] {
        &self.typed[self.transcript.read..]
    }

    pub fn discard_unread(&mut self) {
        self.typed.truncate(self.transcript.read);
        self.closed = self.transcript.ended;
    }

    fn say(&mut self, voice: Voice, text: &str) {
        text.chars().for_each(|character| self.transcript.text.push((voice, character)));
    }
}

impl Console for Replayable {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.say(Voice::Output, text);
        Ok(())
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        let next = self.unread().first().copied();
        match next {
            Some(character) => {
                self.transcript.read += 1;
                self.transcript.text.push((Voice::Input, character));
            }
            None if self.closed => self.transcript.ended = true,
            None => return Err(Stop::NeedsInput),
        }
        Ok(next)
    }

    fn warn(&mut self, warning: &str) {
        let is_mid_line = self.transcript.text.last().is_some_and(|(_, last)| last != '\n');
        let start = if is_mid_line { "\n" } else { "" };
        self.say(Voice::Warning, &format!("{start}warning: {warning}\n"));
    }
}
