//! Reading a checkpoint. Nothing in it is trusted, even once its checksum has passed.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use relic_film::internal::{FrameOptions, OutputOptions, SavedOutput};
use relic_film::{FileError, Film, FrameFolder, OutputFolder};
use relic_ivm::internal::{Memory, PAGE, State};
use relic_ivm::{MAX_MEMORY, Picture};

use crate::envelope::{self, damaged};
use crate::extensions::Extensions;
use crate::header::{END_OF_PAGES, Header, RunContext};

/// Room for the names and digests of over five million frames.
const MAX_HEADER_BYTES: u64 = 1 << 30;

/// A checkpoint that has been checked and read, up to its unfinished output.
pub struct Checkpoint<'a> {
    header: Header,
    state: State,
    unfinished: Box<dyn Read + 'a>,
}

/// What has changed since the checkpoint.
#[derive(Clone, Debug, Default)]
pub struct Moves {
    /// Where the frames are now.
    pub frames: Option<PathBuf>,
    /// Where the output is now.
    pub output: Option<PathBuf>,
    /// Frames that the run has not read may differ.
    pub rescanned: bool,
}

/// A run that has been restored from a checkpoint.
pub struct Resumed {
    /// The machine.
    pub state: State,
    /// Its frames and its output.
    pub film: Film,
    /// Everything else that was saved.
    pub context: RunContext,
    /// How many of the files that the run had written are no longer in its output folder.
    pub missing_files: u64,
}

impl<'a> Checkpoint<'a> {
    /// Reads the file at `path`.
    ///
    /// # Errors
    ///
    /// Fails if it cannot be read, is damaged, or needs a later Relic.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let file = File::open(path).map_err(FileError::reading(path))?;
        Self::read(file).map_err(|cause| FileError::new(path, cause))
    }

    /// Reads a checkpoint from `file`, without opening any folder that it names.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn read(file: impl Read + Seek + 'a) -> io::Result<Self> {
        Self::read_body(envelope::open(file)?)
    }

    /// Reads what is inside the checksum and the compression.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn read_body(mut body: impl Read + 'a) -> io::Result<Self> {
        let header = read_header(&mut body).map_err(damaged)?;
        if let Some(name) = header.context.extensions.unknown.keys().next() {
            let cause = format!("it is from a later Relic; this one does not know its `{name}`");
            return Err(io::Error::other(cause));
        }
        let mut memory = Memory::new(header.memory).map_err(|cause| {
            let size = header.memory;
            io::Error::other(format!("this host cannot reserve {size} bytes of memory: {cause}"))
        })?;
        read_pages(&mut body, &mut memory).map_err(damaged)?;

        let mut state = State::new(header.isa.parse().map_err(damaged)?, memory);
        (state.pc, state.sp, state.steps) = (header.pc, header.sp, header.steps);
        let [width, height] = header.picture.map(u64::from);
        state.picture =
            Picture::new(width, height).map_err(|_| damaged("its picture is absurd"))?;
        body.read_exact(state.picture.rgb_mut()).map_err(damaged)?;
        Ok(Self { header, state, unfinished: Box::new(body) })
    }

    /// Whether the run had a folder of frames, and one for output.
    pub fn has_folders(&self) -> (bool, bool) {
        (self.header.frames.is_some(), self.header.output.is_some())
    }

    /// Where the run's frames and its output are after `moves`.
    pub fn folders(&self, moves: &Moves) -> (Option<PathBuf>, Option<PathBuf>) {
        let frames = self.header.frames.as_ref().map(|saved| &saved.folder);
        let output = self.header.output.as_ref().map(|saved| &saved.folder);
        let [frames, output] =
            [(frames, &moves.frames), (output, &moves.output)].map(|(saved, moved)| {
                saved.map(|saved| moved.clone().unwrap_or_else(|| saved.to_path()))
            });
        (frames, output)
    }

    /// What was saved besides the machine and its folders.
    pub fn context(&self) -> &RunContext {
        &self.header.context
    }

    /// The same, to change an option before the run is resumed.
    pub fn context_mut(&mut self) -> &mut RunContext {
        &mut self.header.context
    }

    /// Makes sure that the frames are the run's own, and opens its folders.
    ///
    /// # Errors
    ///
    /// Fails if a folder is missing or in use, or if the frames have changed.
    pub fn resume(self, moves: &Moves) -> Result<Resumed, FileError> {
        let (frames_folder, output_folder) = self.folders(moves);
        let Self { header, mut state, mut unfinished } = self;
        let extensions @ &Extensions { first_frame, invert, bag, .. } = &header.context.extensions;
        let frames = header.frames.zip(frames_folder).map(|(saved, folder)| {
            let options = FrameOptions { first_frame, invert, takes_digests: true };
            FrameFolder::resume(&folder, &saved, options, moves.rescanned)
        });
        let mut frames = frames.transpose()?;
        if let Some(index) = header.frame {
            let frame = frames.as_mut().map(|frames| frames.read(index)).transpose()?;
            state.frame = Some((index, frame.unwrap_or_default()));
        }
        let (mut output, mut missing_files) = (None, 0);
        if let (Some(saved), Some(folder)) = (&header.output, &output_folder) {
            if moves.output.is_none() && saved.files_written > 0 && !folder.is_dir() {
                let cause = "the run's output is not there; if it has moved, name it with -o";
                return Err(FileError::new(folder, cause));
            }
            let options = OutputOptions { is_bag: bag, takes_digests: extensions.keeps_record() };
            let (resumed, missing) = OutputFolder::resume(folder, saved, options, &mut unfinished)?;
            (output, missing_files) = (Some(resumed), missing);
        }
        Ok(Resumed {
            state,
            film: Film::new(frames, output),
            context: header.context,
            missing_files,
        })
    }
}

fn read_header(body: &mut impl Read) -> io::Result<Header> {
    let size = read_word(body)?;
    require(size <= MAX_HEADER_BYTES, "its header is too large")?;
    let header: Header = serde_json::from_reader(io::BufReader::new(body.take(size)))?;
    require((1..=MAX_MEMORY).contains(&header.memory), "its memory has an absurd size")?;
    require(header.steps <= i64::MAX as u64, "its step count is absurd")?;
    require(header.output.as_ref().is_none_or(SavedOutput::is_possible), "its output is absurd")?;
    Ok(header)
}

fn read_pages(body: &mut impl Read, memory: &mut [u8]) -> io::Result<()> {
    let mut end = 0;
    loop {
        let address = read_word(body)?;
        if address == END_OF_PAGES {
            return Ok(());
        }
        let is_next = (end as u64..memory.len() as u64).contains(&address);
        require(is_next && address % PAGE as u64 == 0, "a page is out of place")?;
        end = memory.len().min(address as usize + PAGE);
        body.read_exact(&mut memory[address as usize..end])?;
    }
}

fn read_word(body: &mut impl Read) -> io::Result<u64> {
    let mut word = [0; 8];
    body.read_exact(&mut word).map(|()| u64::from_le_bytes(word))
}

fn require(holds: bool, otherwise: &str) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::Error::other(otherwise)) }
}
