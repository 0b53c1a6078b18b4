//! What a student handed in: a file, a folder or a zip. Nothing outside it is ever read.

mod archive;
mod folder;

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use self::archive::Archive;
use super::cases::Program;
use crate::load::extension;

/// The most files and folders in one submission, zips included.
const MAX_ENTRIES: usize = 10_000;
const MAX_PROGRAM_BYTES: u64 = 16 << 20;
const MAX_ZIP_BYTES: u64 = 64 << 20;
/// The most that is read and unpacked of one submission.
const MAX_TOTAL_BYTES: u64 = 256 << 20;
/// How many zips may lie one inside the other.
const MAX_NESTING: usize = 2;

/// Why a case fails, in one line.
pub type Reason = String;

pub struct Submission {
    /// By the last part of their keys.
    entries: HashMap<String, Vec<Entry>>,
    count: usize,
    archives: Vec<Archive>,
    /// Zips that are opened only if a program is found nowhere else.
    unopened: Vec<Entry>,
    /// The first thing that could not be looked into.
    trouble: Option<Reason>,
    bytes_left: u64,
}

/// One file of a submission.
#[derive(Clone)]
pub struct Entry {
    /// From the submission's top, joined by `/`.
    pub path: String,
    /// That in lower case, after a `/`.
    key: String,
    store: Store,
    nesting: usize,
}

#[derive(Clone)]
enum Store {
    Disk(PathBuf),
    Zipped { archive: usize, index: usize },
}

/// What to call each submission: its file's stem or its folder's name, or its path if those clash.
pub fn names(paths: &[PathBuf]) -> Vec<String> {
    let short = |path: &PathBuf| {
        let name = if path.is_dir() { path.file_name() } else { path.file_stem() };
        name.unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
    };
    let names: Vec<_> = paths.iter().map(short).collect();
    let mut uses = HashMap::new();
    names.iter().for_each(|name| *uses.entry(name).or_insert(0) += 1);
    let unique = |(name, path): (&String, &PathBuf)| match uses[name] {
        1 => name.clone(),
        _ => path.display().to_string(),
    };
    names.iter().zip(paths).map(unique).collect()
}

impl Submission {
    /// Lists what is at `path`. A lone file stands for one of `programs` if that is clear.
    pub fn open(path: &Path, programs: &[Program]) -> Result<Self, Reason> {
        let metadata = fs::metadata(path).map_err(|error| unreadable(&path.display(), &error))?;
        let (entries, count, archives, unopened) = Default::default();
        let mut submission =
            Self { entries, count, archives, unopened, trouble: None, bytes_left: MAX_TOTAL_BYTES };
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let mut entry = Entry::new(name.into_owned(), Store::Disk(path.to_owned()), 0);
        if metadata.is_dir() {
            submission.add_folder(path)?;
        } else if !metadata.is_file() {
            return Err(format!("{} is neither a file nor a folder", path.display()));
        } else if extension(path) == "zip" {
            submission.add_zip(&entry, "")?;
        } else {
            if let Some(program) = program_for_lone(&entry, programs) {
                entry.key = key_of(&program.file_names()[0]);
            }
            submission.keep(entry);
        }
        Ok(submission)
    }

    /// The file of `program`, and its content. Of several, it is the one nearest the top.
    pub fn find(&mut self, program: &Program) -> Result<(Entry, Vec<u8>), Reason> {
        let names = program.file_names();
        let mut best = self.best_matches(&names);
        while best.is_empty() && !self.unopened.is_empty() {
            for zip in std::mem::take(&mut self.unopened) {
                let added = self.add_zip(&zip, &format!("{}/", zip.path));
                self.trouble = self.trouble.take().or(added.err());
            }
            best = self.best_matches(&names);
        }
        let Some((first, others)) = best.split_first() else {
            let trouble = self.trouble.as_ref().map(|trouble| format!("; {trouble}"));
            return Err(format!("{} is missing{}", program.name, trouble.unwrap_or_default()));
        };
        let content = self.read_program(first)?;
        for other in others {
            if self.read_program(other)? != content {
                return Err(format!(
                    "{} and {} differ, and either could be meant; a submission is one student's work",
                    first.path, other.path
                ));
            }
        }
        Ok((first.clone(), content))
    }

    /// The file at `path` from the folder of `sibling`, in any letter case.
    pub fn beside(&self, sibling: &Entry, path: &str) -> Option<Entry> {
        let folder = &sibling.key[..sibling.key.rfind('/')?];
        let key = format!("{folder}{}", key_of(path));
        let matches = self.named_like(&key).iter().filter(|entry| entry.key == key);
        matches.min_by_key(|entry| !entry.path.ends_with(path)).cloned()
    }

