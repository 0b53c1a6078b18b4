//! A folder of scans, served to a program as frames.
//!
//! A program usually reads its frames in order, and a large scan is slow to decode. So each read
//! starts to decode the next frame on another thread. A wrong guess only wastes that work.
//!
//! Two numbers are in use here. A frame's *index* is what the program asks for, and a *file* is a
//! position in the sorted list of names. They are equal unless `--first-frame` is given.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use relic_ivm::Frame;

use super::list::FolderContents;
use super::load::{Loaded, load};
use super::numbering::Numbering;
use super::problem::{Kind, Problem};
use crate::digest::Digest;
use crate::error::FileError;
use crate::scan::SCAN_FORMATS;

/// If the program has to wait for a frame, the next two are prefetched and not just one. To save
/// memory, that is done only for frames of up to this many pixels.
const MAX_PIXELS_FOR_DOUBLE_PREFETCH: usize = 1 << 25;

/// How the files of a folder become frames.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameOptions {
    /// If this is set, frames are found by the numbers in their names, and this number is frame 0.
    pub first_frame: Option<u64>,
    /// Whether the scans are negatives.
    pub invert: bool,
    /// Whether each frame's file is hashed as it is read, for a checkpoint or a record.
    pub takes_digests: bool,
}

/// The images in a folder, as it was when it was opened. They are in natural order, so `9.png`
/// comes before `10.png`.
#[derive(Debug)]
pub struct FrameFolder {
    pub(super) contents: FolderContents,
    /// What is known of each file in `contents.frames`.
    pub(super) scans: Vec<FileState>,
    pub(super) numbering: Numbering,
    pub(super) options: FrameOptions,
    pub(super) frames_read: usize,
    /// The frame that was read last, with its index.
    latest: Option<(u64, Frame)>,
    /// The threads that are decoding files ahead of time. One is waited for only when its frame is
    /// asked for.
    prefetches: Vec<(usize, JoinHandle<Loaded>)>,
}

/// What is known of one frame's file.
#[derive(Clone, Debug, Default)]
pub(super) struct FileState {
    pub was_read: bool,
    /// The file's size, once a checkpoint has looked it up.
    pub size: Option<u64>,
    pub digest: Option<Digest>,
}

