//! What every version of a checkpoint has: a signature, the version, a body, and a SHA-256.

use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Take, Write};

use flate2::Compression;
use flate2::bufread::ZlibDecoder;
use flate2::write::ZlibEncoder;
use sha2::{Digest, Sha256};

const SIGNATURE: &[u8; 8] = b"RELICCKP";
const LATEST_VERSION: u32 = 2;
/// The signature and the version.
const START_BYTES: u64 = 12;
const DIGEST_BYTES: u64 = 32;
/// Large enough that calls into zlib and the host cost nothing beside the compression.
const BUFFER_BYTES: usize = 1 << 18;

/// Writes a checkpoint whose body is what `fill` writes.
pub(super) fn write(
    file: impl Write,
    version: u32,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut file = HashingWriter { file, digest: Sha256::new() };
    file.write_all(&[&SIGNATURE[..], &version.to_le_bytes()].concat())?;
    let mut body =
        BufWriter::with_capacity(BUFFER_BYTES, ZlibEncoder::new(file, Compression::fast()));
    fill(&mut body)?;
    let HashingWriter { mut file, digest } = body.into_inner()?.finish()?;
    file.write_all(&digest.finalize())
}

/// Checks the whole file, and gives its body.
pub(super) fn open<R: Read + Seek>(mut file: R) -> io::Result<ZlibDecoder<BufReader<Take<R>>>> {
    let mut start = Vec::new();
    file.by_ref().take(START_BYTES).read_to_end(&mut start)?;
    let (signature, version) = start.split_at(start.len().min(SIGNATURE.len()));
    if !SIGNATURE.starts_with(signature) {
        return Err(io::Error::other("it is not a checkpoint of Relic's, or its start is damaged"));
    }
    let size = file.seek(SeekFrom::End(0))?;
    let (Ok(version), Some(body_size)) =
        (version.try_into().map(u32::from_le_bytes), size.checked_sub(START_BYTES + DIGEST_BYTES))
    else {
        return Err(damaged("it is cut short"));
    };

    file.rewind()?;
    let (mut digest, mut stated) = (Sha256::new(), [0; DIGEST_BYTES as usize]);
    let checksummed = file.by_ref().take(size - DIGEST_BYTES);
    io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, checksummed), &mut digest)?;
    file.read_exact(&mut stated)?;
    let is_intact = digest.finalize()[..] == stated;
    if version > LATEST_VERSION {
        let doubt = if is_intact { "" } else { " (or it is damaged: its checksum does not match)" };
        return Err(io::Error::other(format!(
            "it has version {version} of the format, from a later Relic; this one reads up to \
             version {LATEST_VERSION}{doubt}"
        )));
    }
    if !is_intact || version == 0 {
        return Err(damaged(format_args!("its checksum does not match (version {version})")));
    }
    file.seek(SeekFrom::Start(START_BYTES))?;
    Ok(ZlibDecoder::new(BufReader::with_capacity(BUFFER_BYTES, file.take(body_size))))
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the checkpoint is damaged: {cause}"))
}

struct HashingWriter<W> {
    file: W,
    digest: Sha256,
}

impl<W: Write> Write for HashingWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).inspect(|&written| self.digest.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