    pub fn read_program(&mut self, entry: &Entry) -> Result<Vec<u8>, Reason> {
        self.read(entry, MAX_PROGRAM_BYTES, "a program")
    }

    fn best_matches(&self, names: &[String]) -> Vec<Entry> {
        let keys: Vec<_> = names.iter().map(|name| key_of(name)).collect();
        let rank = |entry: &Entry| {
            let choice = keys.iter().position(|key| entry.key.ends_with(key))?;
            Some((entry.key.matches('/').count(), choice, !entry.path.ends_with(&names[choice])))
        };
        let candidates = keys.iter().flat_map(|key| self.named_like(key));
        let best = candidates.clone().filter_map(rank).min();
        let matches = candidates.filter(|entry| best.is_some() && rank(entry) == best);
        let mut matches: Vec<_> = matches.cloned().collect();
        matches.sort_by(|one, other| one.path.cmp(&other.path));
        matches
    }

    fn add(&mut self, entry: Entry) -> Result<(), Reason> {
        if self.count == MAX_ENTRIES {
            return Err(too_many_entries());
        }
        if entry.key.ends_with(".zip") {
            self.unopened.push(entry.clone());
        }
        self.keep(entry);
        Ok(())
    }

    fn keep(&mut self, entry: Entry) {
        self.count += 1;
        self.entries.entry(last_part(&entry.key).to_owned()).or_default().push(entry);
    }

    /// The files, in any folder, with the name that `key` ends in.
    fn named_like(&self, key: &str) -> &[Entry] {
        self.entries.get(last_part(key)).map_or(&[], Vec::as_slice)
    }

    /// Reads no more than `limit` bytes, whatever size a zip claims.
    fn read(&mut self, entry: &Entry, limit: u64, what: &str) -> Result<Vec<u8>, Reason> {
        let (mut content, room) = (Vec::new(), limit.min(self.bytes_left));
        let mut drain = |reader: &mut dyn Read, size: u64| match size > room {
            true => Ok(size),
            false => reader.take(room + 1).read_to_end(&mut content).map(|size| size as u64),
        };
        let size = match entry.store {
            Store::Disk(ref path) => File::open(path).and_then(|mut file| {
                let size = file.metadata()?.len();
                drain(&mut file, size)
            }),
            Store::Zipped { archive, index } => self.archives[archive].unpack(index, drain),
        };
        self.bytes_left = self.bytes_left.saturating_sub(content.len() as u64);
        match size.map_err(|error| unreadable(&entry.path, &error))? {
            size if size > limit => {
                Err(format!("{} is too large: {what} may have {} MiB", entry.path, limit >> 20))
            }
            size if size > room => Err(format!(
                "the submission is too large: {} MiB of it are read",
                MAX_TOTAL_BYTES >> 20
            )),
            _ => Ok(content),
        }
    }
}

impl Entry {
    fn new(path: String, store: Store, nesting: usize) -> Self {
        Self { key: key_of(&path), path, store, nesting }
    }
}

/// The program of the same name, else the only one that the file's extension allows.
fn program_for_lone<'a>(file: &Entry, programs: &'a [Program]) -> Option<&'a Program> {
    let is_file = |name: &String| key_of(last_part(name)) == file.key;
    let named = programs.iter().find(|it| it.file_names().iter().any(is_file));
    let extension = extension(Path::new(&file.path));
    let fitting: Vec<_> =
        programs.iter().filter(|it| it.extensions().contains(&&*extension)).collect();
    let fitting = if fitting.is_empty() { programs.iter().collect() } else { fitting };
    let first = *fitting.first()?;
    named.or(fitting.iter().all(|program| program.name == first.name).then_some(first))
}

fn last_part(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn key_of(path: &str) -> String {
    format!("/{}", path.to_lowercase())
}

/// What archivers, editors and version control leave beside a student's files.
fn is_litter(name: &str) -> bool {
    name.eq_ignore_ascii_case("__MACOSX") || (name.starts_with('.') && !matches!(name, "." | ".."))
}

fn unreadable(name: &dyn std::fmt::Display, error: &dyn std::error::Error) -> Reason {
    format!("cannot read {name}: {error}")
}

fn too_many_entries() -> Reason {
    format!("the submission has too many files: the limit is {MAX_ENTRIES}")
}
