//! Image files, written from the formats' definitions where the crates cannot write them.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use png::{BitDepth, ColorType, Encoder, Info, ScaledFloat};

pub const WIDTH: usize = 37;
pub const HEIGHT: usize = 21;

pub const UNCOMPRESSED: u32 = 1;
pub const LZW: u32 = 5;
pub const DEFLATE: u32 = 8;
pub const PACK_BITS: u32 = 32773;

/// Values of `bits` each, high bits first, filled up to whole bytes.
pub fn bit_stream(values: impl Iterator<Item = u16>, bits: usize) -> Vec<u8> {
    let all: Vec<_> = values.flat_map(|x| (0..bits).rev().map(move |bit| x >> bit & 1)).collect();
    let byte = |bits: &[u16]| (0..).zip(bits).map(|(at, &bit)| (bit as u8) << (7 - at)).sum();
    all.chunks(8).map(byte).collect()
}

/// The high `bits` of each grey, row by row.
pub fn packed(greys: &[u8], bits: usize) -> Vec<u8> {
    let row = |row: &[u8]| bit_stream(row.iter().map(|grey| (grey >> (8 - bits)).into()), bits);
    greys.chunks(WIDTH).flat_map(row).collect()
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A PNG with a gamma that must be ignored. Its palette runs from white to black.
pub fn png(colours: ColorType, depth: BitDepth, samples: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, WIDTH as u32, HEIGHT as u32);
    encoder.set_color(colours);
    encoder.set_depth(depth);
    encoder.set_source_gamma(ScaledFloat::new(1.0));
    if colours == ColorType::Indexed {
        encoder.set_palette((0..=255).rev().flat_map(|grey| [grey; 3]).collect::<Vec<u8>>());
        encoder.set_trns([0, 128].as_slice());
    }
    encoder.write_header().unwrap().write_image_data(samples).unwrap();
    file
}

pub fn interlaced_png(greys: &[u8]) -> Vec<u8> {
    let passes = [
        (0, 0, 8, 8),
        (4, 0, 8, 8),
        (0, 4, 4, 8),
        (2, 0, 4, 4),
        (0, 2, 2, 4),
        (1, 0, 2, 2),
        (0, 1, 1, 2),
    ];
    let mut rows = Vec::new();
    for (left, top, across, down) in passes {
        for row in greys.chunks(WIDTH).skip(top).step_by(down) {
            rows.extend([&0].into_iter().chain(row.iter().skip(left).step_by(across)));
        }
    }
    let (mut file, mut info) = (Vec::new(), Info::with_size(WIDTH as u32, HEIGHT as u32));
    info.interlaced = true;
    let mut writer = Encoder::with_info(&mut file, info).unwrap().write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &deflated(&rows)).unwrap();
    drop(writer);
    file
}

#[derive(Clone, Copy, Debug)]
pub struct Tiff {
    pub big_endian: bool,
    pub compression: u32,
    pub bits: usize,
    /// 0: white is zero; 1: black is zero; 2: RGB; 3: a palette from white to black.
    pub photometric: u32,
    pub channels: usize,
    pub planar: bool,
    /// FillOrder 2.
    pub lowest_bit_first: bool,
}

impl Tiff {
    pub const GREY: Self = Self {
        big_endian: false,
        compression: UNCOMPRESSED,
        bits: 8,
        photometric: 1,
        channels: 1,
        planar: false,
        lowest_bit_first: false,
    };
    const STRIP_ROWS: usize = 8;

    /// The header, the strips, the two lists that locate them, and then the directory.
    pub fn file(self, samples: &[u8]) -> Vec<u8> {
        let planes = if self.planar { self.channels } else { 1 };
        let (mut body, mut offsets, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
        for plane in 0..planes {
            let plane: Vec<u8> = samples.iter().skip(plane).step_by(planes).copied().collect();
            for strip in plane.chunks(Self::STRIP_ROWS * plane.len() / HEIGHT) {
                let mut strip = self.compressed(&self.stored(strip));
                if self.lowest_bit_first {
                    strip.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
                }
                offsets.extend(self.number(8 + body.len() as u32, 4));
                sizes.extend(self.number(strip.len() as u32, 4));
                body.extend(strip);
            }
        }
        let (palette, colours) = (8 + body.len(), 1u32 << self.bits);
        for index in (0..3 * colours).filter(|_| self.photometric == 3) {
            body.extend(self.number(0xffff - index % colours * 0xffff / (colours - 1), 2));
        }
        let (strips, lists) = (offsets.len() / 4, 8 + body.len());
        let shorts =
            [WIDTH, HEIGHT, self.bits, self.compression as usize, self.photometric as usize];
        let short = |(tag, value): (u32, usize)| {
            (tag, 3, 1, [self.number(value as u32, 2), vec![0; 2]].concat())
        };
        let list = |tag, at: usize| (tag, 4, strips as u32, self.number(at as u32, 4));
        let mut entries =
            Vec::from_iter([256, 257, 258, 259, 262].into_iter().zip(shorts).map(short));
        entries.extend([
            short((266, 1 + usize::from(self.lowest_bit_first))),
            list(273, lists),
            short((277, self.channels)),
            short((278, Self::STRIP_ROWS)),
        ]);
        entries.extend([list(279, lists + 4 * strips), short((284, 1 + usize::from(self.planar)))]);
        if self.photometric == 3 {
            entries.push((320, 3, 3 * colours, self.number(palette as u32, 4)));
        }

        let mut file = if self.big_endian { b"MM" } else { b"II" }.to_vec();
        let directory = self.number((lists + 8 * strips) as u32, 4);
        file.extend([self.number(42, 2), directory, body, offsets, sizes].concat());
        file.extend(self.number(entries.len() as u32, 2));
        for (tag, kind, count, value) in entries {
            file.extend(
                [self.number(tag, 2), self.number(kind, 2), self.number(count, 4), value].concat(),
            );
        }
        [file, vec![0; 4]].concat()
    }

    fn number(self, value: u32, size: usize) -> Vec<u8> {
        match self.big_endian {
            true => value.to_be_bytes()[4 - size..].to_vec(),
            false => value.to_le_bytes()[..size].to_vec(),
        }
    }

    /// 16-bit samples get a low byte that differs from the high one, so that their order shows.
    fn stored(self, samples: &[u8]) -> Vec<u8> {
        let flip = if matches!(self.photometric, 0 | 3) { 0xff } else { 0 };
        let samples: Vec<u8> = samples.iter().map(|sample| sample ^ flip).collect();
        match self.bits {
            16 => samples.iter().flat_map(|&x| self.number(u32::from(x) << 8 | 0x55, 2)).collect(),
            8 => samples,
            bits => packed(&samples, bits),
        }
    }

    fn compressed(self, bytes: &[u8]) -> Vec<u8> {
        match self.compression {
            DEFLATE => deflated(bytes),
            PACK_BITS => {
                bytes.chunks(5).flat_map(|run| [&[run.len() as u8 - 1], run].concat()).collect()
            }
            LZW => {
                // Clearing the table this often keeps every code at nine bits.
                let (clear, end) = (256, 257);
                let codes = bytes
                    .chunks(200)
                    .flat_map(|run| [clear].into_iter().chain(run.iter().map(|&byte| byte.into())));
                bit_stream(codes.chain([end]), 9)
            }
            _ => bytes.to_vec(),
        }
    }
}
