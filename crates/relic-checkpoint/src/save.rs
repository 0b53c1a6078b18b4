//! Writing a checkpoint: first a draft while the machine waits, then all that can be left for later.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use relic_core::files::PartialFile;
use relic_film::internal::PendingSync;
use relic_film::{FileError, Film};
use relic_ivm::Ivm;
use relic_ivm::internal::State;

use crate::envelope;
use crate::header::{END_OF_PAGES, Header, RunContext};

/// A body up to this size is only copied while the machine waits, and compressed afterwards.
const MAX_COPIED: u64 = 32 << 20;

/// A checkpoint that no longer needs the machine, but is not yet synced or under its name.
#[derive(Debug)]
pub struct Draft {
    path: PathBuf,
    file: PartialFile,
    version: u32,
    /// The body, unless it is in the file already.
    copy: Option<Vec<u8>>,
    /// The output files that it counts as complete, and that no earlier checkpoint has synced.
    outputs: Option<PendingSync>,
}

impl Draft {
    /// Saves a machine that is between two steps. On the way it takes the digests of unread frames,
    /// up to `digest_bytes` of them: to take all at once could hold the run up for hours.
    ///
    /// # Errors
    ///
    /// Fails if the draft, or a picture of the run, cannot be written.
    pub fn write(
        path: &Path,
        machine: &mut Ivm<Film>,
        context: RunContext,
        digest_bytes: u64,
    ) -> Result<Self, FileError> {
        let (state, film) = machine.raw_parts();
        let header = Header {
            isa: state.isa.to_string(),
            memory: state.memory.len() as u64,
            pc: state.pc,
            sp: state.sp,
            steps: state.steps,
            frame: state.frame.as_ref().map(|(index, _)| *index),
            picture: [state.picture.width(), state.picture.height()],
            frames: film.frames_mut().map(|frames| frames.save(digest_bytes)).transpose()?,
            output: film.output_mut().map(|output| output.save()).transpose()?,
            context,
        };
        let version = header.version();
        let file = PartialFile::create(path).map_err(FileError::writing(path))?;
        let fill = |body: &mut dyn Write| write_body(body, &header, state, film);
        let mut copy = (Self::size_of(state, film) <= MAX_COPIED).then(Vec::new);
        match &mut copy {
            Some(copy) => fill(copy),
            None => envelope::seal(file.file(), version, fill),
        }
        .map_err(FileError::writing(path))?;
        let outputs = film.output().map(|output| output.pending_sync());
        Ok(Self { path: path.to_owned(), file, version, copy, outputs })
    }

    /// About how many bytes there are to compress.
    pub fn size_of(state: &State, film: &Film) -> u64 {
        let memory: usize = state.memory.pages().map(|(_, page)| page.len()).sum();
        let unfinished = film.output().into_iter().flat_map(|output| output.unfinished());
        (memory + state.picture.rgb().len()) as u64 + unfinished.sum::<u64>()
    }

    /// Syncs the output and the draft, and puts it in place, unless it stops being `wanted`.
    ///
    /// # Errors
    ///
    /// Fails if a file cannot be written. The earlier checkpoint then stays.
    pub fn commit(self, wanted: impl Fn() -> bool) -> Result<(), FileError> {
        let Self { path, file, version, copy, outputs } = self;
        if !outputs.map_or(Ok(true), |outputs| outputs.run(wanted))? {
            return Ok(());
        }
        copy.map_or(Ok(()), |copy| {
            envelope::seal(file.file(), version, |body| body.write_all(&copy))
        })
        .and_then(|()| file.commit_synced())
        .map_err(FileError::writing(&path))
    }
}

fn write_body(body: &mut dyn Write, header: &Header, state: &State, film: &Film) -> io::Result<()> {
    let header = serde_json::to_vec(header)?;
    body.write_all(&(header.len() as u64).to_le_bytes())?;
    body.write_all(&header)?;
    for (address, page) in state.memory.pages() {
        body.write_all(&address.to_le_bytes())?;
        body.write_all(page)?;
    }
    body.write_all(&END_OF_PAGES.to_le_bytes())?;
    body.write_all(state.picture.rgb())?;
    film.output().map_or(Ok(()), |output| output.copy_unfinished(body))
}
