//! TIFF files with any tags, written from the format's definition.

use std::collections::BTreeMap;

use crate::writers::{HEIGHT, WIDTH};

pub const SUBFILE_TYPE: u16 = 254;
pub const LENGTH: u16 = 257;
pub const BITS: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const STRIP_OFFSETS: u16 = 273;
pub const CHANNELS: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_BYTE_COUNTS: u16 = 279;
pub const T4_OPTIONS: u16 = 292;
pub const PREDICTOR: u16 = 317;
pub const COLOR_MAP: u16 = 320;
pub const TILE_WIDTH: u16 = 322;
pub const TILE_LENGTH: u16 = 323;
const SUB_IFDS: u16 = 330;

/// One directory with its strips or tiles. A tag with no values is left out.
#[derive(Clone)]
pub struct Image {
    tags: BTreeMap<u16, Vec<u64>>,
    chunks: Vec<Vec<u8>>,
    pub sub_images: Vec<Image>,
}

impl Image {
    /// Uncompressed 8-bit grey, until its tags are changed.
    pub fn new(chunks: Vec<Vec<u8>>) -> Self {
        let tags = [(256, WIDTH as u64), (LENGTH, HEIGHT as u64), (BITS, 8), (PHOTOMETRIC, 1)];
        let tags = tags.into_iter().map(|(tag, value)| (tag, vec![value])).collect();
        Self { tags, chunks, sub_images: Vec::new() }
    }

    pub fn with(mut self, tag: u16, values: &[u64]) -> Self {
        self.tags.insert(tag, values.to_vec());
        self
    }

    pub fn file(self) -> Vec<u8> {
        file(&[self], false)
    }

    /// Appends the image, and returns the offset of its directory.
    fn write(&self, file: &mut Vec<u8>, next: u64, word: usize) -> u64 {
        let number = |value: u64, size: usize| value.to_le_bytes()[..size].to_vec();
        let mut tags = self.tags.clone();
        let (offsets, sizes) = if tags.contains_key(&TILE_WIDTH) {
            (324, 325)
        } else {
            (STRIP_OFFSETS, STRIP_BYTE_COUNTS)
        };
        tags.entry(sizes).or_insert(self.chunks.iter().map(|chunk| chunk.len() as u64).collect());
        tags.insert(offsets, self.chunks.iter().map(|chunk| append(file, chunk)).collect());
        tags.insert(SUB_IFDS, self.sub_images.iter().map(|sub| sub.write(file, 0, word)).collect());
        tags.retain(|_, values| !values.is_empty());

        let mut directory = number(tags.len() as u64, if word == 8 { 8 } else { 2 });
        for (tag, values) in tags {
            let (kind, size) = if values.iter().all(|&x| x <= 0xffff) { (3, 2) } else { (4, 4) };
            let mut field: Vec<u8> = values.iter().flat_map(|&value| number(value, size)).collect();
            if field.len() > word {
                field = number(append(file, &field), word);
            }
            field.resize(word, 0);
            let count = number(values.len() as u64, word);
            directory.extend([number(tag.into(), 2), number(kind, 2), count, field].concat());
        }
        append(file, &[directory, number(next, word)].concat())
    }
}

/// A file whose chain of directories is `images`.
pub fn file(images: &[Image], is_big_tiff: bool) -> Vec<u8> {
    let (start, word) = if is_big_tiff { (&b"II+\0\x08\0\0\0"[..], 8) } else { (&b"II*\0"[..], 4) };
    let mut file = [start, &vec![0; word]].concat();
    let first = images.iter().rev().fold(0, |next, image| image.write(&mut file, next, word));
    file[word..2 * word].copy_from_slice(&first.to_le_bytes()[..word]);
    file
}

fn append(file: &mut Vec<u8>, bytes: &[u8]) -> u64 {
    file.extend(bytes);
    (file.len() - bytes.len()) as u64
}
