//! The folder that a run writes to.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use relic_core::files::{FileRoles, PartialFile, final_name, sync_folder, sync_folder_of};
use relic_ivm::Picture;

use super::bag;
use super::encode::{MAX_SOUND_BYTES, WAV_HEADER_BYTES, wav_header};
use super::lock::{FolderLock, LOCK_NAME};
use super::name::{Kind, Name};
use super::queue::PictureQueue;
use super::stream::Stream;
use super::sync::{Finished, PendingSync};
use crate::digest::Digest;
use crate::error::FileError;

/// The kinds that grow piece by piece, in the order of [`OutputFolder::streams`].
pub(super) const STREAMED: [Kind; 3] = [Kind::Text, Kind::Bytes, Kind::Sound];

/// What is kept of the output besides its files.
#[derive(Clone, Copy, Debug, Default)]
pub struct OutputOptions {
    /// Whether the folder is a BagIt bag, with the files in its payload.
    pub is_bag: bool,
    /// Whether each file is hashed as it is written, for a record. A bag needs this.
    pub takes_digests: bool,
}

impl OutputOptions {
    /// Registers in `files` everything that a run may write with `-o path`, so that it overwrites
    /// no input.
    pub fn add_to(self, files: &mut FileRoles, path: &Path) {
        if self.is_bag {
            files.output_folder("-o", path, |name| name == LOCK_NAME || bag::is_tag_file(name));
            // A report in the payload would be written after the manifest, and so make the bag
            // invalid.
            files.output_folder("-o", path.join(bag::PAYLOAD), |_| true);
        } else {
            files
                .output_folder("-o", path, |name| name == LOCK_NAME || Name::parse(name).is_some());
        }
    }
}

/// Where a run's files go. No file is ever half written under its final name.
///
/// The folder is locked against other runs until the machine is finished.
#[derive(Debug)]
pub struct OutputFolder {
    path: PathBuf,
    /// The folder of the files: `path` itself, or the payload of a bag.
    pub(super) payload: PathBuf,
    pub(super) options: OutputOptions,
    /// The number of the current section, which names its files.
    pub(super) section: u64,
    /// The sample rate of the current section, in Hz.
    pub(super) rate: u32,
    pub(super) streams: [Stream; 3],
    pictures: PictureQueue,
    pub(super) files_written: u64,
    /// Output files that were there before the run, and that it has not replaced.
    pub(super) leftovers: BTreeSet<Name>,
    pub(super) digests: BTreeMap<Name, Digest>,
    finished: Finished,
    /// This field is last, so that the locks are held until the other fields have been dropped, and
    /// have written or removed their files.
    locks: Vec<FolderLock>,
}

impl OutputFolder {
    /// Creates the folder if need be, and makes sure that it can be written to.
    ///
    /// # Errors
    ///
    /// Fails if it cannot be written to, or another run is writing to it.
    pub fn create(path: &Path) -> Result<Self, FileError> {
        Self::create_with(path, OutputOptions::default())
    }

    /// Like [`create`](Self::create), with options.
    ///
    /// # Errors
    ///
    /// Also fails if a bag is to be made where something else has made one.
    #[doc(hidden)]
    pub fn create_with(path: &Path, options: OutputOptions) -> Result<Self, FileError> {
        let unusable = |error| FileError::new(path, format!("cannot put output there: {error}"));
        let lock = |folder: &Path| {
            let lock = fs::create_dir_all(folder).and_then(|()| FolderLock::acquire(folder));
            let is_taken = || FileError::new(path, "another run is writing to this folder");
            lock.map_err(unusable)?.ok_or_else(is_taken)
        };
        let (mut locks, mut payload) = (vec![lock(path)?], path.to_owned());
        if options.is_bag {
            bag::check_is_ours(path)?;
            payload.push(bag::PAYLOAD);
            locks.push(lock(&payload)?);
        }
        Ok(Self {
            leftovers: prepare(&payload).map_err(unusable)?,
            path: path.to_owned(),
            payload,
            options,
            section: 0,
            rate: 0,
            streams: [0, 0, WAV_HEADER_BYTES].map(Stream::new),
            pictures: PictureQueue::new(options.takes_digests),
            files_written: 0,
            digests: BTreeMap::new(),
            finished: Finished::default(),
            locks,
        })
    }

    /// The path that the folder was created with.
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

