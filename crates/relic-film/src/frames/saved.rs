//! What a checkpoint keeps of the frames, to tell later whether they are still the same.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::FrameFolder;
use crate::FileError;
use crate::saved_path::SavedPath;

#[derive(Debug, Deserialize, Serialize)]
pub struct SavedFrames {
    pub folder: SavedPath,
    pub files: Vec<SavedFrame>,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct SavedFrame {
    pub name: String,
    pub size: u64,
    /// Of the file. Always there for a frame that the run has read.
    pub sha256: Option<String>,
    pub read: bool,
}

/// A file's size, and its SHA-256 if that has been taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fingerprint {
    size: u64,
    sha256: Option<String>,
}

impl Fingerprint {
    pub fn of(content: &[u8]) -> Self {
        Self { size: content.len() as u64, sha256: Some(format!("{:x}", Sha256::digest(content))) }
    }

    /// A file that cannot be read is a fault only once the program asks for it.
    fn of_file(path: &Path, with_digest: impl FnOnce(u64) -> bool) -> Self {
        let size = fs::metadata(path).map_or(0, |metadata| metadata.len());
        let digest = || {
            let mut digest = Sha256::new();
            let mut file = BufReader::with_capacity(1 << 18, File::open(path).ok()?);
            io::copy(&mut file, &mut digest).ok().map(|_| format!("{:x}", digest.finalize()))
        };
        Self { size, sha256: (with_digest(size) && path.is_file()).then(digest).flatten() }
    }
}

impl FrameFolder {
    /// As [`open`](Self::open), for a run that saves checkpoints.
    #[doc(hidden)]
    pub fn open_for_checkpoints(path: &Path) -> Result<Self, FileError> {
        let mut folder = Self::list(path, true)?;
        folder.decode_ahead(&[0]);
        Ok(folder)
    }

    /// Takes the digests that are still missing, as far as `budget` bytes go.
    #[doc(hidden)]
    pub fn save(&mut self, mut budget: u64) -> Result<SavedFrames, FileError> {
        let mut files = Vec::with_capacity(self.len());
        for scan in &mut self.scans {
            let mut affords = |size| budget.checked_sub(size).map(|rest| budget = rest).is_some();
            let path = || self.path.join(&scan.name);
            let Fingerprint { size, sha256 } = match scan.fingerprint.take() {
                None => Fingerprint::of_file(&path(), affords),
                Some(known) if known.sha256.is_none() && affords(known.size) => {
                    Fingerprint::of_file(&path(), |_| true)
                }
                Some(known) => known,
            };
            scan.fingerprint = Some(Fingerprint { size, sha256: sha256.clone() });
            let (name, read) = (scan.name.display().to_string(), scan.was_read);
            files.push(SavedFrame { name, size, sha256, read });
        }
        let folder = SavedPath::new(&self.path)?;
        Ok(SavedFrames { folder, files })
    }

    /// Opens `path` if it holds the frames of `records`. If `rescanned`, unread ones may differ.
    #[doc(hidden)]
    pub fn resume(path: &Path, records: &[SavedFrame], rescanned: bool) -> Result<Self, FileError> {
        if !path.is_dir() {
            let cause = "the run's folder of frames is not there; if it has moved, name it with -i";
            return Err(FileError::new(path, cause));
        }
        let mut folder = Self::list(path, true)?;
        let changed = |how: String| {
            FileError::new(path, format!("the frames have changed since the checkpoint: {how}"))
        };
        if folder.len() != records.len() {
            return Err(changed(folder.first_difference(records)));
        }
        let mut unread_change = None;
        for (index, record) in records.iter().enumerate() {
            let file = folder.path_of(index);
            let now =
                Fingerprint::of_file(&file, |size| size == record.size && record.sha256.is_some());
            let scan = &mut folder.scans[index];
            let name = scan.name.display().to_string();
            // Without a digest, the name has to vouch for the frame.
            let is_same = (now.size, &now.sha256) == (record.size, &record.sha256)
                && (record.sha256.is_some() || name == record.name);
            if !is_same && record.read {
                return Err(changed(format!("{name} is not the frame {index} that the run read")));
            } else if !is_same && !rescanned {
                unread_change.get_or_insert(name);
            }
            (scan.fingerprint, scan.was_read) = (Some(now), record.read);
            folder.frames_read += usize::from(record.read);
        }
        match unread_change {
            None => Ok(folder),
            Some(name) => Err(changed(format!(
                "{name} differs; the run has read no frame that does, so --rescanned accepts them"
            ))),
        }
    }

    fn first_difference(&self, records: &[SavedFrame]) -> String {
        let name = |index: usize| self.scans.get(index).map(|scan| scan.name.display().to_string());
        let same =
            (0..records.len()).take_while(|&at| name(at).as_ref() == Some(&records[at].name));
        let (index, was, is) = (same.count(), records.len(), self.len());
        let example = match name(index).filter(|_| is > was) {
            Some(name) => format!("{name} is new"),
            None => format!("{} is gone", records[index].name),
        };
        format!("there were {was}, and there are {is}; {example}")
    }
}
