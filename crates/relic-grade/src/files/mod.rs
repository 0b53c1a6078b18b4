//! Files and folders, whether they are on disk or in an archive.
//!
//! Nothing is unpacked to disk, so a name from an archive is only ever compared, never opened.

pub mod names;
pub mod tar;
pub mod zip;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Reason;

/// A file or folder with its name. In the listing of an archive, the name is a whole path.
#[derive(Clone)]
pub struct Item {
    pub name: String,
    pub node: Node,
}

#[derive(Clone)]
pub enum Node {
    File(Content),
    /// A folder on disk, which is listed only when it is needed.
    Folder(PathBuf),
    /// A folder in an archive: everything below it, with paths relative to the folder.
    Listed(Vec<Item>),
    /// A link, a pipe or a device on disk. It is never read: a link could lead anywhere, and a pipe
    /// might never end.
    Special,
}

/// Where a file's bytes are.
#[derive(Clone)]
pub enum Content {
    Disk(PathBuf),
    Zipped(zip::Member),
    Memory(Arc<[u8]>),
    /// A file of a tar archive that was too large to keep, with its size.
    Dropped(u64),
    /// A file of an archive that cannot be read, with the reason.
    Refused(&'static str),
}

impl Item {
    /// The file or folder that the user named. This is the only place where a link is followed.
    pub fn at(path: &Path) -> Result<Self, Reason> {
        let metadata = fs::metadata(path).map_err(|error| unreadable(path.display(), error))?;
        let node = if metadata.is_dir() {
            Node::Folder(path.to_owned())
        } else if metadata.is_file() {
            Node::File(Content::Disk(path.to_owned()))
        } else {
            return Err(format!("{} is neither a file nor a folder", path.display()));
        };
        let name = names::decode(path.file_name().unwrap_or(path.as_os_str()).as_encoded_bytes());
        Ok(Self { name, node })
    }

    pub fn is_folder(&self) -> bool {
        matches!(self.node, Node::Folder(_) | Node::Listed(_))
    }

    /// The top-level entries of this folder or zip, sorted by name. Fails if there are more than
    /// `limit`.
    pub fn into_children(self, limit: usize) -> io::Result<Vec<Self>> {
        match self.node {
            Node::Folder(path) => check_count(list_folder(&path, limit)?, limit),
            Node::Listed(items) => Ok(group_by_top(items)),
            Node::File(Content::Disk(path)) if names::is_zip(&self.name) => {
                zip::list_file(&path, limit)
                    .and_then(|all| check_count(all, limit))
                    .map(group_by_top)
            }
            _ => Err(io::Error::other("it is neither a folder nor a zip")),
        }
    }
}

impl Content {
    /// The size that the file system or the archive gives. An archive's may be wrong.
    pub fn size(&self) -> io::Result<u64> {
        match self {
            Self::Disk(path) => Ok(fs::metadata(path)?.len()),
            Self::Zipped(member) => Ok(member.size()),
            Self::Memory(bytes) => Ok(bytes.len() as u64),
            Self::Dropped(size) => Ok(*size),
            Self::Refused(reason) => Err(io::Error::other(*reason)),
        }
    }

    /// The file as a stream.
    pub fn open(&self) -> io::Result<Box<dyn Read + '_>> {
        match self {
            Self::Disk(path) => Ok(Box::new(File::open(path)?)),
            Self::Zipped(member) => member.open(),
            Self::Memory(bytes) => Ok(Box::new(&bytes[..])),
            Self::Dropped(_) => Err(io::Error::other("it is too large")),
            Self::Refused(reason) => Err(io::Error::other(*reason)),
        }
    }
}

/// The entries of the folder at `path`, sorted by name. It stops after `limit + 1` of them, so that
/// the caller can tell that there are too many.
pub fn list_folder(path: &Path, limit: usize) -> io::Result<Vec<Item>> {
    let mut items = Vec::new();
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        let node = match entry.file_type() {
            Ok(kind) if kind.is_dir() => Node::Folder(entry.path()),
            Ok(kind) if kind.is_file() => Node::File(Content::Disk(entry.path())),
            _ => Node::Special,
        };
        let name = names::decode(entry.file_name().as_encoded_bytes());
        items.extend((!names::is_clutter(&name)).then_some(Item { name, node }));
        if items.len() > limit {
            break;
        }
    }
    items.sort_by(|one, other| one.name.cmp(&other.name));
    Ok(items)
}

fn check_count(listing: Vec<Item>, limit: usize) -> io::Result<Vec<Item>> {
    let too_many = || format!("it has too many files: the limit is {limit}");
    if listing.len() > limit { Err(io::Error::other(too_many())) } else { Ok(listing) }
}

/// Turns the listing of an archive into its top-level files and folders.
fn group_by_top(listing: Vec<Item>) -> Vec<Item> {
    let (mut items, mut folders) = (Vec::new(), BTreeMap::<String, Vec<Item>>::new());
    for item in listing {
        match item.name.split_once('/') {
            Some((top, rest)) => {
                let below = Item { name: rest.to_owned(), node: item.node };
                folders.entry(top.to_owned()).or_default().push(below);
            }
            None if item.is_folder() => _ = folders.entry(item.name).or_default(),
            None => items.push(item),
        }
    }
    items.extend(folders.into_iter().map(|(name, mut below)| {
        below.shrink_to_fit();
        Item { name, node: Node::Listed(below) }
    }));
    items.sort_by(|one, other| one.name.cmp(&other.name));
    items
}

pub fn unreadable(name: impl Display, error: impl Display) -> Reason {
    format!("cannot read {name}: {error}")
}
