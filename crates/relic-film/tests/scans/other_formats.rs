//! DPX, JPEG 2000 and BMP, and JPEG and PGM files that depart from their standards.

use crate::writers::{HEIGHT, WIDTH};
use crate::{JPEGS, assert_is_ramp, assert_no_prefix_decodes, decoded, noise, refusal, spread};

#[derive(Clone, Copy, Debug)]
struct Dpx {
    big_endian: bool,
    bits: usize,
    channels: usize,
    /// 0: packed; 1 and 2: filled by method A and B.
    packing: u32,
    pads_rows: bool,
}

impl Dpx {
    const HEADER: usize = 2048;

    fn number(self, value: u32, size: usize) -> Vec<u8> {
        match self.big_endian {
            true => value.to_be_bytes()[4 - size..].to_vec(),
            false => value.to_le_bytes()[..size].to_vec(),
        }
    }

    /// Encodes `samples`. Their added low bits are all ones, so a decoder that rounds would fail.
    fn run(self, samples: &[u8]) -> Vec<u8> {
        let deep: Vec<u32> =
            samples.iter().map(|&x| (u32::from(x) << 8 | 0xff) >> (16 - self.bits)).collect();
        let padding = if self.packing == 1 { 1 } else { 0 };
        let triple = |three: &[u32]| {
            let place = |index: usize| if self.channels == 1 { index } else { 2 - index };
            let word: u32 = three.iter().enumerate().map(|(at, x)| x << (10 * place(at))).sum();
            self.number(word << (2 * padding), 4)
        };
        match (self.bits, self.packing) {
            (8 | 16, _) => deep.iter().flat_map(|&x| self.number(x, self.bits / 8)).collect(),
            (12, 1 | 2) => deep.iter().flat_map(|&x| self.number(x << (4 * padding), 2)).collect(),
            (10, 1 | 2) => deep.chunks(3).flat_map(triple).collect(),
            _ => {
                let bits = deep.iter().flat_map(|x| (0..self.bits).map(move |bit| x >> bit & 1));
                let word = |bits: &[u32]| bits.iter().rev().fold(0, |word, bit| word << 1 | bit);
                Vec::from_iter(bits).chunks(32).flat_map(|it| self.number(word(it), 4)).collect()
            }
        }
    }

    fn file(self, samples: &[u8]) -> Vec<u8> {
        let mut file = vec![0; Self::HEADER];
        for run in samples.chunks(if self.pads_rows { WIDTH * self.channels } else { usize::MAX }) {
            file.extend(self.run(run));
            file.resize(file.len().next_multiple_of(4), 0);
        }
        for (offset, size, value) in [
            (0, 4, u32::from_be_bytes(*b"SDPX")),
            (4, 4, Self::HEADER as u32),
            (16, 4, file.len() as u32),
            (770, 2, 1),
            (772, 4, WIDTH as u32),
            (776, 4, HEIGHT as u32),
            (800, 1, [6, 0, 50, 51][self.channels - 1]),
            (803, 1, self.bits as u32),
            (804, 2, self.packing),
        ] {
            file[offset..offset + size].copy_from_slice(&self.number(value, size));
        }
        file
    }
}

#[test]
fn dpx_decodes_in_every_depth_byte_order_and_packing() {
    let primaries = [255, 0, 0, 0, 255, 0, 0, 0, 255].repeat(WIDTH * HEIGHT / 3);
    let pictures = [
        (1, noise(256), noise(256)),
        (3, primaries, [54, 182, 18].repeat(WIDTH * HEIGHT / 3)),
        (4, spread(&noise(256), 3, true), noise(256)),
    ];
    let codings = [(8, 0), (10, 0), (10, 1), (10, 2), (12, 0), (12, 1), (12, 2), (16, 0)];
    for (channels, samples, greys) in pictures {
        for (bits, packing) in codings {
            for (big_endian, pads_rows) in [(false, true), (true, true), (true, false)] {
                let dpx = Dpx { big_endian, bits, channels, packing, pads_rows };
                assert_eq!(decoded(&dpx.file(&samples)), greys, "{dpx:?}");
            }
        }
    }
}

#[test]
fn a_dpx_without_padding_after_its_last_row_decodes() {
    let dpx = Dpx { big_endian: true, bits: 8, channels: 1, packing: 0, pads_rows: true };
    let mut file = dpx.file(&noise(256));
    let size = file.len() - 3;
    file[16..20].copy_from_slice(&(size as u32).to_be_bytes());
    assert_eq!(decoded(&file[..size]), noise(256));
}

#[test]
fn a_dpx_filled_by_method_b_decodes_although_it_claims_method_a() {
    let dpx = Dpx { big_endian: true, bits: 12, channels: 1, packing: 2, pads_rows: true };
    let mut file = dpx.file(&noise(256));
    file[805] = 1;
    assert_eq!(decoded(&file), noise(256));
}

