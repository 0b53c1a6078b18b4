//! Decodes one picture from every form of image file, and checks that damaged files are refused.

mod other_formats;
mod scanner_tiffs;
mod tiff_writer;
mod writers;

use png::{BitDepth, ColorType};
use relic_film::internal::decode_scan;
use writers::*;

/// Noise in `levels` evenly spaced greys.
fn noise(levels: usize) -> Vec<u8> {
    let level = |index: usize| (index * index * 31 + index / 3) % levels;
    (0..WIDTH * HEIGHT).map(|index| (level(index) * 255 / (levels - 1)) as u8).collect()
}

/// The pixels of `file`, which must decode to the usual size.
#[track_caller]
fn decoded(file: &[u8]) -> Vec<u8> {
    let frame = decode_scan("scan", file).unwrap();
    assert_eq!((frame.width(), frame.height()), (WIDTH as u32, HEIGHT as u32));
    frame.pixels().to_vec()
}

/// The cause for which `file` is not decoded.
#[track_caller]
fn refusal(file: &[u8]) -> String {
    decode_scan("scan", file).map(drop).unwrap_err()
}

#[track_caller]
fn assert_no_prefix_decodes(file: &[u8]) {
    for size in 0..file.len() {
        assert!(decode_scan("scan", &file[..size]).is_err(), "{:?} at {size}", &file[..4]);
    }
}

/// Checks a lossy copy of the fixtures' picture.
#[track_caller]
fn assert_is_ramp(file: &[u8]) {
    for (index, grey) in decoded(file).into_iter().enumerate() {
        assert!((4 * (index % WIDTH) + 5 * (index / WIDTH)).abs_diff(grey.into()) <= 3);
    }
}

/// Each grey `copies` times, and then a varying alpha if there is one.
fn spread(greys: &[u8], copies: usize, alpha: bool) -> Vec<u8> {
    let pixel = |&grey: &u8| [vec![grey; copies], vec![grey / 2; alpha.into()]].concat();
    greys.iter().flat_map(pixel).collect()
}

#[test]
fn png_decodes_in_every_colour_type_and_depth() {
    for (depth, bits) in [(BitDepth::One, 1), (BitDepth::Two, 2), (BitDepth::Four, 4)] {
        let greys = noise(1 << bits);
        assert_eq!(decoded(&png(ColorType::Grayscale, depth, &packed(&greys, bits))), greys);
    }
    let greys = noise(256);
    for (colours, copies, alpha) in [
        (ColorType::Grayscale, 1, false),
        (ColorType::GrayscaleAlpha, 1, true),
        (ColorType::Rgb, 3, false),
        (ColorType::Rgba, 3, true),
    ] {
        let samples = spread(&greys, copies, alpha);
        assert_eq!(decoded(&png(colours, BitDepth::Eight, &samples)), greys);
        assert_eq!(decoded(&png(colours, BitDepth::Sixteen, &spread(&samples, 2, false))), greys);
    }
    let indices: Vec<u8> = greys.iter().map(|grey| !grey).collect();
    assert_eq!(decoded(&png(ColorType::Indexed, BitDepth::Eight, &indices)), greys);
    assert_eq!(decoded(&interlaced_png(&greys)), greys);
}

#[test]
fn tiff_decodes_in_every_byte_order_depth_and_compression() {
    let greys = noise(256);
    for big_endian in [false, true] {
        for compression in [UNCOMPRESSED, LZW, DEFLATE, PACK_BITS] {
            let plain = Tiff { big_endian, compression, ..Tiff::GREY };
            for bits in [8, 16] {
                for (photometric, channels, planar) in
                    [(0, 1, false), (1, 1, false), (2, 3, false), (2, 3, true)]
                {
                    let tiff = Tiff { bits, photometric, channels, planar, ..plain };
                    assert_eq!(
                        decoded(&tiff.file(&spread(&greys, channels, false))),
                        greys,
                        "{tiff:?}"
                    );
                }
            }
            for (bits, photometric) in [(1, 0), (1, 1), (4, 1), (4, 3), (8, 3)] {
                let (greys, tiff) = (noise(1 << bits), Tiff { bits, photometric, ..plain });
                assert_eq!(decoded(&tiff.file(&greys)), greys, "{tiff:?}");
            }
        }
    }
}

#[test]
fn binary_and_plain_pgm_decode() {
    let greys = noise(256);
    let file = |header: &str, raster: &[u8]| [header.as_bytes(), raster].concat();
    assert_eq!(decoded(&file("P5\n# a scan\n37 21\n255\n", &greys)), greys);
    assert_eq!(decoded(&file("P5\r\n37 21\r\n255\r\n", &greys)), greys);
    assert_eq!(decoded(&file("P5 37 21 65535 ", &spread(&greys, 2, false))), greys);
    let greys = noise(16);
    let plain: String = greys.iter().map(|grey| format!("{}\n", grey / 17)).collect();
    assert_eq!(decoded(&file("P2 37 21 15\n", plain.as_bytes())), greys);
}

