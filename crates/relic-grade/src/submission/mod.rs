//! The files that one student handed in.
//!
//! Nothing outside the submission is ever read. Each submission has its own limits on size and
//! count, so that one student's zip bomb fails only that student's cases.

mod lookup;
mod overview;

use std::collections::BTreeMap;
use std::io::Read;

use crate::Reason;
use crate::cases::Program;
use crate::files::{self, Content, Item, Node, names, tar, unreadable, zip};
use crate::student::{Version, Work};
use crate::text::fold;

/// The most files and folders in one submission, archives included.
const MAX_ENTRIES: usize = 10_000;
const MAX_PROGRAM_BYTES: u64 = 16 << 20;
const MAX_ARCHIVE_BYTES: u64 = 64 << 20;
/// The most that is read and unpacked of one submission.
const MAX_TOTAL_BYTES: u64 = 256 << 20;
/// How many archives may lie one inside the other. A class's own zip does not count.
const MAX_NESTING: usize = 2;

/// The files of one student, listed but not yet read.
pub struct Submission<'a> {
    /// What the cases ask for.
    programs: &'a [Program],
    /// The files, by folded file name.
    entries: BTreeMap<String, Vec<Entry>>,
    /// How many files and folders have been seen.
    count: usize,
    /// Archives that are opened only if a program is not found outside them.
    unopened: Vec<Entry>,
    /// The first file, folder or archive that could not be read. It is mentioned if a program is
    /// missing.
    problem: Option<Reason>,
    /// What remains of [`MAX_TOTAL_BYTES`].
    bytes_left: u64,
    /// Whether a limit of size or count has been passed.
    pub is_too_large: bool,
}

/// One file of a submission.
#[derive(Clone)]
pub struct Entry {
    /// Its path from the top of the submission, with `/` between the parts.
    pub path: String,
    /// The key for lookups: a `/` followed by the folded path.
    key: String,
    content: Content,
    origin: Origin,
}

/// What a file inherits from the upload or archive that it came in.
#[derive(Clone, Copy, Default)]
struct Origin {
    /// How many archives it lies inside.
    nesting: usize,
    version: Version,
}

impl<'a> Submission<'a> {
    /// A submission with no files yet, in which `programs` are to be found.
    pub fn new(programs: &'a [Program]) -> Self {
        let (entries, count, unopened, problem, is_too_large) = Default::default();
        Self {
            programs,
            entries,
            count,
            unopened,
            problem,
            bytes_left: MAX_TOTAL_BYTES,
            is_too_large,
        }
    }

    /// Lists a student's `work`.
    pub fn list(&mut self, work: &Work) -> Result<(), Reason> {
        match work {
            Work::Path(path) => self.add_whole(Item::at(path)?),
            Work::Entry(item) => self.add_whole(item.clone()),
            Work::Uploads(uploads) => {
                for (item, version) in uploads {
                    let path = if item.is_folder() { "" } else { &item.name };
                    let origin = Origin { nesting: 0, version: *version };
                    self.add(path.to_owned(), item.node.clone(), origin)?;
                }
                self.accept_sole_upload();
                Ok(())
            }
        }
    }

    pub fn read_program(&mut self, entry: &Entry) -> Result<Vec<u8>, Reason> {
        self.read(entry, MAX_PROGRAM_BYTES, "a program")
    }

