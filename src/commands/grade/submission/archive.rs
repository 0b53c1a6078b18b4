//! A zip, read in memory. Nothing is written to disk, so its names are only ever compared.

use std::cell::Cell;
use std::error::Error;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::rc::Rc;

use zip::ZipArchive;
use zip::result::ZipError;

use super::{
    Entry, MAX_NESTING, MAX_TOTAL_BYTES, MAX_ZIP_BYTES, Reason, Store, Submission, is_litter,
};

/// How many times over a zip may be read, beyond [`SPARE_BYTES`], to list it.
const PASSES: u64 = 4;
const SPARE_BYTES: u64 = 1 << 20;

pub(super) struct Archive(ZipArchive<Metered>);

/// A damaged zip can have the same bytes read without end: by seeming to hold many directories,
/// all of which the zip crate tries, or by files that overlap. This reader runs dry first.
struct Metered {
    bytes: Cursor<Vec<u8>>,
    left: Rc<Cell<u64>>,
}

impl Submission {
    /// Lists the files of `zip`, each after `prefix`.
    pub(super) fn add_zip(&mut self, zip: &Entry, prefix: &str) -> Result<(), Reason> {
        if zip.nesting == MAX_NESTING {
            return Err(format!("{} is not opened: it lies inside {MAX_NESTING} zips", zip.path));
        }
        let opened = Archive::open(self.read(zip, MAX_ZIP_BYTES, "a zip")?).map_err(|error| {
            let cause = error.source().unwrap_or(&error);
            format!("cannot read {} as a zip: {cause}", zip.path)
        })?;
        let (archive, count) = (self.archives.len(), opened.0.len());
        self.archives.push(opened);
        for index in 0..count {
            let name = self.archives[archive].name(index);
            // Some Windows tools write backslashes.
            let parts = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | "."));
            if !name.ends_with(['/', '\\']) && !parts.clone().any(is_litter) {
                let path = format!("{prefix}{}", parts.collect::<Vec<_>>().join("/"));
                self.add(Entry::new(path, Store::Zipped { archive, index }, zip.nesting + 1))?;
            }
        }
        Ok(())
    }
}

impl Archive {
    fn open(bytes: Vec<u8>) -> Result<Self, ZipError> {
        let left = Rc::new(Cell::new(PASSES * bytes.len() as u64 + SPARE_BYTES));
        let zip = ZipArchive::new(Metered { bytes: Cursor::new(bytes), left: Rc::clone(&left) })?;
        left.set(MAX_TOTAL_BYTES);
        Ok(Self(zip))
    }

    /// Many archivers write UTF-8 without the flag for it, which the crate reads as code page 437.
    fn name(&mut self, index: usize) -> String {
        let name = self.0.name_for_index(index).unwrap_or_default().to_owned();
        if name.is_ascii() {
            return name;
        }
        let raw = self.0.by_index_raw(index).map(|file| file.name_raw().to_vec());
        raw.ok().and_then(|raw| String::from_utf8(raw).ok()).unwrap_or(name)
    }

    /// Hands `drain` one file, with the size that the zip claims for it.
    pub(super) fn unpack<T>(
        &mut self,
        index: usize,
        drain: impl FnOnce(&mut dyn Read, u64) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut file = self.0.by_index(index)?;
        if file.is_symlink() {
            return Err(io::Error::other("it is a link, and links are not followed"));
        }
        let size = file.size();
        drain(&mut file, size)
    }
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.bytes.read(buffer)?;
        let left = self.left.get().checked_sub(size as u64);
        self.left.set(left.unwrap_or(0));
        left.map(|_| size).ok_or_else(|| io::Error::other("it is damaged"))
    }
}

impl Seek for Metered {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(position)
    }
}
