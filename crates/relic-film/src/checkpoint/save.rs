//! Writing a checkpoint: first a draft while the machine waits, then all that can be left for later.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use relic_ivm::Ivm;
use relic_ivm::internal::State;

use super::header::{ConsoleRecord, Header};
use super::{END_OF_PAGES, envelope};
use crate::partial::PartialFile;
use crate::{FileError, Film};

/// A body up to this size is only copied while the machine waits, and compressed afterwards.
const MAX_COPIED: u64 = 32 << 20;

/// A checkpoint that no longer needs the machine, but is not yet synced or under its name.
#[derive(Debug)]
pub struct Draft {
    path: PathBuf,
    file: PartialFile,
    /// The body, unless it is in the file already.
    copy: Option<Vec<u8>>,
    /// The output files that it counts as complete, and that no earlier checkpoint has synced.
    outputs: Vec<PathBuf>,
}

impl Draft {
    /// Saves a machine that is between two steps. On the way it takes the digests of unread frames,
    /// up to `digest_bytes` of them: to take all at once could hold the run up for hours.
    pub fn write(
        path: &Path,
        machine: &mut Ivm<Film>,
        console: ConsoleRecord,
        interval: Option<f64>,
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
            frames: film.frames.as_mut().map(|frames| frames.record(digest_bytes)).transpose()?,
            output: film.output.as_ref().map(|output| output.record()).transpose()?,
            console,
            interval,
        };
        let file = PartialFile::create(path).map_err(FileError::writing(path))?;
        let fill = |body: &mut dyn Write| write_body(body, &header, state, film);
        let mut copy = (Self::size_of(state, film) <= MAX_COPIED).then(Vec::new);
        match &mut copy {
            Some(copy) => fill(copy),
            None => envelope::seal(file.file(), fill),
        }
        .map_err(FileError::writing(path))?;
        let outputs = film.output.as_mut().map(|output| output.take_unsynced());
        Ok(Self { path: path.to_owned(), file, copy, outputs: outputs.unwrap_or_default() })
    }

    /// About how many bytes there are to compress.
    pub fn size_of(state: &State, film: &Film) -> u64 {
        let memory: usize = state.memory.pages().map(|(_, page)| page.len()).sum();
        let unfinished = film.output.iter().flat_map(|output| output.unfinished());
        (memory + state.picture.rgb().len()) as u64 + unfinished.sum::<u64>()
    }

    /// Syncs the output and the draft, and puts it in place, unless it stops being `wanted`.
    pub fn commit(self, wanted: impl Fn() -> bool) -> Result<(), FileError> {
        for output in &self.outputs {
            if !wanted() {
                return Ok(());
            }
            // Finished files may be taken away while the run goes on.
            if let Ok(file) = File::options().write(true).open(output) {
                file.sync_all().map_err(FileError::writing(output))?;
            }
        }
        self.outputs.first().inspect(|output| sync_folder_of(output));
        let Self { path, file, copy, .. } = self;
        copy.map_or(Ok(()), |copy| envelope::seal(file.file(), |body| body.write_all(&copy)))
            .and_then(|()| file.file().sync_all())
            .and_then(|()| file.commit())
            .map_err(FileError::writing(&path))?;
        sync_folder_of(&path);
        Ok(())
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
    film.output.as_ref().map_or(Ok(()), |output| output.copy_unfinished(body))
}

/// Makes a new name last, on the hosts and file systems that can sync a folder.
fn sync_folder_of(path: &Path) {
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}