    fn all_entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.values().flatten()
    }

    /// Adds the one folder, archive or file that is the whole submission.
    fn add_whole(&mut self, item: Item) -> Result<(), Reason> {
        let Node::File(content) = item.node else {
            let path = if item.is_folder() { String::new() } else { item.name };
            return self.add(path, item.node, Origin::default());
        };
        let entry = Entry::new(item.name, content, Origin::default());
        if names::is_archive(&entry.path) {
            return self.add_archive(&entry, "");
        }
        self.insert_sole_file(entry);
        Ok(())
    }

    /// Adds a file, or a folder with all that is below it.
    fn add(&mut self, path: String, node: Node, origin: Origin) -> Result<(), Reason> {
        let mut pending = vec![(path, node)];
        while let Some((path, node)) = pending.pop() {
            let below = match node {
                Node::File(content) => {
                    let entry = Entry::new(path, content, origin);
                    self.unopened.extend(names::is_archive(&entry.path).then(|| entry.clone()));
                    self.insert(entry);
                    continue;
                }
                Node::Special => {
                    let problem = format!("{path} is not read, as it is no ordinary file");
                    self.problem.get_or_insert(problem);
                    continue;
                }
                Node::Listed(items) => items,
                Node::Folder(folder) => {
                    files::list_folder(&folder, MAX_ENTRIES).unwrap_or_else(|error| {
                        self.problem.get_or_insert(unreadable(folder.display(), error));
                        Vec::new()
                    })
                }
            };
            self.count += below.len();
            if self.count > MAX_ENTRIES {
                self.is_too_large = true;
                return Err(format!(
                    "the submission has too many files: the limit is {MAX_ENTRIES}"
                ));
            }
            let join = |name| if path.is_empty() { name } else { format!("{path}/{name}") };
            pending.extend(below.into_iter().rev().map(|item| (join(item.name), item.node)));
        }
        Ok(())
    }

    /// Adds the files of `archive`, as if they were in the folder `path`.
    fn add_archive(&mut self, archive: &Entry, path: &str) -> Result<(), Reason> {
        let (name, Origin { nesting, version }) = (&archive.path, archive.origin);
        if nesting == MAX_NESTING {
            return Err(format!("{name} is not opened: it lies inside {MAX_NESTING} zips or tars"));
        }
        let kind = if names::is_zip(name) { "a zip" } else { "a tar archive" };
        let bytes = self.read(archive, MAX_ARCHIVE_BYTES, kind)?;
        let items = match names::is_zip(name) {
            true => zip::list_bytes(bytes, MAX_ENTRIES),
            false => tar::list(&bytes, MAX_ENTRIES, MAX_ARCHIVE_BYTES, &mut self.bytes_left),
        };
        let items = items.map_err(|error| format!("cannot read {name} as {kind}: {error}"))?;
        self.add(path.to_owned(), Node::Listed(items), Origin { nesting: nesting + 1, version })
    }

    /// Opens the archives that have been seen so far. Returns `true` if there were any.
    fn open_archives(&mut self) -> bool {
        let archives = std::mem::take(&mut self.unopened);
        for archive in &archives {
            let added = self.add_archive(archive, &archive.path);
            self.problem = self.problem.take().or(added.err());
        }
        !archives.is_empty()
    }

    fn insert(&mut self, entry: Entry) {
        self.entries.entry(names::file_name(&entry.key).to_owned()).or_default().push(entry);
    }

    /// Reads no more than `limit` bytes, whatever size an archive claims.
    fn read(&mut self, entry: &Entry, limit: u64, what: &str) -> Result<Vec<u8>, Reason> {
        let failed = |error| unreadable(&entry.path, error);
        let (mut bytes, room) = (Vec::new(), limit.min(self.bytes_left));
        let mut size = entry.content.size().map_err(failed)?;
        if size <= room {
            let read =
                entry.content.open().and_then(|it| it.take(room + 1).read_to_end(&mut bytes));
            size = size.max(bytes.len() as u64);
            self.bytes_left = self.bytes_left.saturating_sub(size);
            read.map_err(failed)?;
        }
        self.is_too_large |= size > room;
        if size > limit {
            Err(format!("{} is too large: {what} may have {} MiB", entry.path, limit >> 20))
        } else if size > room {
            Err(format!(
                "the submission is too large: {} MiB of it are read",
                MAX_TOTAL_BYTES >> 20
            ))
        } else {
            Ok(bytes)
        }
    }
}

impl Entry {
    fn new(path: String, content: Content, origin: Origin) -> Self {
        Self { key: key_of(&path), path, content, origin }
    }
}

fn key_of(path: &str) -> String {
    format!("/{}", fold(path))
}
