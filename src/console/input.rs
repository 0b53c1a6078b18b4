//! The program's input: the text of `--input`, or standard input as it arrives.

use std::io::{self, IsTerminal, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use relic_core::{Source, Stop};
use relic_film::checkpoint::InputRecord;

use super::POLL;
use crate::say;
use crate::session::signals;

/// The most bytes read at once.
const CHUNK: usize = 1 << 16;

pub struct Input {
    pending: std::vec::IntoIter<char>,
    /// `None` once there is no more to come.
    stdin: Option<Stdin>,
    taken: Taken,
    /// What the run had taken before its checkpoint, and has yet to skip.
    to_skip: Option<Taken>,
}

/// A number of characters, and their FNV-1a hash.
#[derive(Clone, Copy, PartialEq)]
struct Taken(u64, u64);

impl Taken {
    const NOTHING: Self = Self(0, 0xcbf2_9ce4_8422_2325);

    fn add(&mut self, character: char) {
        *self = Self(self.0 + 1, (self.1 ^ u64::from(character)).wrapping_mul(0x100_0000_01b3));
    }
}

impl Input {
    pub fn fixed(text: &str) -> Self {
        Self { pending: characters(text), stdin: None, taken: Taken::NOTHING, to_skip: None }
    }

    /// Standard input as UTF-8, code point for code point.
    pub fn exact() -> Self {
        let decoder = Some(UTF_8.new_decoder_without_bom_handling());
        Self { stdin: Some(Stdin { decoder, ..Stdin::default() }), ..Self::fixed("") }
    }

    /// Standard input as a text file, in any of the ways that people save one.
    pub fn tidied() -> Self {
        Self { stdin: Some(Stdin { tidies: true, ..Stdin::default() }), ..Self::fixed("") }
    }

    /// The input of a run that goes on. A file or pipe is taken to start from its beginning again.
    pub fn resume(record: InputRecord) -> Self {
        match record {
            InputRecord::Rest(text) => Self::fixed(&text),
            InputRecord::Stdin { characters, hash } => {
                let to_skip = (!io::stdin().is_terminal()).then_some(Taken(characters, hash));
                Self { to_skip, ..Self::exact() }
            }
        }
    }

    pub(super) fn record(&self) -> InputRecord {
        let Taken(characters, hash) = match (self.to_skip, &self.stdin) {
            (Some(earlier), _) => earlier,
            (None, None) => return InputRecord::Rest(self.pending.as_slice().iter().collect()),
            (None, Some(_)) if self.is_typed() => Taken::NOTHING,
            (None, Some(_)) => self.taken,
        };
        InputRecord::Stdin { characters, hash }
    }

    pub(super) fn is_typed(&self) -> bool {
        self.stdin.is_some() && io::stdin().is_terminal()
    }

    pub(super) fn would_wait(&self) -> bool {
        self.pending.len() == 0 && self.stdin.is_some()
    }

    pub(super) fn read(&mut self) -> Result<Option<char>, Stop> {
        if let Some(earlier @ Taken(count, _)) = self.to_skip {
            while self.taken.0 < count && self.next()?.is_some() {}
            if self.taken != earlier {
                return Err(Stop::Fault(format!(
                    "standard input does not start with the {} that the run has read; give it the \
                     same input again, or only the rest with --new-input",
                    say::count(count, "character")
                )));
            }
            self.to_skip = None;
        }
        self.next()
    }

    fn next(&mut self) -> Result<Option<char>, Stop> {
        while let Some(stdin) = self.stdin.as_mut().filter(|_| self.pending.len() == 0) {
            let bytes = stdin.next_chunk()?;
            self.pending = characters(&stdin.decode(&bytes));
            if bytes.is_empty() {
                self.stdin = None;
            }
        }
        Ok(self.pending.next().inspect(|&character| self.taken.add(character)))
    }
}

#[derive(Default)]
struct Stdin {
    /// Asks the reading thread for one chunk, and gets it. No more is read than is needed.
    reader: Option<(Sender<()>, Receiver<io::Result<Vec<u8>>>)>,
    decoder: Option<Decoder>,
    tidies: bool,
}

impl Stdin {
    /// The next bytes, or none at the end.
    fn next_chunk(&mut self) -> Result<Vec<u8>, Stop> {
        let (requests, chunks) = match &self.reader {
            Some(reader) => reader,
            None => {
                let ((requests, asked), (answers, chunks)) = (mpsc::channel(), mpsc::channel());
                let serve = move || asked.iter().try_for_each(|()| answers.send(read_chunk()));
                thread::Builder::new().spawn(serve).map_err(unreadable)?;
                self.reader.insert((requests, chunks))
            }
        };
        let _ = requests.send(());
        while signals::received().is_none() {
            match chunks.recv_timeout(POLL) {
                Ok(chunk) => return chunk.map_err(unreadable),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(Vec::new()),
            }
        }
        Err(Stop::Interrupted)
    }

    fn decode(&mut self, bytes: &[u8]) -> String {
        let decoder = self.decoder.get_or_insert_with(|| guess(bytes).new_decoder());
        let room = decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default();
        let mut text = String::with_capacity(room);
        let _ = decoder.decode_to_string(bytes, &mut text, bytes.is_empty());
        if self.tidies { Source::new("", &text).text().to_owned() } else { text }
    }
}

/// The encoding of input that starts with `bytes`. A byte-order mark overrules it.
fn guess(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_err_and(|error| error.error_len().is_some()) => WINDOWS_1252,
        _ => UTF_8,
    }
}

fn read_chunk() -> io::Result<Vec<u8>> {
    let mut chunk = vec![0; CHUNK];
    loop {
        match io::stdin().read(&mut chunk) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            size => return Ok(chunk[..size?].to_vec()),
        }
    }
}

fn characters(text: &str) -> std::vec::IntoIter<char> {
    text.chars().collect::<Vec<_>>().into_iter()
}

fn unreadable(error: io::Error) -> Stop {
    Stop::Fault(format!("cannot read standard input: {error}"))
}
