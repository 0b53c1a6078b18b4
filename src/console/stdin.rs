//! Standard input, read by a thread and decoded piece by piece.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use relic_core::{Source, Stop};

use super::POLL;
use crate::session::signals;

/// The most bytes read at once.
const CHUNK: usize = 1 << 16;

type Chunk = io::Result<Vec<u8>>;

pub(super) struct Stdin {
    /// Asks the reading thread for one chunk, and gets it. No more is read than is needed.
    reader: Option<(Sender<()>, Receiver<Chunk>)>,
    decoder: Option<Decoder>,
    tidies: bool,
}

impl Stdin {
    pub fn exact() -> Self {
        Self {
            reader: None,
            decoder: Some(UTF_8.new_decoder_without_bom_handling()),
            tidies: false,
        }
    }

    pub fn tidied() -> Self {
        Self { reader: None, decoder: None, tidies: true }
    }

    /// Waits for more text, and says whether it is the last.
    pub fn read(&mut self) -> Result<(String, bool), Stop> {
        let bytes = self.next_chunk()?;
        Ok((self.decode(&bytes), bytes.is_empty()))
    }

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

fn read_chunk() -> Chunk {
    let mut chunk = vec![0; CHUNK];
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
