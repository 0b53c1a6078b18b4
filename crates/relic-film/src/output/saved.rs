//! What a checkpoint keeps of the output, and how a run goes on from there.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::encode::MAX_SOUND_BYTES;
use super::name::{Kind, Name};
use super::{OutputFolder, STREAMED};
use crate::FileError;
use crate::saved_path::SavedPath;

#[derive(Debug, Deserialize, Serialize)]
pub struct SavedOutput {
    pub folder: SavedPath,
    pub section: u64,
    pub rate: u32,
    pub files_written: u64,
    pub leftovers: Vec<String>,
    /// The sizes of the section's text, bytes and sound.
    pub unfinished: [u64; 3],
}

impl OutputFolder {
    /// As [`create`](Self::create), for a run that saves checkpoints. The folder is locked, where
    /// the host can do that, since a scheduler may start a job again that has not ended.
    #[doc(hidden)]
    pub fn create_for_checkpoints(path: &Path) -> Result<Self, FileError> {
        let lock = fs::create_dir_all(path).and_then(|()| File::open(path)).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(FileError::new(path, "another run is writing to this folder"));
        }
        Ok(Self { unsynced: Some(Vec::new()), _lock: lock, ..Self::create(path)? })
    }

    /// Waits until the files of all earlier sections are written.
    #[doc(hidden)]
    pub fn save(&self) -> Result<SavedOutput, FileError> {
        self.pictures.drain()?;
        Ok(SavedOutput {
            folder: SavedPath::new(&self.path)?,
            section: self.section,
            rate: self.rate,
            files_written: self.files_written,
            leftovers: self.leftovers().collect(),
            unfinished: self.unfinished(),
        })
    }

    /// The sizes of the section's text, bytes and sound.
    #[doc(hidden)]
    pub fn unfinished(&self) -> [u64; 3] {
        self.streams.each_ref().map(|stream| stream.len())
    }

    /// Copies the section's text, bytes and sound.
    #[doc(hidden)]
    pub fn copy_unfinished(&self, to: &mut dyn Write) -> io::Result<()> {
        self.streams.iter().try_for_each(|stream| stream.copy_to(to))
    }

    /// The files that were completed since the last call.
    #[doc(hidden)]
    pub fn take_unsynced(&mut self) -> Vec<PathBuf> {
        let names = self.unsynced.iter_mut().flat_map(|names| names.drain(..));
        names.map(|name| self.path.join(name.to_string())).collect()
    }

    /// Whether a run can really have got to `record`.
    #[doc(hidden)]
    pub fn can_resume(record: &SavedOutput) -> bool {
        let sound = record.unfinished[Kind::Sound as usize];
        let counts_fit = record.section.max(record.files_written) <= i64::MAX as u64;
        counts_fit && sound <= MAX_SOUND_BYTES && sound.is_multiple_of(4)
    }

    /// Goes on in `path`. Also gives how many of the files written so far are not there.
    #[doc(hidden)]
    pub fn resume(
        path: &Path,
        record: &SavedOutput,
        unfinished: &mut dyn Read,
    ) -> Result<(Self, u64), FileError> {
        let mut output = Self::create_for_checkpoints(path)?;
        (output.section, output.rate) = (record.section, record.rate);
        output.files_written = record.files_written;
        // Files from past the checkpoint count as leftovers too, until they are written again.
        let recorded: BTreeSet<_> =
            record.leftovers.iter().filter_map(|n| Name::parse(n)).collect();
        let found = output.leftovers.len();
        output.leftovers.retain(|name| name.section >= record.section || recorded.contains(name));
        let finished = found - output.leftovers.len();

        let mut piece = [0; 1 << 14];
        for (kind, mut left) in STREAMED.into_iter().zip(record.unfinished) {
            while left > 0 {
                let piece = &mut piece[..left.min(1 << 14) as usize];
                unfinished.read_exact(piece).map_err(|cause| {
                    FileError::new(
                        &output.path_of(kind),
                        format!("the checkpoint lacks it: {cause}"),
                    )
                })?;
                output.append(kind, piece)?;
                left -= piece.len() as u64;
            }
        }
        Ok((output, record.files_written.saturating_sub(finished as u64)))
    }
}