#[test]
fn colour_gives_the_same_grey_in_png_and_tiff() {
    let primaries = [255, 0, 0, 0, 255, 0, 0, 0, 255].repeat(WIDTH * HEIGHT / 3);
    let greys = [54, 182, 18].repeat(WIDTH * HEIGHT / 3);
    assert_eq!(decoded(&png(ColorType::Rgb, BitDepth::Eight, &primaries)), greys);
    for planar in [false, true] {
        let tiff = Tiff { photometric: 2, channels: 3, planar, ..Tiff::GREY };
        assert_eq!(decoded(&tiff.file(&primaries)), greys);
    }
}

#[test]
fn tiff_decodes_with_the_lowest_bit_first() {
    for (bits, compression) in [(1, UNCOMPRESSED), (1, PACK_BITS), (8, LZW), (8, DEFLATE)] {
        let tiff = Tiff { bits, compression, lowest_bit_first: true, ..Tiff::GREY };
        assert_eq!(decoded(&tiff.file(&noise(1 << bits))), noise(1 << bits), "{tiff:?}");
    }
}

#[test]
fn a_tiff_whose_strip_was_never_written_is_refused() {
    let mut file = Tiff::GREY.file(&noise(256));
    let first_offset = 8 + WIDTH * HEIGHT;
    file[first_offset..first_offset + 4].fill(0);
    assert_eq!(decode_scan("scan", &file).unwrap_err(), "some of its data is missing");
}

const JPEGS: [&[u8]; 5] = [
    include_bytes!("fixtures/ramp.jpg"),
    include_bytes!("fixtures/ramp-progressive.jpg"),
    include_bytes!("fixtures/ramp-progressive-restarts.jpg"),
    include_bytes!("fixtures/ramp-scan-per-colour.jpg"),
    include_bytes!("fixtures/ramp-jpeg.tif"),
];

#[test]
fn jpeg_decodes_in_every_arrangement_of_scans() {
    for file in JPEGS {
        assert_is_ramp(file);
    }
}

/// Where the data of a JPEG's first scan starts and ends, or that of its first restart interval.
fn first_data(file: &[u8]) -> (usize, usize) {
    let header = file.windows(2).position(|pair| pair == [0xff, 0xda]).unwrap();
    let start = header + 2 + usize::from(file[header + 3]);
    let is_marker = |pair: &[u8]| pair[0] == 0xff && pair[1] != 0;
    (start, start + file[start..].windows(2).position(is_marker).unwrap())
}

#[test]
fn a_jpeg_with_too_little_or_too_much_data_is_refused() {
    for file in &JPEGS[..4] {
        let (start, end) = first_data(file);
        for cut in start..end - 1 {
            assert!(decode_scan("scan", &[&file[..cut], &file[end..]].concat()).is_err(), "{cut}");
        }
        let with = |extra: &[u8]| [&file[..end], extra, &file[end..]].concat();
        assert!(decode_scan("scan", &with(b"more")).unwrap_err().contains("more data"));
        assert_eq!(decoded(&with(&[0, 0, 0xff])), decoded(file), "padding is harmless");
    }
    let mut tiff = JPEGS[4].to_vec();
    let (start, end) = first_data(&tiff);
    tiff.copy_within(end..end + 2, start.midpoint(end));
    assert_eq!(decode_scan("scan", &tiff).unwrap_err(), "some of its data is missing");
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let greys = noise(256);
    let pgm = [b"P5 37 21 255 ", &greys[..]].concat();
    let (png, tiff) = (png(ColorType::Grayscale, BitDepth::Eight, &greys), Tiff::GREY.file(&greys));
    let lzw = Tiff { compression: LZW, ..Tiff::GREY }.file(&greys);
    for file in [&png[..], &interlaced_png(&greys), &tiff, &lzw, &pgm, JPEGS[0], JPEGS[1]] {
        assert_no_prefix_decodes(file);
    }
}

#[test]
fn a_flipped_bit_never_changes_pixels_that_have_a_checksum() {
    let greys = noise(256);
    let png = png(ColorType::Grayscale, BitDepth::Eight, &greys);
    let tiff = Tiff { compression: DEFLATE, ..Tiff::GREY }.file(&greys);
    let directory = usize::from(u16::from_le_bytes([tiff[4], tiff[5]]));
    for (file, end) in [(&png, png.len()), (&tiff, directory - 24)] {
        for bit in 0..8 * end {
            let mut file = file.clone();
            file[bit / 8] ^= 1 << (bit % 8);
            let frame = decode_scan("scan", &file).ok();
            assert!(frame.is_none_or(|frame| frame.pixels() == greys), "{bit}");
        }
    }
}

#[test]
fn an_absurd_size_is_refused() {
    for header in ["P5 16385 16384 255 ", "P5 0 5 255 "] {
        assert!(decode_scan("scan", header.as_bytes()).unwrap_err().contains("268435456 pixels"));
    }
}
