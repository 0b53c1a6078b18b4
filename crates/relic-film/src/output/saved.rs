//! What a checkpoint keeps of the output, and how a run resumes from it.
//! Renaming a field here changes the checkpoint's format.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::encode::MAX_SOUND_BYTES;
use super::folder::{OutputFolder, OutputOptions, STREAMED};
use super::name::{Kind, Name};
use crate::digest::Digest;
use crate::error::FileError;
use crate::saved_path::SavedPath;

/// Unfinished output is copied out of a checkpoint in pieces of this size.
const PIECE_BYTES: usize = 1 << 14;

/// An output folder, as a checkpoint keeps it.
#[derive(Debug, Deserialize, Serialize)]
pub struct SavedOutput {
    /// Where it was.
    pub folder: SavedPath,
    section: u64,
    rate: u32,
    /// How many files the run had completed.
    pub files_written: u64,
    leftovers: Vec<String>,
    /// The sizes of the section's text, bytes and sound.
    unfinished: [u64; 3],
    /// The digests of the completed files, by name, if the run keeps a record.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    digests: BTreeMap<String, Digest>,
}

impl SavedOutput {
    /// Whether a real run could have saved these values. If not, the checkpoint is damaged.
    pub fn is_possible(&self) -> bool {
        let sound = self.unfinished[Kind::Sound as usize];
        let counts_fit = self.section.max(self.files_written) <= i64::MAX as u64;
        counts_fit && sound <= MAX_SOUND_BYTES && sound.is_multiple_of(4)
    }
}

impl OutputFolder {
    /// The folder's state, once the files of all earlier sections are written.
    ///
    /// # Errors
    ///
    /// Fails if a picture could not be written.
    #[doc(hidden)]
    pub fn save(&mut self) -> Result<SavedOutput, FileError> {
        self.wait_for_pictures()?;
        Ok(SavedOutput {
            folder: SavedPath::new(self.path())?,
            section: self.section,
            rate: self.rate,
            files_written: self.files_written,
            leftovers: self.leftovers().collect(),
            unfinished: self.unfinished(),
            digests: self.digests().map(|(name, digest)| (name, digest.clone())).collect(),
        })
    }

    /// The sizes of the section's text, bytes and sound.
    #[doc(hidden)]
    pub fn unfinished(&self) -> [u64; 3] {
        self.streams.each_ref().map(|stream| stream.len())
    }

    /// Copies the section's text, bytes and sound.
    ///
    /// # Errors
    ///
    /// Fails if they cannot be read back, or `to` fails.
    #[doc(hidden)]
    pub fn copy_unfinished(&self, to: &mut dyn Write) -> io::Result<()> {
        self.streams.iter().try_for_each(|stream| stream.copy_to(to))
    }

    /// Resumes the `saved` output in `path`, with the current section's content read from
    /// `unfinished`. Also returns how many of the files written so far are not there.
    ///
    /// # Errors
    ///
    /// Fails as [`create`](Self::create) does, and also if `unfinished` ends too soon.
    #[doc(hidden)]
    pub fn resume(
        path: &Path,
        saved: &SavedOutput,
        options: OutputOptions,
        unfinished: &mut dyn Read,
    ) -> Result<(Self, u64), FileError> {
        let mut output = Self::create_with(path, options)?;
        (output.section, output.rate) = (saved.section, saved.rate);
        output.files_written = saved.files_written;
        // Files from past the checkpoint count as leftovers too, until they are written again.
        let earlier: BTreeSet<_> = saved.leftovers.iter().filter_map(|n| Name::parse(n)).collect();
        let is_own = |name: &Name| name.section < saved.section && !earlier.contains(name);
        let own: Vec<_> = output.leftovers.extract_if(.., is_own).collect();
        if options.takes_digests {
            output.restore_digests(saved, &own)?;
        }

        let mut piece = [0; PIECE_BYTES];
        for (kind, mut left) in STREAMED.into_iter().zip(saved.unfinished) {
            while left > 0 {
                let piece = &mut piece[..left.min(PIECE_BYTES as u64) as usize];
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
        Ok((output, saved.files_written.saturating_sub(own.len() as u64)))
    }

    /// Restores the digests of the run's `own` completed files. If the run kept no record until
    /// now, none were saved, and the files are hashed.
    fn restore_digests(&mut self, saved: &SavedOutput, own: &[Name]) -> Result<(), FileError> {
        let parse = |(name, digest): (&String, &Digest)| Some((Name::parse(name)?, digest.clone()));
        self.digests.extend(saved.digests.iter().filter_map(parse));
        for &name in own {
            if let Entry::Vacant(unknown) = self.digests.entry(name) {
                let path = self.payload.join(name.to_string());
                unknown.insert(Digest::of_file(&path).map_err(FileError::reading(&path))?);
            }
        }
        Ok(())
    }
}
