//! The output folder: for each section, whichever of its four files it has content for.

mod encode;
mod name;
mod queue;
mod saved;
mod stream;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use relic_ivm::Picture;

use self::encode::{MAX_SOUND_BYTES, WAV_HEADER_BYTES, wav_header};
pub use self::encode::{encode_png, encode_wav};
use self::name::{Kind, Name};
use self::queue::{PictureQueue, write_picture};
pub use self::saved::SavedOutput;
use self::stream::Stream;
use crate::FileError;
use relic_core::files::{PartialFile, final_name};

/// The kinds that grow piece by piece, in the order of [`OutputFolder::streams`].
const STREAMED: [Kind; 3] = [Kind::Text, Kind::Bytes, Kind::Sound];

/// Where a run's files go. No file is ever half written under its final name.
#[derive(Debug)]
pub struct OutputFolder {
    path: PathBuf,
    section: u64,
    rate: u32,
    streams: [Stream; 3],
    pictures: PictureQueue,
    files_written: u64,
    /// Output files that were there before the run, and that it has not replaced.
    leftovers: BTreeSet<Name>,
    /// With checkpoints: the files completed since the last one, and a lock on the folder.
    unsynced: Option<Vec<Name>>,
    _lock: Option<fs::File>,
}

impl OutputFolder {
    /// Creates the folder if need be, and makes sure that it can be written to.
    pub fn create(path: &Path) -> Result<Self, FileError> {
        let prepare = || -> io::Result<_> {
            fs::create_dir_all(path)?;
            let mut leftovers = BTreeSet::new();
            for entry in fs::read_dir(path)? {
                let name = entry?.file_name();
                let name = name.to_str().unwrap_or_default();
                leftovers.extend(Name::parse(name));
                if final_name(name).and_then(Name::parse).is_some() {
                    fs::remove_file(path.join(name))?;
                }
            }
            PartialFile::create(&path.join(Name { section: 0, kind: Kind::Text }.to_string()))?;
            Ok(leftovers)
        };
        let unusable = |error| FileError::new(path, format!("cannot put output there: {error}"));
        Ok(Self {
            leftovers: prepare().map_err(unusable)?,
            path: path.to_owned(),
            section: 0,
            rate: 0,
            streams: [0, 0, WAV_HEADER_BYTES].map(Stream::new),
            pictures: PictureQueue::default(),
            files_written: 0,
            unsynced: None,
            _lock: None,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// How many files the run has completed, counting pictures that are still being encoded.
    pub fn files_written(&self) -> u64 {
        self.files_written
    }

    /// The names of an earlier run's files that this run has not replaced.
    pub fn leftovers(&self) -> impl ExactSizeIterator<Item = String> {
        self.leftovers.iter().map(Name::to_string)
    }

    pub(crate) fn put_char(&mut self, character: char) -> Result<(), FileError> {
        self.append(Kind::Text, character.encode_utf8(&mut [0; 4]).as_bytes())
    }

    pub(crate) fn put_byte(&mut self, byte: u8) -> Result<(), FileError> {
        self.append(Kind::Bytes, &[byte])
    }

    pub(crate) fn add_sample(&mut self, left: u16, right: u16) -> Result<(), FileError> {
        if self.streams[Kind::Sound as usize].len() + 4 > MAX_SOUND_BYTES {
            let cause = "a WAV file holds at most 4 GiB; new_frame starts another";
            return Err(FileError::new(&self.path_of(Kind::Sound), cause));
        }
        self.append(Kind::Sound, [left, right].map(u16::to_le_bytes).as_flattened())
    }

    /// Ends the section, and takes its picture. The next has sound at `rate` Hz.
    pub(crate) fn next_section(
        &mut self,
        picture: &mut Picture,
        rate: u32,
    ) -> Result<(), FileError> {
        self.commit_streams()?;
        if !picture.rgb().is_empty() {
            self.pictures.push(self.path_of(Kind::Picture), picture)?;
            self.count(Kind::Picture);
        }
        (self.section, self.rate) = (self.section + 1, rate);
        Ok(())
    }

    /// Writes all that can be written, and gives the first error.
    pub(crate) fn finish(&mut self, picture: &Picture) -> Result<(), FileError> {
        let mut written = self.commit_streams();
        if !picture.rgb().is_empty() {
            let last = write_picture(&self.path_of(Kind::Picture), picture);
            written = written.and(last.map(|()| self.count(Kind::Picture)));
        }
        self.pictures.drain().and(written)
    }

    #[inline]
    fn append(&mut self, kind: Kind, bytes: &[u8]) -> Result<(), FileError> {
        if self.streams[kind as usize].needs_spill() {
            self.spill(kind)?;
        }
        self.streams[kind as usize].push(bytes);
        Ok(())
    }

    #[cold]
    fn spill(&mut self, kind: Kind) -> Result<(), FileError> {
        let path = self.path_of(kind);
        self.streams[kind as usize].spill(&path).map_err(FileError::writing(&path))
    }

    fn commit_streams(&mut self) -> Result<(), FileError> {
        STREAMED.map(|kind| self.commit(kind)).into_iter().collect()
    }

    fn commit(&mut self, kind: Kind) -> Result<(), FileError> {
        let header = match (kind, self.streams[kind as usize].len()) {
            (_, 0) => return Ok(()),
            (Kind::Sound, size) => wav_header(self.rate, size as u32),
            _ => Vec::new(),
        };
        let path = self.path_of(kind);
        self.streams[kind as usize].commit(&path, &header).map_err(FileError::writing(&path))?;
        self.count(kind);
        Ok(())
    }

    fn count(&mut self, kind: Kind) {
        let name = Name { section: self.section, kind };
        self.files_written += 1;
        self.leftovers.remove(&name);
        if let Some(unsynced) = &mut self.unsynced {
            unsynced.push(name);
        }
    }

    fn path_of(&self, kind: Kind) -> PathBuf {
        self.path.join(Name { section: self.section, kind }.to_string())
    }
}
