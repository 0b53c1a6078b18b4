//! Writes a checkpoint in two stages, so that the run is held up as briefly as possible.
//!
//! [`Draft::write`] captures the machine while it is paused. [`Draft::commit`] does the slow part,
//! compressing and syncing, and can run on another thread while the machine goes on.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use relic_core::files::PartialFile;
use relic_film::internal::PendingSync;
use relic_film::{FileError, Film};
use relic_ivm::Ivm;
use relic_ivm::internal::State;

use crate::envelope;
use crate::header::{END_OF_PAGES, Header, RunContext};

/// A body up to this size is copied while the machine is paused, and compressed afterwards. A
/// larger one is compressed straight into the file, so that memory use does not double.
const MAX_COPIED_BYTES: u64 = 32 << 20;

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
    /// Saves a machine that is between two steps.
    ///
    /// It also hashes up to `digest_bytes` of the frames that the run has not read yet, so that
    /// `resume` can tell whether they have changed. Hashing all at once could take hours.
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
        // Finding the pages can mean reading all of memory, so it is done only once.
        let pages: Vec<_> = state.memory.pages().collect();
        let fill = |body: &mut dyn Write| write_body(body, &header, &pages, state, film);
        let size = body_size(pages.iter().copied(), state, film);
        let mut copy = (size <= MAX_COPIED_BYTES).then(Vec::new);
        match &mut copy {
            Some(copy) => fill(copy),
            None => envelope::write(file.file(), version, fill),
        }
        .map_err(FileError::writing(path))?;
        let outputs = film.output().map(|output| output.pending_sync());
        Ok(Self { path: path.to_owned(), file, version, copy, outputs })
    }

    /// About how many bytes there are to compress.
    pub fn size_of(state: &State, film: &Film) -> u64 {
        body_size(state.memory.pages(), state, film)
    }

    /// Syncs the output files and the draft, and gives the draft its final name. It gives up
    /// without an error if `wanted` gives `false` while the output is being synced.
    ///
    /// # Errors
    ///
    /// Fails if a file cannot be written. The earlier checkpoint is then left as it was.
    pub fn commit(self, wanted: impl Fn() -> bool) -> Result<(), FileError> {
        let Self { path, file, version, copy, outputs } = self;
        if !outputs.map_or(Ok(true), |outputs| outputs.run(wanted))? {
            return Ok(());
        }
        copy.map_or(Ok(()), |copy| {
            envelope::write(file.file(), version, |body| body.write_all(&copy))
        })
        .and_then(|()| file.commit_synced())
        .map_err(FileError::writing(&path))
    }
}

fn body_size<'a>(pages: impl Iterator<Item = (u64, &'a [u8])>, state: &State, film: &Film) -> u64 {
    let memory: usize = pages.map(|(_, page)| page.len()).sum();
    let unfinished = film.output().into_iter().flat_map(|output| output.unfinished());
    (memory + state.picture.rgb().len()) as u64 + unfinished.sum::<u64>()
}

fn write_body(
    body: &mut dyn Write,
    header: &Header,
    pages: &[(u64, &[u8])],
    state: &State,
    film: &Film,
) -> io::Result<()> {
    let header = serde_json::to_vec(header)?;
    body.write_all(&(header.len() as u64).to_le_bytes())?;
    body.write_all(&header)?;
    for (address, page) in pages {
        body.write_all(&address.to_le_bytes())?;
        body.write_all(page)?;
    }
    body.write_all(&END_OF_PAGES.to_le_bytes())?;
    body.write_all(state.picture.rgb())?;
    film.output().map_or(Ok(()), |output| output.copy_unfinished(body))
}
