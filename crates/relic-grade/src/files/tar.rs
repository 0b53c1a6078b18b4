//! Tar archives, with or without gzip. They have no index, so they are unpacked in one pass.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;
use tar::{Archive, EntryType};

use super::{Content, Item, Node, names};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The files of the archive in `bytes`. It stops after `limit + 1` of them.
///
/// A file over `max_file_bytes` is listed but not kept. All that is unpacked is taken off
/// `bytes_left`, and the listing fails if that runs out.
pub fn list(
    bytes: &[u8],
    limit: usize,
    max_file_bytes: u64,
    bytes_left: &mut u64,
) -> io::Result<Vec<Item>> {
    // Browsers sometimes decompress a download and keep its name, so look at the content.
    let unpacked: Box<dyn Read> = match bytes.starts_with(&GZIP_MAGIC) {
        true => Box::new(MultiGzDecoder::new(bytes)),
        false => Box::new(bytes),
    };
    let mut archive = Archive::new(unpacked.take(*bytes_left));
    let items = list_entries(&mut archive, limit, max_file_bytes);
    *bytes_left = archive.into_inner().limit();
    if *bytes_left == 0 { Err(io::Error::other("it is too large once unpacked")) } else { items }
}

fn list_entries(
    archive: &mut Archive<impl Read>,
    limit: usize,
    max_file_bytes: u64,
) -> io::Result<Vec<Item>> {
    let mut items = Vec::new();
    for entry in archive.entries()? {
        let mut entry = entry?;
        let Some(name) = names::from_archive(&entry.path_bytes()) else { continue };
        let content = match entry.header().entry_type() {
            EntryType::Regular if entry.size() > max_file_bytes => Content::Dropped(entry.size()),
            EntryType::Regular => {
                let mut bytes = Vec::new();
                if entry.read_to_end(&mut bytes)? as u64 != entry.size() {
                    return Err(io::Error::other("it is cut short"));
                }
                Content::Memory(bytes.into())
            }
            EntryType::Directory | EntryType::XGlobalHeader => continue,
            _ => Content::Refused("it is a link or a special file, and links are not followed"),
        };
        items.push(Item { name, node: Node::File(content) });
        if items.len() > limit {
            break;
        }
    }
    Ok(items)
}