impl FrameFolder {
    /// Lists the folder, and starts to decode its first frame.
    ///
    /// The frames may also be in a BagIt bag at `path`, or in the only subfolder that has any.
    ///
    /// # Errors
    ///
    /// Fails if the folder cannot be listed.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let contents = FolderContents::find(path).or_else(|_| FolderContents::of(path))?;
        let mut folder = Self::new(contents, FrameOptions::default());
        folder.prefetch(&[0]);
        Ok(folder)
    }

    /// Like [`open`](Self::open), but it takes options and refuses a folder that is probably the
    /// wrong one.
    ///
    /// # Errors
    ///
    /// Also fails if several subfolders could be meant, if no picture is in a format that is read,
    /// or if no name has a number as high as the first frame's.
    #[doc(hidden)]
    pub fn open_with(path: &Path, options: FrameOptions) -> Result<Self, FileError> {
        let mut folder = Self::new(FolderContents::find(path)?, options);
        let refuse = |cause: String| Err(FileError::new(folder.path(), cause));
        if folder.is_empty() && !folder.foreign_images().is_empty() {
            let extensions =
                folder.foreign_images().iter().filter_map(|n| Path::new(n).extension());
            let formats: BTreeSet<_> =
                extensions.map(|e| e.display().to_string().to_uppercase()).collect();
            let (formats, example) =
                (Vec::from_iter(formats).join(" and "), &folder.foreign_images()[0]);
            return refuse(format!(
                "its pictures are {formats} files, such as {}; convert them to {SCAN_FORMATS}",
                example.display()
            ));
        }
        match (options.first_frame, folder.numbering.range()) {
            (Some(_), None) => {
                return refuse("--first-frame needs pictures with numbers in their names".into());
            }
            (Some(first), Some((_, last))) if first > last => {
                return refuse(format!("--first-frame is {first}, but the numbers end at {last}"));
            }
            _ => {}
        }
        folder.prefetch(&[0]);
        Ok(folder)
    }

    pub(super) fn new(contents: FolderContents, options: FrameOptions) -> Self {
        let scans = vec![FileState::default(); contents.frames.len()];
        let numbering = Numbering::of(&names_of(&contents));
        Self {
            contents,
            scans,
            numbering,
            options,
            frames_read: 0,
            latest: None,
            prefetches: Vec::new(),
        }
    }

    /// The folder that holds the files.
    #[doc(hidden)]
    pub fn path(&self) -> &Path {
        &self.contents.folder
    }

    /// How many image files there are.
    pub fn len(&self) -> usize {
        self.scans.len()
    }

    /// Whether there are no image files.
    pub fn is_empty(&self) -> bool {
        self.scans.is_empty()
    }

    /// How many different frames have been read.
    pub fn frames_read(&self) -> usize {
        self.frames_read
    }

    /// The names of the images that are skipped because Relic cannot decode their format.
    pub fn foreign_images(&self) -> &[OsString] {
        &self.contents.foreign
    }

    /// The problems that show in the names of the files alone, such as a gap in their numbers.
    #[doc(hidden)]
    pub fn problems(&self) -> Vec<Problem> {
        let names = names_of(&self.contents);
        let mut problems = self.numbering.problems(&names, self.options.first_frame);
        if self.is_empty() {
            let message = format!("it holds no {SCAN_FORMATS} file");
            problems.push(Problem::new(Kind::Empty, &[], message));
        } else if self.numbering.range().is_none()
            && let Some(subfolder) = self
                .contents
                .list_subfolders()
                .find(|subfolder| subfolder.frames.len() > self.len())
        {
            let folder = subfolder.folder.display();
            let message = format!("{} has no number; the reel may be in {folder}", names[0]);
            problems.push(Problem::new(Kind::Stray, &[&names[0]], message));
        }
        problems.extend(self.foreign_images().iter().map(|name| {
            let name = name.display().to_string();
            let message = format!("a picture that is not {SCAN_FORMATS} is skipped: {name}");
            Problem::new(Kind::OtherFormat, &[&name], message)
        }));
        problems
    }

    /// The index, name and digest of each frame that has been read, if digests are taken.
    #[doc(hidden)]
    pub fn digests(&self) -> impl Iterator<Item = (u64, String, &Digest)> {
        self.frame_files().into_iter().filter_map(|(index, file)| {
            let digest = self.scans[file].digest.as_ref().filter(|_| self.scans[file].was_read)?;
            Some((index, self.name_of(file), digest))
        })
    }

    /// The frame with this index, or one of 0 x 0 past the last.
    ///
    /// # Errors
    ///
    /// Fails if its file cannot be read or decoded.
    pub fn read(&mut self, index: u64) -> Result<Frame, FileError> {
        let Some(file) = self.file_of(index)? else { return Ok(Frame::default()) };
        let previous = match &self.latest {
            Some((latest, frame)) if *latest == index => return Ok(frame.clone()),
            latest => latest.as_ref().map(|(latest, _)| *latest),
        };
        let decoder = self.prefetches.iter().position(|(started, _)| *started == file);
        let decoder = decoder.map(|at| self.prefetches.swap_remove(at).1);
        let is_waiting = decoder.as_ref().is_none_or(|decoder| !decoder.is_finished());
        let decoded = decoder.and_then(|decoder| decoder.join().ok());
        let (frame, digest) = decoded.unwrap_or_else(self.loader(file))?;

        let scan = &mut self.scans[file];
        if !scan.was_read {
            (scan.was_read, scan.digest) = (true, digest);
            self.frames_read += 1;
        } else if scan.digest != digest {
            let cause = "it has changed since the run first read it";
            return Err(FileError::new(&self.path_of(file), cause));
        }
        self.latest = Some((index, frame.clone()));

        // A program that has just stepped back by one frame is expected to go on backwards.
        let step = if previous == index.checked_add(1) { -1 } else { 1 };
        let next = [step, 2 * step].map(|distance| index.wrapping_add_signed(distance));
        let wants_two = is_waiting
            && previous.is_some()
            && frame.pixels().len() <= MAX_PIXELS_FOR_DOUBLE_PREFETCH;
        self.prefetch(&next[..1 + usize::from(wants_two)]);
        Ok(frame)
    }

    /// The file of the frame with this index, or `None` past the last frame.
    pub(super) fn file_of(&self, index: u64) -> Result<Option<usize>, FileError> {
        let Some(first) = self.options.first_frame else {
            return Ok(usize::try_from(index).ok().filter(|&file| file < self.len()));
        };
        let is_on_reel =
            |number: &u64| self.numbering.range().is_some_and(|(_, last)| *number <= last);
        let Some(number) = first.checked_add(index).filter(is_on_reel) else { return Ok(None) };
        let cause = match self.numbering.files(number) {
            &[file] => return Ok(Some(file)),
            [] => format!("frame {index} is missing: no file has the number {number}"),
            twins => {
                let twins: Vec<_> = twins.iter().map(|&file| self.name_of(file)).collect();
                format!(
                    "frame {index} is doubled: {} have the number {number}",
                    twins.join(" and ")
                )
            }
        };
        Err(FileError::new(self.path(), cause))
    }

    /// The index and the file of each frame that has a file.
    pub(super) fn frame_files(&self) -> Vec<(u64, usize)> {
        match self.options.first_frame {
            None => (0..).zip(0..self.len()).collect(),
            Some(first) => self
                .numbering
                .files_from(first)
                .map(|(number, file)| (number - first, file))
                .collect(),
        }
    }

    pub(super) fn name_of(&self, file: usize) -> String {
        self.contents.frames[file].display().to_string()
    }

    pub(super) fn path_of(&self, file: usize) -> PathBuf {
        self.path().join(&self.contents.frames[file])
    }

    fn loader(&self, file: usize) -> impl FnOnce() -> Loaded + use<> {
        let (path, options) = (self.path_of(file), self.options);
        move || load(&path, options.invert, options.takes_digests)
    }

    /// Starts to decode the frames at `indices`.
    ///
    /// No more threads run than there are `indices`. One that was started on a wrong guess counts
    /// until it ends, so that threads cannot pile up whatever the order of reading.
    fn prefetch(&mut self, indices: &[u64]) {
        let wanted: Vec<_> =
            indices.iter().filter_map(|&index| self.file_of(index).ok()?).collect();
        self.prefetches.retain(|(file, decoder)| wanted.contains(file) || !decoder.is_finished());
        for file in wanted {
            let is_started = self.prefetches.iter().any(|(started, _)| *started == file);
            if !is_started && self.prefetches.len() < indices.len() {
                // If no thread can be started, the frame is decoded when it is asked for.
                let decoder = thread::Builder::new().spawn(self.loader(file));
                self.prefetches.extend(decoder.map(|decoder| (file, decoder)));
            }
        }
    }
}

fn names_of(contents: &FolderContents) -> Vec<String> {
    contents.frames.iter().map(|name| name.display().to_string()).collect()
}
