//! The text, bytes or sound of the current section, which may outgrow memory.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use relic_core::files::PartialFile;

use crate::digest::Digest;

/// The buffer is moved to the file once it holds this many bytes.
const BUFFER_BYTES: usize = 1 << 18;

/// Content that grows in a partial file, after room for a header.
#[derive(Debug)]
pub(super) struct Stream {
    header_size: u64,
    file: Option<PartialFile>,
    /// The bytes of content that are in the file, not counting the header.
    in_file: u64,
    buffer: Vec<u8>,
}

impl Stream {
    pub fn new(header_size: usize) -> Self {
        Self { header_size: header_size as u64, file: None, in_file: 0, buffer: Vec::new() }
    }

    pub fn len(&self) -> u64 {
        self.in_file + self.buffer.len() as u64
    }

    pub fn needs_spill(&self) -> bool {
        self.buffer.len() >= BUFFER_BYTES
    }

    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    /// Moves the buffer to the partial file that will become `path`. It can be tried again after an
    /// error.
    pub fn spill(&mut self, path: &Path) -> io::Result<()> {
        let partial = match &mut self.file {
            Some(partial) => partial,
            none => none.insert(PartialFile::create(path)?),
        };
        let mut file = partial.file();
        file.seek(SeekFrom::Start(self.header_size + self.in_file))?;
        file.write_all(&self.buffer)?;
        self.in_file = self.len();
        self.buffer.clear();
        Ok(())
    }

    /// Copies all the content so far.
    pub fn copy_to(&self, to: &mut dyn Write) -> io::Result<()> {
        if let Some(mut file) = self.file.as_ref().map(PartialFile::file) {
            file.seek(SeekFrom::Start(self.header_size))?;
            if io::copy(&mut file.take(self.in_file), to)? < self.in_file {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        to.write_all(&self.buffer)
    }

    /// Completes the file `path`, and leaves the stream empty. Returns the file's digest if
    /// `takes_digest` is set.
    pub fn commit(
        &mut self,
        path: &Path,
        header: &[u8],
        takes_digest: bool,
    ) -> io::Result<Option<Digest>> {
        self.spill(path)?;
        let mut digest = None;
        if let Some(mut file) = self.file.as_ref().map(PartialFile::file) {
            file.rewind()?;
            file.write_all(header)?;
            if takes_digest {
                file.rewind()?;
                digest = Some(Digest::of_reader(file)?);
            }
        }
        self.in_file = 0;
        self.file.take().map_or(Ok(()), PartialFile::commit).map(|()| digest)
    }
}
