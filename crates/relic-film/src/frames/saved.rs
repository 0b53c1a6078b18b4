//! What a checkpoint keeps of the frames, to tell later whether they are still the same.
//! Renaming a field here changes the checkpoint's format.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::folder::{FileState, FrameFolder, FrameOptions};
use super::list::{FolderContents, has_later_format};
use super::numbering::Numbering;
use crate::digest::Digest;
use crate::error::FileError;
use crate::saved_path::SavedPath;

/// A folder of frames, as a checkpoint keeps it.
#[derive(Debug, Deserialize, Serialize)]
pub struct SavedFrames {
    /// Where the files were.
    pub folder: SavedPath,
    files: Vec<SavedFrame>,
}

#[derive(Debug, Deserialize, Serialize)]
struct SavedFrame {
    name: String,
    size: u64,
    /// The digest of the file. It is always present for a frame that the run has read.
    sha256: Option<String>,
    read: bool,
}

impl FrameFolder {
    /// The folder's state, for a checkpoint. Files that have no digest yet are hashed, up to
    /// `budget` bytes in all.
    ///
    /// # Errors
    ///
    /// Fails if the folder's absolute path cannot be found.
    #[doc(hidden)]
    pub fn save(&mut self, mut budget: u64) -> Result<SavedFrames, FileError> {
        let mut files = Vec::with_capacity(self.len());
        for file in 0..self.len() {
            let (name, path) = (self.name_of(file), self.path_of(file));
            let scan = &mut self.scans[file];
            if scan.digest.is_none()
                && let Some(rest) =
                    budget.checked_sub(*scan.size.get_or_insert_with(|| file_size(&path)))
            {
                // A file that cannot be read is a fault only once the program asks for it.
                (scan.digest, budget) = (Digest::of_file(&path).ok(), rest);
            }
            let size = scan.digest.as_ref().map(|digest| digest.size).or(scan.size).unwrap_or(0);
            let sha256 = scan.digest.as_ref().map(|digest| digest.sha256.clone());
            files.push(SavedFrame { name, size, sha256, read: scan.was_read });
        }
        Ok(SavedFrames { folder: SavedPath::new(self.path())?, files })
    }

    /// Opens `path` if it holds the frames that were `saved`.
    ///
    /// With `rescanned`, frames that the run has not read may differ. If frames are found by
    /// number, such files may also be added or removed, since that moves no other frame.
    ///
    /// # Errors
    ///
    /// Fails if the folder is not there, or names the first frame that has changed.
    #[doc(hidden)]
    pub fn resume(
        path: &Path,
        saved: &SavedFrames,
        options: FrameOptions,
        rescanned: bool,
    ) -> Result<Self, FileError> {
        if !path.is_dir() {
            let cause = "the run's folder of frames is not there; if it has moved, name it with -i";
            return Err(FileError::new(path, cause));
        }
        let saved = &saved.files[..];
        let mut folder = Self::new(list_as_saved(path, saved, options)?, options);
        let changed = |how: String| {
            FileError::new(path, format!("the frames have changed since the checkpoint: {how}"))
        };
        let mut unread_change =
            (folder.len() != saved.len()).then(|| folder.describe_count_change(saved));
        if let Some(change) = unread_change.take_if(|_| options.first_frame.is_none()) {
            return Err(changed(change));
        }
        for (was, (index, file)) in saved.iter().zip(folder.counterparts(saved)) {
            let is_same = file.is_some_and(|file| folder.restore(file, was));
            let name = file.map_or(was.name.clone(), |file| folder.name_of(file));
            match (is_same, was.read, file) {
                (true, ..) => {}
                (false, true, Some(_)) => {
                    return Err(changed(format!(
                        "{name} is not the frame {index} that the run read"
                    )));
                }
                (false, true, None) => {
                    return Err(changed(format!("{name}, which the run read, is gone or doubled")));
                }
                (false, false, _) => _ = unread_change.get_or_insert(format!("{name} differs")),
            }
        }
        match unread_change.filter(|_| !rescanned) {
            None => Ok(folder),
            Some(change) => Err(changed(format!(
                "{change}; no frame that the run has read differs, so --rescanned accepts them"
            ))),
        }
    }

    /// For each saved file, the index of its frame if it was read, and the file now in its place.
    fn counterparts(&self, saved: &[SavedFrame]) -> Vec<(u64, Option<usize>)> {
        let Some(first) = self.options.first_frame else {
            return (0..saved.len()).map(|file| (file as u64, Some(file))).collect();
        };
        let by_name: BTreeMap<_, _> =
            (0..self.len()).map(|file| (self.name_of(file), file)).collect();
        let names: Vec<_> = saved.iter().map(|was| was.name.clone()).collect();
        let by_name = |was: &SavedFrame| by_name.get(&was.name).copied().filter(|_| !was.read);
        let mut counterparts: Vec<_> = saved.iter().map(|was| (0, by_name(was))).collect();
        for (number, was) in
            Numbering::of(&names).files_from(first).filter(|&(_, was)| saved[was].read)
        {
            let index = number - first;
            counterparts[was] = (index, self.file_of(index).ok().flatten());
        }
        counterparts
    }

    /// Restores what was known of `file` if it is the file that `was` describes, and returns
    /// whether it is.
    fn restore(&mut self, file: usize, was: &SavedFrame) -> bool {
        let path = self.path_of(file);
        let size = file_size(&path);
        let has_digest = size == was.size && was.sha256.is_some();
        let digest = has_digest.then(|| Digest::of_file(&path).ok()).flatten();
        // Without a digest, the size and the name are all that can be compared.
        let is_same = size == was.size
            && digest.as_ref().map(|digest| &digest.sha256) == was.sha256.as_ref()
            && (was.sha256.is_some() || self.name_of(file) == was.name);
        if is_same {
            self.scans[file] = FileState { was_read: was.read, size: Some(size), digest };
            self.frames_read += usize::from(was.read);
        }
        is_same
    }

    /// Says how the number of frames has changed, and names the first that was added or removed.
    fn describe_count_change(&self, saved: &[SavedFrame]) -> String {
        let (was, is) = (saved.len(), self.len());
        let same =
            (0..was.min(is)).take_while(|&file| self.name_of(file) == saved[file].name).count();
        let example = if is > was {
            format!("{} is new", self.name_of(same))
        } else {
            format!("{} is gone", saved[same].name)
        };
        format!("there were {was}, and there are {is}; {example}")
    }
}

/// Lists the frames in the same way as the release that saved them. The first release did not look
/// into subfolders, and read fewer formats.
fn list_as_saved(
    path: &Path,
    saved: &[SavedFrame],
    options: FrameOptions,
) -> Result<FolderContents, FileError> {
    let top = FolderContents::of(path)?;
    let is_in_top =
        saved.first().is_none_or(|was| top.frames.iter().any(|name| *name == *was.name));
    let mut contents = if is_in_top { top } else { FolderContents::find(path)? };
    let earlier_formats = contents.frames.iter().filter(|name| !has_later_format(name));
    if options.first_frame.is_none()
        && earlier_formats.count() == saved.len()
        && !saved.iter().any(|was| has_later_format(was.name.as_ref()))
    {
        contents.foreign.extend(contents.frames.extract_if(.., |name| has_later_format(name)));
    }
    Ok(contents)
}

fn file_size(path: &Path) -> u64 {
    fs::metadata(path).map_or(0, |metadata| metadata.len())
}