#[test]
fn a_dpx_that_is_cut_short_or_of_another_kind_is_refused() {
    let dpx = Dpx { big_endian: true, bits: 10, channels: 1, packing: 1, pads_rows: true };
    let good = dpx.file(&noise(256));
    assert_no_prefix_decodes(&good);
    for (offset, byte, cause) in [
        (800, 100, "descriptor 100"),
        (803, 32, "32 bits"),
        (807, 1, "run-length"),
        (771, 3, "several"),
    ] {
        let mut file = good.clone();
        file[offset] = byte;
        assert!(refusal(&file).contains(cause), "{cause}");
    }
}

#[test]
fn jpeg_2000_decodes_as_jp2_or_as_a_bare_codestream() {
    for file in [
        &include_bytes!("fixtures/ramp-rgb.jp2")[..],
        include_bytes!("fixtures/ramp-16-bits-tiled.j2k"),
    ] {
        let ramp = (0..WIDTH * HEIGHT).map(|at| (4 * (at % WIDTH) + 5 * (at / WIDTH)) as u8);
        assert_eq!(decoded(file), Vec::from_iter(ramp));
        assert_no_prefix_decodes(file);
    }
}

/// A BMP of `rows`, from the bottom up unless `height` is negative. Its palette is white to black.
fn bmp(bits: u32, compression: u32, height: i32, rows: Vec<u8>) -> Vec<u8> {
    let colours = if bits <= 8 { 1 << bits } else { 0 };
    let palette = (0..colours).flat_map(|index| [(255 - index * 255 / (colours - 1)) as u8; 4]);
    let (offset, size) = (54 + 4 * colours, rows.len() as u32);
    let header = [offset + size, 0, offset, 40, WIDTH as u32, height as u32, bits << 16 | 1];
    let words = header.into_iter().chain([compression, size, 0, 0, 0, 0]);
    (*b"BM")
        .into_iter()
        .chain(words.flat_map(u32::to_le_bytes))
        .chain(palette)
        .chain(rows)
        .collect()
}

#[test]
fn bmp_decodes_with_a_palette_or_in_colour() {
    let padded = |mut row: Vec<u8>| {
        row.resize(row.len().next_multiple_of(4), 0);
        row
    };
    let height = HEIGHT as i32;
    let mut files = Vec::new();
    for bits in [1, 4, 8] {
        let (greys, indices) = (noise(1 << bits), noise(1 << bits).into_iter().map(|grey| !grey));
        let indices = Vec::from_iter(indices);
        let rows = indices.chunks(WIDTH).rev().flat_map(|row| padded(crate::packed(row, bits)));
        files.push((bmp(bits as u32, 0, height, rows.collect()), greys));
    }
    let greys = noise(256);
    let colour = greys.chunks(WIDTH).flat_map(|row| padded(spread(row, 3, false)));
    files.push((bmp(24, 0, -height, colour.collect()), greys.clone()));
    let runs =
        |row: &[u8]| row.iter().flat_map(|grey| [1, !grey]).chain([0, 0]).collect::<Vec<_>>();
    let coded = greys.chunks(WIDTH).rev().flat_map(runs).chain([0, 1]);
    files.push((bmp(8, 1, height, coded.collect()), greys.clone()));
    for (file, greys) in files {
        assert_eq!(decoded(&file), greys);
        // The last few bytes are padding or an end code.
        assert_no_prefix_decodes(&file[..file.len() - 4]);
    }
}

#[test]
fn a_jpeg_may_have_stray_bytes_between_its_headers() {
    for file in &JPEGS[..4] {
        let marker = |code: u8| file.windows(2).position(|pair| pair == [0xff, code]).unwrap();
        for at in [marker(0xdb), marker(0xc4), marker(0xda)] {
            assert_is_ramp(&[&file[..at], b"\0stray\xff\0", &file[at..]].concat());
        }
    }
}

#[test]
fn a_scan_that_lost_its_marker_is_not_taken_for_stray_bytes() {
    let mut file = JPEGS[1].to_vec();
    let last_scan = file.windows(2).rposition(|pair| pair == [0xff, 0xda]).unwrap();
    file[last_scan] = 0;
    refusal(&file);
}

#[test]
fn a_pgm_may_have_a_comment_after_its_maximum() {
    let file = |end: &str, greys: &[u8]| [b"P5 37 21 255", end.as_bytes(), greys].concat();
    // Samples that look like a comment, or like more space, are still samples.
    for start in [&b""[..], b"# looks like one\n", b"\n \n"] {
        let greys = [start, &noise(256)[start.len()..]].concat();
        for end in ["\n", "# one\n", " # one\n", "\n# one\n", "#one\n\n", "\r\n# one\r\n# two\r\n"]
        {
            assert_eq!(decoded(&file(end, &greys)), greys, "{end:?}, {start:?}");
        }
    }
    let commented = file("\n# a comment\n", &noise(256));
    assert_eq!(decoded(&[&commented[..], b"\n"].concat()), noise(256));
    refusal(&commented[..commented.len() - 3]);
    assert!(refusal(&commented.repeat(2)).contains("several pictures"));
}