    /// The name and digest of each file written, if digests are taken. Call it once the machine is
    /// finished, when no picture is still being encoded.
    #[doc(hidden)]
    pub fn digests(&self) -> impl ExactSizeIterator<Item = (String, &Digest)> {
        self.digests.iter().map(|(name, digest)| (name.to_string(), digest))
    }

    /// The work of syncing the files that have been written so far to disk.
    #[doc(hidden)]
    pub fn pending_sync(&self) -> PendingSync {
        self.finished.pending(&self.payload)
    }

    /// Writes the tag files of a bag, `record` among them, once the machine is finished.
    ///
    /// # Errors
    ///
    /// Fails if a tag file cannot be written, or a file of the payload cannot be read.
    #[doc(hidden)]
    pub fn close_bag(&mut self, record: &str) -> Result<(), FileError> {
        let digests = self.digests().map(|(name, digest)| (name, digest.clone())).collect();
        bag::write_tag_files(&self.path, digests, record)?;
        // The folders are synced after the lock file is removed. No manifest lists that file, so it
        // must not come back after a power cut.
        self.locks.clear();
        sync_folder(&self.payload);
        sync_folder_of(&self.path);
        Ok(())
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

    /// Ends the section and takes its picture. The next section has sound at `rate` Hz.
    pub(crate) fn next_section(
        &mut self,
        picture: &mut Picture,
        rate: u32,
    ) -> Result<(), FileError> {
        self.commit_streams()?;
        if !picture.rgb().is_empty() {
            self.pictures.push(&self.payload, self.name_of(Kind::Picture), picture)?;
            self.record_file(Kind::Picture);
        }
        (self.section, self.rate) = (self.section + 1, rate);
        Ok(())
    }

    /// Writes all remaining output and syncs it to disk. It goes on after an error, and returns the
    /// first.
    pub(crate) fn finish(&mut self, picture: &Picture) -> Result<(), FileError> {
        let mut written = self.commit_streams();
        if !picture.rgb().is_empty() {
            let last = self.pictures.write_now(&self.payload, self.name_of(Kind::Picture), picture);
            written = written.and(last.map(|()| self.record_file(Kind::Picture)));
        }
        let written = self.wait_for_pictures().and(written);
        let synced = self.pending_sync().run(|| true);
        // A bag stays locked until `close_bag` has written its tag files.
        if !self.options.is_bag {
            self.locks.clear();
        }
        written.and(synced.map(drop))
    }

    pub(super) fn wait_for_pictures(&mut self) -> Result<(), FileError> {
        self.pictures.drain(&mut self.digests)
    }

    #[inline]
    pub(super) fn append(&mut self, kind: Kind, bytes: &[u8]) -> Result<(), FileError> {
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

    /// Completes the section's file of this kind, unless it is empty.
    fn commit(&mut self, kind: Kind) -> Result<(), FileError> {
        let header = match (kind, self.streams[kind as usize].len()) {
            (_, 0) => return Ok(()),
            (Kind::Sound, size) => wav_header(self.rate, size as u32),
            _ => Vec::new(),
        };
        let path = self.path_of(kind);
        let digest = self.streams[kind as usize].commit(&path, &header, self.options.takes_digests);
        if let Some(digest) = digest.map_err(FileError::writing(&path))? {
            self.digests.insert(self.name_of(kind), digest);
        }
        self.record_file(kind);
        Ok(())
    }

    /// Notes that the section's file of this kind is complete.
    fn record_file(&mut self, kind: Kind) {
        let name = self.name_of(kind);
        self.files_written += 1;
        self.leftovers.remove(&name);
        self.finished.push(name);
    }

    fn name_of(&self, kind: Kind) -> Name {
        Name { section: self.section, kind }
    }

    pub(super) fn path_of(&self, kind: Kind) -> PathBuf {
        self.payload.join(self.name_of(kind).to_string())
    }
}

/// Removes the partial files of a killed run, and checks that `folder` can be written to. Returns
/// the output files that are already there.
fn prepare(folder: &Path) -> io::Result<BTreeSet<Name>> {
    let mut found = BTreeSet::new();
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name();
        let name = name.to_str().unwrap_or_default();
        found.extend(Name::parse(name));
        if final_name(name).and_then(Name::parse).is_some() {
            fs::remove_file(folder.join(name))?;
        }
    }
    PartialFile::create(&folder.join(Name { section: 0, kind: Kind::Text }.to_string()))?;
    Ok(found)
}
