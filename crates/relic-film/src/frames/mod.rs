//! The input frames: a folder of scans, decoded just ahead of the program.

mod list;
mod saved;

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use relic_ivm::Frame;

pub use self::list::is_scan_name;
use self::saved::Fingerprint;
pub use self::saved::SavedFrames;
use crate::FileError;
use crate::scan::decode_scan;

/// The largest image file.
const MAX_FILE_BYTES: u64 = 4 << 30;
/// Two frames are decoded at once, for a program that outruns the decoder, up to this size.
const MAX_PIXELS_FOR_TWO: usize = 1 << 25;

/// The images of a folder, in natural order, as it was when it was opened.
#[derive(Debug)]
pub struct FrameFolder {
    path: PathBuf,
    scans: Vec<Scan>,
    foreign: Vec<OsString>,
    frames_read: usize,
    takes_fingerprints: bool,
    latest: Option<(usize, Frame)>,
    /// Decoders at work. They are never waited for unless their frame is asked for.
    ahead: Vec<(usize, JoinHandle<Loaded>)>,
}

#[derive(Debug)]
struct Scan {
    name: OsString,
    was_read: bool,
    fingerprint: Option<Fingerprint>,
}

type Loaded = Result<(Frame, Option<Fingerprint>), FileError>;

impl FrameFolder {
    /// Lists the folder, and starts to decode its first frame.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let mut folder = Self::list(path, false)?;
        folder.decode_ahead(&[0]);
        Ok(folder)
    }

    fn list(path: &Path, takes_fingerprints: bool) -> Result<Self, FileError> {
        let unlisted = |error| FileError::new(path, format!("cannot list its frames: {error}"));
        let list::Images { frames, foreign } = list::list(path).map_err(unlisted)?;
        let unread = |name| Scan { name, was_read: false, fingerprint: None };
        Ok(Self {
            path: path.to_owned(),
            scans: frames.into_iter().map(unread).collect(),
            foreign,
            frames_read: 0,
            takes_fingerprints,
            latest: None,
            ahead: Vec::new(),
        })
    }

    pub fn len(&self) -> usize {
        self.scans.len()
    }

    pub fn is_empty(&self) -> bool {
        self.scans.is_empty()
    }

    /// How many different frames have been read.
    pub fn frames_read(&self) -> usize {
        self.frames_read
    }

    /// The names of the images that are no frames, since Relic cannot decode their format.
    pub fn foreign_images(&self) -> &[OsString] {
        &self.foreign
    }

    /// The frame with this index, or one of 0 x 0 past the last.
    pub fn read(&mut self, index: u64) -> Result<Frame, FileError> {
        let Some(index) = usize::try_from(index).ok().filter(|&index| index < self.len()) else {
            return Ok(Frame::default());
        };
        let previous = match &self.latest {
            Some((latest, frame)) if *latest == index => return Ok(frame.clone()),
            latest => latest.as_ref().map(|(latest, _)| *latest),
        };
        let decoder = self.ahead.iter().position(|(ahead, _)| *ahead == index);
        let decoder = decoder.map(|at| self.ahead.swap_remove(at).1);
        let is_waiting = decoder.as_ref().is_none_or(|decoder| !decoder.is_finished());
        let decoded = decoder.and_then(|decoder| decoder.join().ok());
        let (frame, fingerprint) = decoded.unwrap_or_else(self.loader(index))?;

        let scan = &mut self.scans[index];
        if !scan.was_read {
            (scan.was_read, scan.fingerprint) = (true, fingerprint);
            self.frames_read += 1;
        }
        self.latest = Some((index, frame.clone()));

        let step = if previous == Some(index + 1) { -1 } else { 1 };
        let next = [step, 2 * step].map(|distance| index.wrapping_add_signed(distance));
        let two = is_waiting && previous.is_some() && frame.pixels().len() <= MAX_PIXELS_FOR_TWO;
        self.decode_ahead(&next[..1 + usize::from(two)]);
        Ok(frame)
    }

    fn path_of(&self, index: usize) -> PathBuf {
        self.path.join(&self.scans[index].name)
    }

    fn loader(&self, index: usize) -> impl FnOnce() -> Loaded + use<> {
        let (path, takes_fingerprint) = (self.path_of(index), self.takes_fingerprints);
        move || load(&path, takes_fingerprint)
    }

    /// A decoder that guessed wrong counts until it ends, so that no order of reading piles them up.
    fn decode_ahead(&mut self, wanted: &[usize]) {
        self.ahead.retain(|(index, decoder)| wanted.contains(index) || !decoder.is_finished());
        for &index in wanted {
            let started = self.ahead.iter().any(|(ahead, _)| *ahead == index);
            if index < self.len() && !started && self.ahead.len() < wanted.len() {
                // Where no thread can be had, the frame is decoded when it is asked for.
                let decoder = thread::Builder::new().spawn(self.loader(index));
                self.ahead.extend(decoder.map(|decoder| (index, decoder)));
            }
        }
    }
}

fn load(path: &Path, takes_fingerprint: bool) -> Loaded {
    let metadata = fs::metadata(path).map_err(FileError::reading(path))?;
    if !metadata.is_file() || metadata.len() > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 30;
        return Err(FileError::new(path, format!("a frame is a file of at most {limit} GiB")));
    }
    let bytes = fs::read(path).map_err(FileError::reading(path))?;
    let frame = decode_scan(&path.display().to_string(), &bytes)
        .map_err(|cause| FileError::new(path, format!("cannot decode this frame: {cause}")))?;
    Ok((frame, takes_fingerprint.then(|| Fingerprint::of(&bytes))))
}
