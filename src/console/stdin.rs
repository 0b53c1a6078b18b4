//! Standard input, read by a thread and decoded piece by piece.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use relic_core::{Source, Stop};

use super::SIGNAL_POLL_INTERVAL;
use crate::signals;

/// The most bytes read at once.
const CHUNK_BYTES: usize = 1 << 16;

type Chunk = io::Result<Vec<u8>>;

pub(super) struct Stdin {
    /// The channels that ask the reading thread for one chunk and receive it. Chunks are read only
    /// on request, so a program that reads nothing leaves standard input alone.
    reader: Option<(Sender<()>, Receiver<Chunk>)>,
    /// `None` until the first chunk, if the encoding is to be detected from it.
    decoder: Option<Decoder>,
    /// Whether line ends and typographic characters are normalised.
    normalises: bool,
}

impl Stdin {
    pub fn exact() -> Self {
        Self {
            reader: None,
            decoder: Some(UTF_8.new_decoder_without_bom_handling()),
            normalises: false,
        }
    }

    pub fn normalised() -> Self {
        Self { reader: None, decoder: None, normalises: true }
    }

    /// Waits for more text. The flag is `true` at the end of the input.
    pub fn read(&mut self) -> Result<(String, bool), Stop> {
        let bytes = self.next_chunk()?;
        Ok((self.decode(&bytes), bytes.is_empty()))
    }

    /// The next bytes, which are empty at the end of the input.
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
            match chunks.recv_timeout(SIGNAL_POLL_INTERVAL) {
                Ok(chunk) => return chunk.map_err(unreadable),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(Vec::new()),
            }
        }
        Err(Stop::Interrupted)
    }

    fn decode(&mut self, bytes: &[u8]) -> String {
        let decoder = self.decoder.get_or_insert_with(|| detect_encoding(bytes).new_decoder());
        let room = decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default();
        let mut text = String::with_capacity(room);
        let _ = decoder.decode_to_string(bytes, &mut text, bytes.is_empty());
        if self.normalises { Source::new("", &text).text().to_owned() } else { text }
    }
}

/// The encoding of input that starts with `bytes`. A byte-order mark overrules it.
fn detect_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_err_and(|error| error.error_len().is_some()) => WINDOWS_1252,
        _ => UTF_8,
    }
}

fn read_chunk() -> Chunk {
    let mut chunk = vec![0; CHUNK_BYTES];
    loop {
        match io::stdin().read(&mut chunk) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            size => return Ok(chunk[..size?].to_vec()),
        }
    }
}

fn unreadable(error: io::Error) -> Stop {
    Stop::Fault(format!("cannot read standard input: {error}"))
}
