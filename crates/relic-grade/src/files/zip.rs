//! Zips. Only the list of files is kept in memory, and many threads can read one zip at once.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use rawzip::extra_fields::ExtraFieldId;
use rawzip::{
    CompressionMethod, FileReader, ReaderAt, ZipArchive, ZipArchiveEntryWayfinder,
    ZipFileHeaderRecord, ZipLocator,
};

use super::{Content, Item, Node, names};

type Bytes = Box<dyn ReaderAt + Send + Sync>;

/// One file of a zip.
#[derive(Clone)]
pub struct Member {
    zip: Arc<ZipArchive<Bytes>>,
    place: ZipArchiveEntryWayfinder,
    checksum: u32,
    is_deflated: bool,
}

/// The files and folders of the zip at `path`. It stops after `limit + 1` of them.
pub fn list_file(path: &Path, limit: usize) -> io::Result<Vec<Item>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    list(Box::new(FileReader::from(file)), size, limit)
}

/// As [`list_file`], for a zip in memory.
pub fn list_bytes(bytes: Vec<u8>, limit: usize) -> io::Result<Vec<Item>> {
    let size = bytes.len() as u64;
    list(Box::new(bytes), size, limit)
}

fn list(bytes: Bytes, size: u64, limit: usize) -> io::Result<Vec<Item>> {
    let mut buffer = vec![0; rawzip::RECOMMENDED_BUFFER_SIZE];
    let zip = ZipLocator::new().locate_in_reader(bytes, &mut buffer, size);
    let zip = Arc::new(zip.map_err(|_| io::Error::other("it is cut short, or is no zip"))?);
    let (mut records, mut items) = (zip.entries(&mut buffer), Vec::new());
    while items.len() <= limit
        && let Some(record) = records.next_entry().map_err(io::Error::other)?
    {
        let raw_name = raw_name(&record);
        let Some(name) = names::from_archive(raw_name) else { continue };
        let node = if raw_name.ends_with(b"/") || raw_name.ends_with(b"\\") {
            Node::Listed(Vec::new())
        } else {
            Node::File(content(&zip, &record))
        };
        items.push(Item { name, node });
    }
    Ok(items)
}

/// A file's name. Some archivers put a UTF-8 name in an extra field, after a version byte and the
/// checksum of the ordinary name that it stands for.
fn raw_name<'a>(record: &'a ZipFileHeaderRecord) -> &'a [u8] {
    let ordinary = record.file_path().as_bytes();
    let unicode = record.extra_fields().find(|(id, _)| *id == ExtraFieldId::INFO_ZIP_UNICODE_PATH);
    let unicode = unicode.and_then(|(_, field)| {
        field.strip_prefix(&[1])?.strip_prefix(&rawzip::crc32(ordinary).to_le_bytes())
    });
    unicode.filter(|name| !name.is_empty()).unwrap_or(ordinary)
}

fn content(zip: &Arc<ZipArchive<Bytes>>, record: &ZipFileHeaderRecord) -> Content {
    let is_deflated = record.compression_method() == CompressionMethod::DEFLATE;
    if record.mode().is_symlink() {
        Content::Refused("it is a link, and links are not followed")
    } else if record.flags().is_encrypted() {
        Content::Refused("it needs a password")
    } else if !is_deflated && record.compression_method() != CompressionMethod::STORE {
        Content::Refused("it is compressed by another method than Deflate")
    } else {
        let (zip, place, checksum) = (Arc::clone(zip), record.wayfinder(), record.crc32());
        Content::Zipped(Member { zip, place, checksum, is_deflated })
    }
}

impl Member {
    /// The larger of its packed and unpacked sizes, so that a limit bounds the work on both.
    pub fn size(&self) -> u64 {
        self.place.uncompressed_size_hint().max(self.place.compressed_size_hint())
    }

    /// The unpacked bytes. Reading their end fails if the checksum is wrong.
    pub fn open(&self) -> io::Result<Box<dyn Read + '_>> {
        let packed = self.zip.get_entry(self.place).map_err(io::Error::other)?.reader();
        let unpacked: Box<dyn Read> =
            if self.is_deflated { Box::new(DeflateDecoder::new(packed)) } else { Box::new(packed) };
        Ok(Box::new(ChecksumReader { reader: CrcReader::new(unpacked), checksum: self.checksum }))
    }
}

/// A reader that verifies the checksum, but not the size. rawzip's own check also trusts the stated
/// size, and so would report a file that is too large as a damaged one.
struct ChecksumReader<R> {
    reader: CrcReader<R>,
    checksum: u32,
}

impl<R: Read> Read for ChecksumReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.reader.read(buffer)?;
        if size == 0 && !buffer.is_empty() && self.reader.crc().sum() != self.checksum {
            return Err(io::Error::other("it is damaged: its checksum is wrong"));
        }
        Ok(size)
    }
}
